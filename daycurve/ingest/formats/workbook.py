"""Read the one sheet of a workbook that holds readings."""

import json
from dataclasses import replace
from functools import partial

from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.formats.delimited import row_blocks
from daycurve.ingest.formats.isolation import dumped
from daycurve.ingest.formats.sheet_dump import NO_SUCH_SHEET
from daycurve.ingest.tables.cells import listed, quoted
from daycurve.ingest.tables.header import find_table
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.tables.units import without_amounts, without_prices

_NOTES_BYTES = 2000


def workbook_table(content: bytes, sheet: str | None) -> Table:
    tables: dict[str, Table] = {}
    faults: list[Invalid] = []
    notes: list[str] = []
    for part in _dump(content, sheet).split(b"\f")[1:]:
        name, _, rows = part.partition(b"\n")
        try:
            tables[name.decode()] = find_table(partial(row_blocks, rows, "utf-8", ","), None)
        except Invalid as fault:
            faults.append(fault)
            notes += rows[:_NOTES_BYTES].decode(errors="ignore").replace("\n", ",").split(",")
    if not tables:
        raise next((fault for fault in faults if fault.code != "empty_file"), faults[0])
    names = [name for name, table in tables.items() if Kind.NUMBER in table.kinds] or list(tables)
    if len(names) > 1:
        detail = f"Several sheets hold a table: {listed(names)}. Choose one with `sheet`."
        raise Ambiguous("ambiguous_sheet", detail, "sheet", names)
    elsewhere = [without_prices(without_amounts(text)) for text in (names[0], *notes[:_NOTES_BYTES]) if text]
    return replace(tables[names[0]], noun="row", elsewhere=elsewhere)


def _dump(content: bytes, sheet: str | None) -> bytes:
    status, output = dumped(
        "sheet_dump",
        content,
        "The workbook is damaged or locked with a password. Save it again, or as CSV.",
        "The workbook is too large to open. Delete any stray cells far from the table, or save the sheet as CSV.",
        json.dumps(sheet and sheet[:200]),
    )
    if status == NO_SUCH_SHEET:
        wanted = "no visible sheet" if sheet is None else f"no sheet {quoted(sheet)}"
        names = listed(output.decode().split("\n"))
        raise Invalid("unknown_sheet", f"The workbook has {wanted}. Set `sheet` to one of {names}.")
    return output
