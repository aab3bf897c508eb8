"""Runs of a file's rows, each with its line number."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from daycurve.domain import Ints

Row = Sequence[str]


class Block(Protocol):
    @property
    def lines(self) -> Ints: ...

    @property
    def width(self) -> int:
        """The number of cells in the longest row."""

    def rows(self) -> Iterator[Row]: ...

    def column(self, position: int) -> list[str]:
        """Cells that a short row lacks are empty."""

    def after(self, count: int) -> "Block":
        """Without the first `count` rows."""


@dataclass(frozen=True)
class Ragged:
    lines: Ints
    cells: Sequence[Row]

    @property
    def width(self) -> int:
        return max(map(len, self.cells), default=0)

    def rows(self) -> Iterator[Row]:
        return iter(self.cells)

    def column(self, position: int) -> list[str]:
        return [row[position] if position < len(row) else "" for row in self.cells]

    def after(self, count: int) -> Block:
        return Ragged(self.lines[count:], self.cells[count:])


@dataclass(frozen=True)
class Uniform:
    """Rows of one width, end to end in one list: several times quicker to build than a list for each."""

    lines: Ints
    cells: list[str]
    width: int

    def rows(self) -> Iterator[Row]:
        return (self.cells[start : start + self.width] for start in range(0, len(self.cells), self.width))

    def column(self, position: int) -> list[str]:
        return self.cells[position :: self.width] if position < self.width else [""] * len(self.lines)

    def after(self, count: int) -> Block:
        return Uniform(self.lines[count:], self.cells[count * self.width :], self.width) if count else self
