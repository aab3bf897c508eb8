"""Read the value columns of a table, with one decimal mark for all of them."""

from collections.abc import Callable

import numpy as np

from app.domain import Floats
from app.errors import Invalid
from app.ingest.body import Rows
from app.ingest.cells import Cells, quoted, recode, shape
from app.ingest.numerals import Form, Numerals, loose_number, number_form, shown_marks
from app.ingest.options import FileOptions
from app.ingest.table import Kind

_NAMES = {".": "point", ",": "comma"}


def read_values(rows: Rows, columns: list[int], options: FileOptions, small: bool) -> tuple[Floats, str]:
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
    mark = {"point": ".", "comma": ",", None: None}[options.decimal] or _find_mark(rows, numerals, cells, small)
    if mark is None:
        detail = "may have a decimal mark or a thousands mark. Set `decimal` to point or comma."
        raise Invalid("ambiguous_number", f"{first(lambda form: form.doubtful)} {detail}")
    if any(mark not in form.marks for form in forms):
        detail = f"is not a number with a decimal {_NAMES[mark]}. Use one decimal mark throughout, and check `decimal`."
        raise Invalid("unreadable_value", f"{first(lambda form: form.marks and mark not in form.marks)} {detail}")
    values = numerals.values(mark)
    if (vast := abs(values) > 1e15).any():
        raise Invalid("unreadable_value", f"{describe(int(vast.argmax()))} is too large. Correct it, or set `missing`.")
    return values, next((form.unit for form in forms if form.unit), "")


def _find_mark(rows: Rows, numerals: Numerals, cells: Cells, small: bool) -> str | None:
    if shown := numerals.shown:
        if len(shown) > 1:  # the first such cell sets the mark, and the first that breaks it is refused
            return next(marks for text in cells if len(marks := number_form(shape(text)).marks) == 1)
        return shown.pop()
    if not (doubtful := numerals.doubtful):
        return "."
    table = rows.table
    others = (c for c, kind in enumerate(table.kinds) if kind is Kind.NUMBER and c not in rows.layout.columns)
    if len(shown := shown_marks(text for column in others for text in table.samples[column])) == 1:
        return shown.pop()
    if len(doubtful) > 1:
        return None
    mark = doubtful.pop()
    if _hundreds_beside(cells):
        return "," if mark == "." else None if table.separator == ";" else "."
    if small:
        return mark
    # A file has semicolons because its numbers have decimal commas.
    continental = table.separator == ";" or (table.separator != "," and "9.99.9" in shape(rows.describe_time(0)))
    return mark if continental == (mark == ",") else None


def _hundreds_beside(cells: Cells) -> bool:
    """Whether the cells without a mark are in the hundreds and those with one start low: 987, 1.012, 1.040."""
    texts = cells[:: len(cells) // 5000 + 1]
    forms = [number_form(shape(text)) for text in texts]
    marked = [abs(loose_number(text)) for text, form in zip(texts, forms, strict=True) if form.doubtful]
    bare = [
        abs(loose_number(text)) for text, form in zip(texts, forms, strict=True) if form.marks and not form.doubtful
    ]
    marked, bare = [n for n in marked if n > 0], [n for n in bare if 0 < n != 999]
    return bool(marked and bare and max(bare) < 1000 and max(bare) > 30 * np.median(marked) and max(bare) >= 500)
