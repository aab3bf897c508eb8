"""Read the value columns of a table, with one decimal mark for all of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

import numpy as np

from daycurve.domain import Floats
from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.options import FileOptions
from daycurve.ingest.report import Findings
from daycurve.ingest.tables.cells import Cells, quoted, recode, shape
from daycurve.ingest.tables.numerals import Form, Numerals, is_number, loose_number, number_form
from daycurve.ingest.tables.time_text import Part
from daycurve.ingest.times.body import Rows

_NAMES: Final = {".": "point", ",": "comma"}
_MARKS: Final = {"point": ".", "comma": ","}
_OTHER_MARK: Final = {".": ",", ",": "."}
_LARGEST_VALUE: Final = 1e15
_CELLS_TO_TRUST_SEPARATOR: Final = 24
_HUNDREDS_TO_DOUBT_POINT: Final = 3
"""So many cells like 987 beside ones like 1.012 put the point in doubt, even where it is the usual decimal mark."""


@dataclass(frozen=True)
class _ValueCells:
    """The cells of the value columns, row by row, and where each stands in the file."""

    rows: Rows
    columns: list[int]
    cells: Cells

    def describe(self, index: int) -> str:
        row, position = divmod(index, len(self.columns))
        header = self.rows.table.names([self.columns[position]])
        return f"{self.rows.place(row)}: {quoted(self.cells[index])} in {header}"

    def describe_first(self, test: Callable[[Form], object]) -> str:
        return self.describe(next(index for index, text in enumerate(self.cells) if test(number_form(shape(text)))))


def read_values(
    rows: Rows, columns: list[int], options: FileOptions, small: bool, findings: Findings
) -> tuple[Floats, str]:
    """Row by row across the columns, NaN where missing; and the unit written after the numbers, if any.

    `small` values never reach a thousand, so a mark in them divides decimals.
    """
    cells = np.stack([rows.body.cells[column] for column in columns], axis=1).ravel()
    if options.missing is not None:
        cells = _with_missing_emptied(cells, options.missing)
    written, numerals = _ValueCells(rows, columns, cells), Numerals(cells)
    forms = [form for form in numerals.forms.values() if not form.missing]
    _check_numbers_in_one_unit(written, forms)
    mark = _MARKS[options.decimal] if options.decimal else _find_mark(rows, numerals, cells, small, findings)
    if mark is None:
        cell = written.describe_first(lambda form: form.doubtful)
        detail = f"{cell} may have a decimal mark or a thousands mark. Set `decimal` to point or comma."
        raise Ambiguous("ambiguous_number", detail, "decimal", ("point", "comma"))
    _check_one_mark(written, forms, mark)
    values = numerals.values(mark)
    if (vast := abs(values) > _LARGEST_VALUE).any():
        cell = written.describe(int(vast.argmax()))
        raise Invalid("unreadable_value", f"{cell} is too large. Correct it, or set `missing`.")
    return values, next((form.unit for form in forms if form.unit), "")


def _with_missing_emptied(cells: Cells, missing: str) -> Cells:
    marker, number = missing.strip(), loose_number(missing)
    return recode(cells, lambda text: "" if text.strip() == marker or loose_number(text) == number else text)


def _check_numbers_in_one_unit(written: _ValueCells, forms: list[Form]) -> None:
    if not all(form.marks for form in forms):
        cell = written.describe_first(lambda form: not form.marks and not form.missing)
        detail = f"{cell} is not a number. Correct it, leave it empty, or name it as `missing`."
        raise Invalid("unreadable_value", detail)
    units = {form.unit.lower() for form in forms} - {""}
    if len(units) > 1:
        cell = written.describe_first(lambda form: form.unit.lower() == max(units))
        raise Invalid("unreadable_value", f"{cell} is in another unit than other rows. Write every row in one unit.")


def _check_one_mark(written: _ValueCells, forms: list[Form], mark: str) -> None:
    if any(mark not in form.marks for form in forms):
        cell = written.describe_first(lambda form: form.marks and mark not in form.marks)
        detail = f"is not a number with a decimal {_NAMES[mark]}. Use one decimal mark throughout, and check `decimal`."
        raise Invalid("unreadable_value", f"{cell} {detail}")


def _find_mark(rows: Rows, numerals: Numerals, cells: Cells, small: bool, findings: Findings) -> str | None:
    """The decimal mark, from the values themselves or else from the rest of the file. None if nothing shows it."""
    if shown := numerals.shown:
        return shown.pop() if len(shown) == 1 else _first_mark_shown(cells)
    doubtful = numerals.doubtful
    if not doubtful or (rows.table.has_points and doubtful == {"."}):
        return "."
    if len(in_table := _marks_in_table(rows)) == 1:
        return in_table.pop()
    if len(doubtful) > 1:
        return None
    return _infer_mark(rows, cells, doubtful.pop(), small, findings)


def _first_mark_shown(cells: Cells) -> str:
    """The first cell that shows a mark sets it, so that the first that breaks it is the one refused."""
    forms = (number_form(shape(text)) for text in cells)
    return next(form.marks for form in forms if len(form.marks) == 1)


def _marks_in_table(rows: Rows) -> set[str]:
    times = rows.layout.columns
    return {mark for column, marks in enumerate(rows.table.marks) if column not in times for mark in marks}


def _infer_mark(rows: Rows, cells: Cells, written: str, small: bool, findings: Findings) -> str | None:
    """The decimal mark where the only mark, `written`, always has three digits after it, as in 1.234."""
    hundreds = _hundreds_beside(cells)
    if written == "." and (rows.table.separator == "," or rows.table.format.startswith("json")):
        return "." if hundreds < _HUNDREDS_TO_DOUBT_POINT else None
    if hundreds:
        return _OTHER_MARK[written]
    if small:
        return written
    if _has_american_times(rows):
        return "."
    decimal = _mark_by_separator(rows, written, len(cells))
    if decimal is not None:
        example = 1.234 if decimal == written else 1234
        message = f"Numbers like 1{written}234 were read as {example}. If they are not, set `decimal`."
        findings.warn("decimal_assumed", message)
    return decimal


def _has_american_times(rows: Rows) -> bool:
    """A twelve-hour clock or a month-first date, which go with a decimal point."""
    month_first = (rows.fields[Part.DOUBT] != 0) & (rows.fields[Part.MONTH] > 12)
    return bool(rows.fields[Part.MERIDIEM].any() or month_first.any())


def _mark_by_separator(rows: Rows, written: str, cell_count: int) -> str | None:
    """Semicolons and dates like 31.01.2024 go with a decimal comma, and commas between cells with a point."""
    separator = rows.table.separator
    has_dotted_dates = "9.99.9" in shape(rows.describe_time(0))
    if separator == ",":
        return "." if not has_dotted_dates and cell_count >= _CELLS_TO_TRUST_SEPARATOR else None
    usual = "," if separator == ";" or has_dotted_dates else "."
    return written if separator is not None and written == usual else None


def _hundreds_beside(cells: Cells) -> int:
    """How many cells without a mark lie just under a thousand, beside marked ones that start low: 987, 1.012."""
    texts = [text for text in cells[:: len(cells) // 5000 + 1] if is_number(text)]
    sizes = np.abs([loose_number(text) for text in texts])
    marked = np.array([bool(number_form(shape(text)).doubtful) for text in texts], np.bool_)
    low = sizes[marked & (sizes > 0)]
    return int((~marked & (sizes >= 500) & (sizes < 999)).sum()) if len(low) and np.median(low) < 30 else 0
