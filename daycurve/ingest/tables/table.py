"""A table of text, whatever file it came from. Its body is read on demand, and only in the columns wanted."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from itertools import compress
from typing import Any, Final, Self

import numpy as np

from daycurve.domain import Bools, Ints, Notice
from daycurve.errors import Invalid
from daycurve.ingest.limits import MAX_CELLS, MAX_FLEET_CELLS, too_many
from daycurve.ingest.options import Logged
from daycurve.ingest.tables.cells import Cells, as_cells, as_label, listed, packed, quoted, shape, shapes
from daycurve.ingest.tables.numerals import number_form, shown_marks
from daycurve.ingest.tables.row_blocks import Block, Row
from daycurve.ingest.tables.time_text import is_clock, time_pattern
from daycurve.ingest.tables.vocabulary import words

SAMPLE_ROWS: Final = 60
_LOOSE_CELLS: Final = 2**16
"""Gathered before they go into arrays, since a block of a wide table has only a few rows."""


class Kind(Enum):
    EMPTY = 0
    NUMBER = 1
    DATE = 2
    CLOCK = 3
    TEXT = 4


def kind_of(cell: str) -> Kind:
    cell_shape = shape(cell)
    form = number_form(cell_shape)
    if form.missing or form.marks:
        return Kind.EMPTY if form.missing else Kind.NUMBER
    if time_pattern(cell_shape):
        return Kind.DATE
    return Kind.CLOCK if is_clock(cell_shape) else Kind.TEXT


@dataclass(frozen=True)
class Body:
    lines: Ints
    cells: dict[int, Cells]

    def take(self, rows: Bools | Ints) -> Self:
        return type(self)(self.lines[rows], {column: cells[rows] for column, cells in self.cells.items()})


@dataclass(frozen=True)
class Table:
    headers: list[str]
    """Distinct, and never empty."""
    notes: list[str]
    """What the rows around the header say of each column, such as its group or its unit."""
    head: Sequence[Row]
    """The first rows of the body."""
    blocks: Callable[[], Iterator[Block]]
    preamble: list[str] = field(default_factory=list)
    metadata: dict[str, str] = field(default_factory=dict)
    """Settings from outside the table, by the `words` of their names."""
    separator: str | None = None
    noun: str = "line"
    """What a line number counts."""
    format: str = "csv"
    encoding: str | None = None
    legends: dict[int, str] = field(default_factory=dict)
    """What a legend above the table says that a column holds. It is among the `notes` too."""
    elsewhere: list[str] = field(default_factory=list)
    """Text that may be about something else, such as a workbook's other sheets."""
    notices: list[Notice] = field(default_factory=list)
    """What the format's reader chose or left out."""
    readings: Logged | None = None
    """Where the format itself says how its values were logged."""
    has_points: bool = False
    """Whether the format fixes the decimal mark, so that 1.234 is never a thousand."""
    judged: dict[object, Any] = field(default_factory=dict, compare=False)
    """What was worked out about a column, for those who ask once for each of many series."""

    @property
    def is_own(self) -> bool:
        """Whether this is a page of readings as the service gives them out, of which nothing is in doubt."""
        return self.format.startswith("json") and "next" in self.metadata and self.headers[0] == "timestamp"

    @cached_property
    def samples(self) -> list[list[str]]:
        """The first filled cells of each column."""
        return [
            [cell for row in self.head if column < len(row) and (cell := row[column].strip())]
            for column in range(len(self.headers))
        ]

    @cached_property
    def kinds(self) -> list[Kind]:
        """What most filled cells of each column are."""

        def commonest(sample: list[str]) -> Kind:
            counts: Counter[Kind] = Counter()
            for cell_shape, count in Counter(shapes(sample)).items():
                counts[kind_of(cell_shape)] += count
            del counts[Kind.EMPTY]
            return max(counts, key=lambda kind: (counts[kind], -kind.value), default=Kind.EMPTY)

        return [commonest(sample) for sample in self.samples]

    @cached_property
    def marks(self) -> list[set[str]]:
        """The decimal marks that the sample of each column of numbers shows."""
        pairs = zip(self.samples, self.kinds, strict=True)
        return [shown_marks(sample) if kind is Kind.NUMBER else set() for sample, kind in pairs]

    def label(self, column: int) -> str:
        return f"{self.headers[column]} {self.notes[column]}".strip()

    def headers_of(self, columns: Sequence[int]) -> list[str]:
        return [self.headers[column] for column in columns]

    def names(self, columns: Sequence[int]) -> str:
        return listed(self.headers_of(columns))

    def find(self, name: str) -> int | None:
        """The column of this name: as written, else in any case and spacing, else without its unit."""

        def bare(text: str) -> str:
            return words(re.sub(r"[(\[].*", "", text))

        if name in self.headers:
            return self.headers.index(name)
        wanted = words(name[:400])
        for spelt in (map(words, self.headers), map(bare, self.headers), map(words, self.notes)):
            found = [column for column, header in enumerate(spelt) if header == wanted]
            if wanted and len(found) == 1:
                return found[0]
        return None

    def column(self, name: str, parameter: str) -> int:
        if (found := self.find(name)) is None:
            detail = f"`{parameter}` names {quoted(name)}, but the file's columns are {listed(self.headers, 40)}."
            raise Invalid("unknown_column", detail)
        return found

    def read(self, columns: Sequence[int], where: Sequence[tuple[int, str]] = (), pack: Collection[int] = ()) -> Body:
        """These columns of the rows that hold, in each column of `where`, one of its values. See also `packed`."""
        wanted = {column: {as_label(value) for other, value in where if other == column} for column, _ in where}
        pieces: dict[int, list[Cells]] = {column: [] for column in columns}
        loose: dict[int, list[str]] = {column: [] for column in columns}
        numbers, count, stowed = [np.empty(0, np.int64)], 0, 0

        def stow() -> None:
            for column, texts in loose.items():
                pieces[column].append(packed(texts) if column in pack else as_cells(texts))
                texts.clear()

        for block in self.blocks():
            keep = np.ones(len(block.lines), np.bool_)
            for column, values in wanted.items():
                cells = block.column(column)
                spellings = {cell for cell in set(cells) if as_label(cell) in values}
                keep &= np.array([cell in spellings for cell in cells], np.bool_)
            numbers.append(block.lines[keep])
            if (count := count + len(numbers[-1]) * len(pieces)) > (most := MAX_FLEET_CELLS if pack else MAX_CELLS):
                raise too_many("cells to read", most)
            for column, texts in loose.items():
                texts.extend(compress(block.column(column), keep) if where else block.column(column))
            if count - stowed >= _LOOSE_CELLS:
                stow()
                stowed = count
        stow()
        return Body(np.concatenate(numbers), {column: np.concatenate(pieces.pop(column)) for column in loose})

    def rows_at(self, lines: set[int]) -> list[Row]:
        """One for each, though a line of a standard format may give many."""
        found: dict[int, Row] = {}
        for block in self.blocks():
            if np.isin(block.lines, list(lines)).any():
                found |= {line: row for line, row in zip(block.lines, block.rows(), strict=True) if line in lines}
            if len(found) == len(lines):
                break
        return list(found.values())


def distinct_headers(names: Sequence[str]) -> list[str]:
    headers: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        header = name or f"column {position}"
        while header in headers:
            header = f"{header} #{position}"
        headers[header] = None
    return list(headers)
