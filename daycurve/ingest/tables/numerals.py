"""Read numbers: decimal and thousands marks, units written after them, and the markers of a missing value."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Final

import numpy as np

from daycurve.domain import Floats
from daycurve.ingest.tables.cells import JOINT, LONGEST_CELL, Cells, joined_chunks, plain, shape

_MISSING: Final = re.compile(
    r"[-—.*/?_x×]*|n[./ ]?[adev]\.?|-?nan|nat|null|none|nil|m|mq|missing|no data|not available|k\.? ?a\.?|s/d|<na>|\\n"
    r"|unavailable|unknown|bad|bad input|i/o timeout|comm fail|shutdown|scan off|intf shut|pt created"  # historians
    r"|calc failed|configure|(\[-9+\] )?no good data[ a-z]*"
    r"|#(n/a|nv|value!|div/9!|ref!|num!|null!|name\?|wert!|valeur!)"
    r"|-?9+(\.9+)?s",  # flagged as suspect
    re.IGNORECASE,
)
_UNIT: Final = r"[kmg]?wh?|%|° ?[cfk]?|℃|℉|[cf]|m/s|km/h|mph|kt|w/m²"
_NUMBER: Final = re.compile(rf"[-+]?(?P<body>[.,]?9[9.,' ]*?)(?:e[-+]?9{{1,3}})? ?(?P<unit>{_UNIT})?", re.IGNORECASE)
_UNIT_AFTER: Final = re.compile(rf"(?:{_UNIT})(?=\s*(?:\0|$))", re.IGNORECASE)
_LEDGER_MINUS: Final = re.compile(r"(?<![^\0])\s*(?:\((\d[\d.,' ]*)\)|(\d[\d.,' ]*)-)\s*(?![^\0])")
"""A negative as ledgers write it: (12.5) or 12.5-."""
_GROUPED: Final = {
    ".": re.compile(r"(9*|9{1,3}(,999)+|9{1,2}(,99)+,999|9{1,3}([ ']999)+)(\.9*)?"),
    ",": re.compile(r"(9*|9{1,3}(\.999)+|9{1,3}([ ']999)+)(,9*)?"),
}
_TO_PYTHON: Final = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_UNDER_ONE: Final = re.compile(r"(?<![\d.,])0([.,])\d{3}")


@dataclass(frozen=True)
class Form:
    """What a shape can mean as a number."""

    marks: str = ""
    """The decimal marks with which it can be read; none if it is no number."""
    doubtful: str = ""
    """Its mark, if that could equally divide decimals or thousands."""
    unit: str = ""
    missing: bool = False


def number_form(cell_shape: str) -> Form:
    return _form(cell_shape) if len(cell_shape) <= LONGEST_CELL else Form(missing=cell_shape.isspace())


@lru_cache(maxsize=4096)
def _form(cell_shape: str) -> Form:
    text = _signed(cell_shape).strip()
    if _MISSING.fullmatch(text):
        return Form(missing=True)
    if not (match := _NUMBER.fullmatch(text)):
        return Form()
    body = match["body"].rstrip()
    marks = "".join(mark for mark, grammar in _GROUPED.items() if grammar.fullmatch(body))
    doubtful = body.strip("9' ") if len(marks) == 2 else ""
    if doubtful and "e" in text.lower():
        marks, doubtful = doubtful, ""
    return Form(marks, doubtful, match["unit"] or "")


def _signed(cells: str) -> str:
    return _LEDGER_MINUS.sub(r"-\1\2", cells) if "-" in cells or "(" in cells else cells


def is_number(text: str) -> bool:
    return bool(number_form(shape(text)).marks)


def is_missing(text: str) -> bool:
    return number_form(shape(text)).missing


def loose_number(text: str) -> float:
    """A number without thousands marks, such as an hour or a serial date; NaN for anything else."""
    try:
        number = float(plain(text).replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def unmistakable(number: str) -> str:
    """A number from JSON or a workbook, spelt so that its point cannot be taken for a thousands mark."""
    return number + "0" if number[-4:-3] == "." and number[-3:].isdigit() else number


def shown_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these cells cannot be read without."""
    return {form.marks for form in map(number_form, map(shape, texts)) if len(form.marks) == 1}


class Numerals:
    """A column of numbers whose decimal mark is yet to be chosen."""

    def __init__(self, cells: Cells) -> None:
        self._chunks = list(joined_chunks(cells))
        self.forms: dict[str, Form] = {}
        for chunk in self._chunks:
            self.forms |= {found: number_form(found) for found in set(shape(chunk).split(JOINT))}
            if not all(form.marks or form.missing for form in self.forms.values()):
                break  # the column will be refused, and junk has as many shapes as cells

    @property
    def shown(self) -> set[str]:
        """The decimal marks that the column itself shows."""
        marks = {form.marks for form in self.forms.values() if len(form.marks) == 1}
        if marks or not self.doubtful:
            return marks
        return {match[1] for chunk in self._chunks if (match := _UNDER_ONE.search(chunk))}

    @property
    def doubtful(self) -> set[str]:
        return {form.doubtful for form in self.forms.values() if form.doubtful}

    def values(self, mark: str) -> Floats:
        """NaN where a value is missing. Every other cell must be a number with this mark."""
        numbers = {found for found, form in self.forms.items() if form.marks}
        adorned = any(self.forms[found].unit or _signed(found) != found for found in numbers)
        pieces = [np.empty(0)]
        for chunk in self._chunks:
            bare = _signed(_UNIT_AFTER.sub("", chunk)) if adorned else chunk
            texts = bare.translate(_TO_PYTHON[mark]).split(JOINT)
            if len(numbers) < len(self.forms):
                shapes = shape(chunk).split(JOINT)
                texts = [text if found in numbers else "nan" for text, found in zip(texts, shapes, strict=True)]
            pieces.append(np.fromiter(map(float, map(str.strip, texts)), float, len(texts)))
        return np.concatenate(pieces)
