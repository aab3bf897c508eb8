"""A workbook on standard input, its sheets as CSV on standard output. It runs under `limited`.

Each sheet is written as a form feed, its name, a line end and its rows.
"""

import csv
import io
import json
import sys
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

NO_SUCH_SHEET = 5
_HALF_SECOND = timedelta(milliseconds=500)
_FIRST_DAYS = (datetime(1900, 1, 1), datetime(1904, 1, 2))
"""Day 1 of the two calendars of spreadsheets. A time cell of 24:00 holds the number 1, and arrives as that day."""


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # The added zero keeps 1.234 from looking like a thousands mark.
        text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e19 else repr(cell)
        return text + "0" if text[-4:-3] == "." else text
    if isinstance(cell, date) and datetime.fromisoformat(cell.isoformat()) in _FIRST_DAYS:
        return "24:00:00"
    if isinstance(cell, datetime):
        return (cell + _HALF_SECOND).isoformat(timespec="seconds")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return " ".join(str(cell)[:1000].split())


def dump(limit: str, sheet_as_json: str) -> int:
    room, wanted = int(limit), json.loads(sheet_as_json)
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
                    raise MemoryError
    return 0


def main(memory: str, room: str, wanted: str) -> int:
    """As 0.1.0 offered it."""
    from daycurve.ingest.formats import limited

    return limited.main(memory, __file__, room, wanted)
