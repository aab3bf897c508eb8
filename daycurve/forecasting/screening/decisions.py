"""What users have said about a table of load, and whether the changes that they declared have come about."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from daycurve.domain import Bools, Floats, SeriesSpec
from daycurve.forecasting.screening.expectation import Expectation
from daycurve.forecasting.screening.levels import Change, Level, Levels
from daycurve.grid import Grid

EARLY_DAYS = 14
SAME_SIZE = 0.3
"""A change that is found this many days before a declared one, and within this share of its size, is that change."""
CHECKED_DAYS, FEWEST_CHECKED = 2, 3
"""A declared change is checked on its first days, and on at least this many readings."""


@dataclass(frozen=True)
class Decisions:
    """Masks are (cells,)."""

    declared: Levels
    vouched: Bools
    """Believed whatever they are."""
    rejected: Bools
    """Set aside whatever they are."""
    refused: Bools
    """Where a departure starts that is never to be followed."""

    @classmethod
    def none(cls, cells: int) -> Self:
        return cls(Levels(), *(np.zeros(cells, np.bool_) for _ in range(3)))

    @classmethod
    def of(cls, spec: SeriesSpec, grid: Grid, first_cell: int, cells: int, as_of: int) -> Self:
        """A word on the past counts like a corrected reading. An announcement counts only once it has been made."""
        found, changes = cls.none(cells), []
        for each in sorted(spec.level_decisions, key=lambda each: each.start):
            start = grid.cell_at(each.start) - first_cell
            if each.verdict == "change":
                if min(each.start, each.made_at) <= as_of:
                    changes.append(Change(start, Level(each.scale, each.add), "declared"))
            elif each.end is None:
                found.refused[max(start, 0) : max(start + 1, 0)] = True
            else:
                stop = grid.cell_at(each.end - 1) + 1 - first_cell
                (found.vouched if each.verdict == "real" else found.rejected)[max(start, 0) : max(stop, 0)] = True
        return replace(found, declared=Levels(tuple(changes)))


def as_they_came(
    declared: Levels, found: list[Change], table: Floats, believed: Floats, expectation: Expectation, scatter: float
) -> tuple[Levels, tuple[Change, ...]]:
    """The declared changes, each at the time at which it came, and apart from them those that did not come.

    `table` is the load as read, and `believed` the load that passed screening, at the level before all changes.
    """
    slots, size = table.shape[1], float(np.nanmean(np.abs(believed)))
    levels = Levels(
        tuple(
            sorted(
                [*declared.changes, *(each for each in found if each.status == "followed")], key=lambda each: each.cell
            )
        )
    )
    kept, unseen = [], []
    for change in declared.changes:
        before = levels.at(change.cell - 1)
        usual = before.of(np.array([size]))
        early = [
            each.cell
            for each in found
            if 0 < change.cell - each.cell <= EARLY_DAYS * slots
            and abs(each.step.of(usual) - change.step.of(usual)) < SAME_SIZE * abs(change.step.of(usual) - usual)
        ]
        if early:
            kept.append(replace(change, cell=early[-1]))
        elif _stayed_away(change, before, table, believed, expectation, scatter):
            unseen.append(change)
        else:
            kept.append(change)
    return Levels(tuple(sorted(kept, key=lambda each: each.cell))), tuple(unseen)


def _stayed_away(
    change: Change, before: Level, table: Floats, believed: Floats, expectation: Expectation, scatter: float
) -> bool:
    slots = table.shape[1]
    row, count = change.cell // slots, max(CHECKED_DAYS * slots, FEWEST_CHECKED)
    cells = max(change.cell, 0) + np.flatnonzero(np.isfinite(table.ravel()[max(change.cell, 0) :]))[:count]
    if len(cells) < count or not np.isfinite(believed[: max(row, 0)]).any():
        return False
    baseline = expectation.baselines(believed)[row]
    old = before.of(expectation.effects.ravel()[cells] + baseline[cells % slots])
    new, readings = change.step.of(old), table.ravel()[cells]
    # A change within the series' scatter cannot be told from none.
    visible = np.abs(new - old).mean() > scatter * np.abs(old).mean()
    return bool(visible and np.median(np.abs(readings - old)) < np.median(np.abs(readings - new)) / 2)
