"""Columns of text, and the shapes by which they are parsed.

A shape is a cell with every digit written as 9. A million cells have a handful of shapes, so a grammar is matched
once for each shape and the digits are then read in bulk. Work goes in chunks, to let other threads run.
"""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Final

import numpy as np
from numpy.typing import NDArray

from daycurve.domain import Ints

Cells = NDArray[np.object_]

JOINT: Final = "\0"
LONGEST_CELL: Final = 100
"""No time or number is longer."""

_CHUNK: Final = 16_384
_NINES: Final = str.maketrans("012345678", "9" * 9)
_ASCII: Final = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | {zero + digit: ord("0") + digit for zero in (0x660, 0x6F0, 0x966) for digit in range(10)}
    | str.maketrans("\u00a0\u2007\u2009\u202f\u3000−–‑’٫", "     ---'.", "\ufeff\u200b\u200e\u200f")
)


def as_cells(texts: Iterable[str]) -> Cells:
    return np.array(texts, object) if isinstance(texts, list) else np.fromiter(texts, object)


def packed(texts: list[str]) -> Cells:
    """In 16 bytes a short cell, where a Python string takes 70. They index and compare alike, but more slowly."""
    try:
        return np.array(texts, np.dtypes.StringDType())
    except UnicodeEncodeError:  # JSON can spell half a surrogate pair
        return as_cells(texts)


def plain(text: str) -> str:
    """With digits, signs and spaces in their ASCII forms."""
    return text if text.isascii() else text.translate(_ASCII)


def shape(text: str) -> str:
    return plain(text).translate(_NINES)


def shapes(texts: list[str]) -> list[str]:
    return shape(JOINT.join(texts)).split(JOINT)


def distinct_shapes(chunk: str) -> tuple[list[str], Ints | None]:
    """The shapes in a chunk, and the position among them of each cell's; None where all cells have one shape."""
    joined = shape(chunk) + JOINT
    first = joined[: joined.index(JOINT) + 1]
    if joined == first * (len(joined) // len(first)):
        return [first[:-1]], None
    found = joined[:-1].split(JOINT)
    codes = {cell_shape: code for code, cell_shape in enumerate(dict.fromkeys(found))}
    return list(codes), np.fromiter(map(codes.__getitem__, found), np.int64, len(found))


def joined_chunks(cells: Cells) -> Iterator[str]:
    """Runs of plain cells with JOINT between them."""
    for start in range(0, len(cells), _CHUNK):
        texts = cells[start : start + _CHUNK].tolist()
        joined = JOINT.join(texts)
        if joined.count(JOINT) >= len(texts):
            joined = JOINT.join(text.replace(JOINT, "\ufffd") for text in texts)
        yield plain(joined)


def recode(cells: Cells, change: Callable[[str], str]) -> Cells:
    """Apply `change` to every cell, once for each distinct text in a chunk."""
    changed = np.empty(len(cells), object)
    for start in range(0, len(cells), _CHUNK):
        changed[start : start + _CHUNK] = as_cells(map(cache(change), cells[start : start + _CHUNK]))
    return changed


def join_cells(joint: str, *columns: Cells) -> Cells:
    return as_cells(joint.join(row) for row in zip(*columns, strict=True))


def printable(text: str, longest: int = 200) -> str:
    """On one line, of bounded length, and safe to encode."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[:longest]).split())


def as_label(text: str) -> str:
    """The same for all cells that differ only in letter case, spacing or the way an accent is encoded."""
    return unicodedata.normalize("NFC", " ".join(plain(text).split()).casefold())


def quoted(text: str) -> str:
    return f"'{printable(text, 80)}'"


def listed(texts: Iterable[str], most: int = 12) -> str:
    names = [quoted(text) for text in texts]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
