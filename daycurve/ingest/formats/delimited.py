"""Split delimited text into rows."""

import csv
import io
from collections.abc import Iterator
from typing import Final

import numpy as np

from daycurve.domain import Ints
from daycurve.errors import Invalid
from daycurve.ingest.formats.decode import text_blocks
from daycurve.ingest.limits import MAX_COLUMNS, MAX_ROWS, too_many
from daycurve.ingest.tables.row_blocks import Block, Ragged, Uniform
from daycurve.ingest.tables.table import Kind, kind_of

_SEPARATORS: Final = "\t;,|"
_ALL_BYTES: Final = bytes(range(256))


def find_separator(content: bytes, encoding: str) -> str:
    """The separator that leaves the most dates and numbers whole."""
    lines = [line for line in next(text_blocks(content, encoding), "").split("\n") if line.strip()]
    sample = [line[:2000] for line in lines[:: len(lines) // 12 + 1] + lines[-2:]]

    def score(separator: str) -> int:
        rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in sample)
        typed = (cell for row in rows if len(row) > 1 for cell in row if kind_of(cell) is not Kind.TEXT)
        return sum(map(len, typed))

    present = [separator for separator in _SEPARATORS if any(separator in line for line in sample)]
    if len(present) == 1 and all(present[0] in line for line in sample):
        return present[0]
    scores = {separator: score(separator) for separator in present}
    if any(scores.values()):
        return max(present, key=scores.__getitem__)
    return " " if score(" ") or not present else present[0]


def row_blocks(content: bytes, encoding: str, separator: str) -> Iterator[Block]:
    line = 1
    for text in text_blocks(content, encoding):
        count = text.count("\n")
        if line + count > MAX_ROWS + 2:
            raise too_many("rows", MAX_ROWS)
        lines = np.arange(line, line + count)
        block = _unquoted(text, lines, separator) or _quoted(text, lines, separator)
        if block.width > MAX_COLUMNS:
            raise too_many("columns", MAX_COLUMNS)
        yield block
        line += count


def _unquoted(text: str, lines: Ints, separator: str) -> Block | None:
    if '"' in text or separator == " ":
        return None
    outline = text.encode("ascii", "ignore").translate(None, _ALL_BYTES.translate(None, f"{separator}\n".encode()))
    width = outline.index(b"\n") + 1
    if outline != outline[:width] * (len(outline) // width):
        return None
    return Uniform(lines, text[:-1].replace("\n", separator).split(separator), width)


def _quoted(text: str, lines: Ints, separator: str) -> Block:
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise _open_quote(f"after line {lines[0]}") from error
    if len(rows) != len(lines):
        lines = np.fromiter(_line_numbers(rows, int(lines[0]), separator), np.int64)
    return Ragged(lines, rows)


def _line_numbers(rows: list[list[str]], line: int, separator: str) -> Iterator[int]:
    """Where quoted cells run over several lines. One that has swallowed rows of readings is refused."""
    for row in rows:
        yield line
        swallowed = [text.split(separator) for cell in row for text in cell.split("\n")[1:]]
        for cells in swallowed:
            if len(cells) > 1 and any(kind_of(cell) in (Kind.DATE, Kind.NUMBER) for cell in cells):
                raise _open_quote(f"on line {line}")
        line += 1 + len(swallowed)


def _open_quote(place: str) -> Invalid:
    return Invalid("unclosed_quote", f"A quotation mark {place} is never closed. Close it or remove it.")
