"""Lasting changes of a series' level, and load restated from one level to another."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from daycurve.domain import Floats, Ints


@dataclass(frozen=True)
class Level:
    """Load at this level is `scale` times the load at a reference level, plus `add`."""

    scale: float = 1.0
    add: float = 0.0

    def of(self, load: Floats) -> Floats:
        return load if self == Level() else load * self.scale + self.add

    def then(self, change: "Level") -> "Level":
        return Level(self.scale * change.scale, self.add * change.scale + change.add)

    @property
    def undone(self) -> "Level":
        return Level(1 / self.scale, -self.add / self.scale)

    def ratio(self, load: float) -> float:
        """To the reference level, for a load of some size there."""
        return self.scale + self.add / load

    def describe(self, unit: str) -> str:
        parts = [f"{self.scale:.3g} times the earlier load"] if self.scale != 1 or not self.add else []
        parts += [f"{abs(self.add):.4g} {unit} {'more' if self.add > 0 else 'less'}"] if self.add else []
        return " and ".join(parts)


LOWEST_LEVEL, HIGHEST_LEVEL = 1 / 3, 2.2
"""The levels that a transfer can lead to. Switching can about double a feeder's load, or take most of it away."""
BEFORE_ALL = -(2**40)
"""A cell before every change."""

Status = Literal["declared", "followed", "undecided", "unconfirmed"]
"""`declared` by a user, or `followed` because it held. The other two are not followed: an `undecided` change is too
young to tell from a fault, and an `unconfirmed` one looks like a change of unit or sign, which a user must decide."""


@dataclass(frozen=True)
class Change:
    cell: int
    """The first cell at the new level."""
    step: Level
    """The new level, from the one before it."""
    status: Status


@dataclass(frozen=True)
class Levels:
    """The changes that are followed, in order."""

    changes: tuple[Change, ...] = ()

    def at(self, cell: int) -> Level:
        """The level of a cell, from the level before all changes."""
        level = Level()
        for change in self.changes:
            if change.cell <= cell:
                level = level.then(change.step)
        return level

    def between(self, source: int, target: int) -> Level:
        """What takes load at one cell's level to another's."""
        if not any(min(source, target) < change.cell <= max(source, target) for change in self.changes):
            return Level()
        return self.at(source).undone.then(self.at(target))

    def restated(self, table: Floats, cell: int) -> Floats:
        """A table of load as it would have been had the level of one cell always held."""
        if not self.changes:
            return table
        flat = table.ravel().copy()
        edges = [0, *(max(change.cell, 0) for change in self.changes), len(flat)]
        for start, stop in pairwise(edges):
            flat[start:stop] = self.between(start, cell).of(flat[start:stop])
        return flat.reshape(table.shape)

    def from_cell(self, source: int, targets: Ints) -> tuple[Floats, Floats]:
        """The scale and the addition that take load at one cell's level to that of each target."""
        if not self.changes:
            return np.ones(len(targets)), np.zeros(len(targets))
        levels = [self.between(source, target) for target in targets.tolist()]
        return np.array([level.scale for level in levels]), np.array([level.add for level in levels])
