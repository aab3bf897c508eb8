"""A program of its own: a workbook on standard input, its sheets as CSV on standard output.

The workbook library lays a sheet out as a full rectangle and aborts the process when memory runs out, so a few bytes
could end the service. Here they end only this process. It imports nothing from the package, to start quickly.

Arguments: the memory limit, the output limit, and the sheet's name as JSON. Each sheet is written as a form feed, its
name, a line end and its rows.
"""

import csv
import io
import json
import sys
from contextlib import suppress
from datetime import datetime, time, timedelta

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

TOO_LARGE = 3
DAMAGED = 4
NO_SUCH_SHEET = 5
_HALF_SECOND = timedelta(milliseconds=500)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # The added zero keeps 1.234 from looking like a thousands mark.
        text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e19 else repr(cell)
        return text + "0" if text[-4:-3] == "." else text
    if isinstance(cell, datetime):
        return (cell + _HALF_SECOND).isoformat(timespec="seconds")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return " ".join(str(cell)[:1000].split())


def _dump(room: int, wanted: str | None) -> int:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        names = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
    with io.TextIOWrapper(sys.stdout.buffer, "utf-8", "replace", newline="") as out:
        if not names:
            out.write("\n".join(_text(sheet.name) for sheet in sheets[:100]))
            return NO_SUCH_SHEET
        writer = csv.writer(out, lineterminator="\n")
        for name in names:
            sheet = workbook.get_sheet_by_name(name)
            out.write(f"\f{_text(name)}\n")
            for row in sheet.iter_rows() if sheet.start else ():
                texts = [_text(cell) for cell in row]
                while texts and not texts[-1]:
                    texts.pop()
                if (room := room - writer.writerow(texts)) < 0:
                    return TOO_LARGE
    return 0


def main(memory: str, room: str, wanted: str) -> int:
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
    try:
        return _dump(int(room), json.loads(wanted))
    except MemoryError:
        return TOO_LARGE
    except BaseException as error:  # a panic in the library is no Exception
        return TOO_LARGE if "limit exceeded" in str(error) else DAMAGED


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
