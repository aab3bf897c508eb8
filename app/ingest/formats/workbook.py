"""Read the one sheet of a workbook that holds readings."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import partial

from app.errors import Invalid, TooLarge
from app.ingest.formats import sheet_dump
from app.ingest.formats.delimited import row_blocks
from app.ingest.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_MEMORY, MAX_WORKBOOK_SECONDS
from app.ingest.tables.cells import listed, quoted
from app.ingest.tables.header import find_table
from app.ingest.tables.table import Kind, Table


def workbook_table(content: bytes, sheet: str | None) -> Table:
    tables: dict[str, Table] = {}
    faults: list[Invalid] = []
    for part in _dump(content, sheet).split(b"\f")[1:]:
        name, _, rows = part.partition(b"\n")
        try:
            tables[name.decode()] = find_table(partial(row_blocks, rows, "utf-8", ","), None)
        except Invalid as fault:
            faults.append(fault)
    if not tables:
        raise next((fault for fault in faults if fault.code != "empty_file"), faults[0])
    names = [name for name, table in tables.items() if Kind.NUMBER in table.kinds] or list(tables)
    if len(names) > 1:
        raise Invalid("ambiguous_sheet", f"Several sheets hold a table: {listed(names)}. Choose one with `sheet`.")
    return replace(tables[names[0]], noun="row")


def _dump(content: bytes, sheet: str | None) -> bytes:
    arguments = [str(MAX_WORKBOOK_MEMORY), str(MAX_UNPACKED_BYTES), json.dumps(sheet and sheet[:200])]
    too_large = TooLarge(
        "file_too_large",
        "The workbook is too large to open. Delete any stray cells far from the table, or save the sheet as CSV.",
    )
    try:
        done = subprocess.run(
            [sys.executable, "-P", sheet_dump.__file__, *arguments],
            input=content,
            capture_output=True,
            timeout=MAX_WORKBOOK_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise too_large from error
    if done.returncode == 0:
        return done.stdout
    if done.returncode == sheet_dump.NO_SUCH_SHEET:
        wanted = "no visible sheet" if sheet is None else f"no sheet {quoted(sheet)}"
        names = listed(done.stdout.decode().split("\n"))
        raise Invalid("unknown_sheet", f"The workbook has {wanted}. Set `sheet` to one of {names}.")
    if done.returncode == sheet_dump.DAMAGED:
        raise Invalid("damaged_file", "The workbook is damaged or locked with a password. Save it again, or as CSV.")
    if done.returncode == 1:
        raise RuntimeError(f"The workbook reader did not start: {done.stderr[-500:]!r}")
    raise too_large
