"""Read the value columns of a table, with one decimal mark for all of them."""

from collections.abc import Callable
from typing import Final

import numpy as np

from app.domain import Floats
from app.errors import Ambiguous, Invalid
from app.ingest.options import FileOptions
from app.ingest.report import Findings
from app.ingest.tables.cells import Cells, quoted, recode, shape
from app.ingest.tables.numerals import Form, Numerals, is_number, loose_number, number_form
from app.ingest.tables.time_text import Part
from app.ingest.times.body import Rows

_MANY: Final = 24
_NAMES: Final = {".": "point", ",": "comma"}


def read_values(
    rows: Rows, columns: list[int], options: FileOptions, small: bool, findings: Findings
) -> tuple[Floats, str]:
    """Row by row across the columns, NaN where missing; and the unit written after the numbers, if any.

    `small` values never reach a thousand, so a mark in them divides decimals.
    """
    cells = np.stack([rows.body.cells[column] for column in columns], axis=1).ravel()
    if options.missing is not None:
        marker, number = options.missing.strip(), loose_number(options.missing)
        cells = recode(cells, lambda text: "" if text.strip() == marker or loose_number(text) == number else text)

    def describe(index: int) -> str:
        row, position = divmod(index, len(columns))
        return f"{rows.place(row)}: {quoted(cells[index])} in {rows.table.names([columns[position]])}"

    def first(test: Callable[[Form], object]) -> str:
        return describe(next(index for index, text in enumerate(cells) if test(number_form(shape(text)))))

    numerals = Numerals(cells)
    forms = [form for form in numerals.forms.values() if not form.missing]
    units = {form.unit.lower() for form in forms} - {""}
    if not all(form.marks for form in forms):
        detail = "is not a number. Correct it, leave it empty, or name it as `missing`."
        raise Invalid("unreadable_value", f"{first(lambda form: not form.marks and not form.missing)} {detail}")
    if len(units) > 1:
        detail = "is in another unit than other rows. Write every row in one unit."
        raise Invalid("unreadable_value", f"{first(lambda form: form.unit.lower() == max(units))} {detail}")
    mark = {"point": ".", "comma": ",", None: None}[options.decimal] or _find_mark(
        rows, numerals, cells, small, findings
    )
    if mark is None:
        detail = "may have a decimal mark or a thousands mark. Set `decimal` to point or comma."
        raise Ambiguous(
            "ambiguous_number", f"{first(lambda form: form.doubtful)} {detail}", "decimal", ("point", "comma")
        )
    if any(mark not in form.marks for form in forms):
        detail = f"is not a number with a decimal {_NAMES[mark]}. Use one decimal mark throughout, and check `decimal`."
        raise Invalid("unreadable_value", f"{first(lambda form: form.marks and mark not in form.marks)} {detail}")
    values = numerals.values(mark)
    if (vast := abs(values) > 1e15).any():
        raise Invalid("unreadable_value", f"{describe(int(vast.argmax()))} is too large. Correct it, or set `missing`.")
    return values, next((form.unit for form in forms if form.unit), "")


def _find_mark(rows: Rows, numerals: Numerals, cells: Cells, small: bool, findings: Findings) -> str | None:
    if shown := numerals.shown:
        if len(shown) > 1:  # the first such cell sets the mark, and the first that breaks it is refused
            return next(marks for text in cells if len(marks := number_form(shape(text)).marks) == 1)
        return shown.pop()
    if not (doubtful := numerals.doubtful):
        return "."
    table, times = rows.table, rows.layout.columns
    if table.has_points and doubtful == {"."}:
        return "."
    if len(shown := {mark for column, marks in enumerate(table.marks) if column not in times for mark in marks}) == 1:
        return shown.pop()
    if len(doubtful) > 1:
        return None
    mark, hundreds = doubtful.pop(), _hundreds_beside(cells)
    if mark == "." and (table.separator == "," or table.format.startswith("json")):
        return "." if hundreds < 3 else None
    if hundreds or small:
        return mark if not hundreds else "," if mark == "." else "."
    parts = rows.parts
    if parts[Part.MERIDIEM].any() or ((parts[Part.DOUBT] != 0) & (parts[Part.MONTH] > 12)).any():
        return "."  # a twelve-hour clock or a month-first date
    dotted = "9.99.9" in shape(rows.describe_time(0))
    if table.separator == "," and not dotted and len(cells) >= _MANY:
        decimal = "."  # a spreadsheet that separates with commas does not use them for decimals
    elif table.separator not in (",", None) and (table.separator == ";" or dotted) == (mark == ","):
        decimal = mark  # and one that separates with semicolons does
    else:
        return None
    message = (
        f"Numbers like 1{mark}234 were read as {1.234 if decimal == mark else 1234}. If they are not, set `decimal`."
    )
    findings.warn("decimal_assumed", message)
    return decimal


def _hundreds_beside(cells: Cells) -> int:
    """How many cells without a mark lie just under a thousand, beside marked ones that start low: 987, 1.012."""
    texts = [text for text in cells[:: len(cells) // 5000 + 1] if is_number(text)]
    sizes = np.abs([loose_number(text) for text in texts])
    marked = np.array([bool(number_form(shape(text)).doubtful) for text in texts], np.bool_)
    low = sizes[marked & (sizes > 0)]
    return int((~marked & (sizes >= 500) & (sizes < 999)).sum()) if len(low) and np.median(low) < 30 else 0
