"""Screens a table of load. Readings that are set aside stay stored, and out of training, lags, bands and scores.

In order: the changes of level that users declared are undone, `stillness` and `repeats` find readings that carry no
news, and the walk of `departures` finds those that lie too far from the `expectation`, and the changes of level.
Last, the `stretches` in which most was set aside are judged by themselves.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.history import end_of_known
from daycurve.forecasting.inputs.summaries import row_sums
from daycurve.forecasting.screening.decisions import Decisions, as_they_came
from daycurve.forecasting.screening.departures import Walk
from daycurve.forecasting.screening.departures.habits import NEW_WITHIN_DAYS, new_habit_since, shut_down
from daycurve.forecasting.screening.departures.surprises import ALLOWANCE_A_DEGREE
from daycurve.forecasting.screening.expectation import Conditions, Expectation
from daycurve.forecasting.screening.levels import BEFORE_ALL, Change, Levels
from daycurve.forecasting.screening.repeats import copied
from daycurve.forecasting.screening.sizes import (
    ALIEN_RATIO,
    LARGEST_SCALING,
    alien_rows,
    like_the_first,
    outlandish,
    usual_load,
)
from daycurve.forecasting.screening.stillness import NEAR_ZERO, standing_still
from daycurve.forecasting.screening.stretches import FEWEST_DAYS, misjudged

HIGH_LOAD = 0.95
"""The quantile of absolute load that counts as high."""
FEWEST_ROWS = 4
MOST_ROWS_UNFITTED, MOST_ROWS_LOST = 28, 3
CONSTANT_SHARE = 0.99
"""A series with this share of its readings at one value is constant."""


class Fault(IntEnum):
    NONE = 0
    SPIKE = 1
    """Far from the expected load, in either direction and for any time."""
    DROPOUT = 2
    FLAT = 3
    COPY = 4
    REJECTED = 5


REASONS = {
    Fault.SPIKE: "they lie far from the load that was to be expected",
    Fault.DROPOUT: "they are about zero, where the site is not usually off",
    Fault.FLAT: "the meter stands still",
    Fault.COPY: "they repeat earlier readings exactly",
    Fault.REJECTED: "a user rejected them",
}


@dataclass(frozen=True)
class Expected:
    """A simple forecast, from the load that is believed."""

    expectation: Expectation
    baseline: Floats
    """(slots,) after the last reading."""
    scatter: float
    allowance: Floats
    """(rows,) the rise that each day's swing of the temperature may bring, as a share."""

    def ordinary(self, rows: Ints) -> tuple[Floats, Floats]:
        return self.expectation.ordinary(rows, self.baseline)


@dataclass(frozen=True)
class Screened:
    """Tables are (rows, slots), at the level before all changes."""

    faults: NDArray[np.int8]
    load: Floats
    """Without the faults."""
    levels: Levels
    open_change: Change | None = None
    """A departure that lasts to the last reading and is not followed."""
    expected: Expected | None = None
    """None where there are too few days to have one."""
    unusual: float | None = None
    """The share by which the last hours that are believed lie above the expected load, where that is remarkable."""
    unseen: tuple[Change, ...] = ()
    """Declared changes that the readings do not show, and that are therefore not followed."""
    new_habit_since: int | None = None
    """The cell from which readings depart from the expected load, in a pattern that is new and still goes on."""
    idle_since: int | None = None
    """The cell since which the site is taken as idle, for longer than it lately was."""

    @property
    def changes(self) -> list[Change]:
        """Those that are followed and the open one, in order."""
        return sorted([*self.levels.changes, *filter(None, [self.open_change])], key=lambda change: change.cell)


def screen_load(
    table: Floats, conditions: Conditions | None, decisions: Decisions, usual: float | None = None
) -> Screened:
    """`conditions` is None for annual load. `usual` is `usual_load` of a history that is known to be right."""
    found = _with_declared_changes_checked(table, conditions, decisions, usual)
    return found if conditions is None else _with_stretches_rejudged(found, table, conditions, decisions.refused)


def _with_stretches_rejudged(found: Screened, table: Floats, conditions: Conditions, refused: Bools) -> Screened:
    departed, slots = found.faults == Fault.SPIKE, table.shape[1]
    if np.count_nonzero(row_sums(departed)) < FEWEST_DAYS:
        return found
    doubted = departed | (found.faults == Fault.DROPOUT)
    load = np.where(doubted, found.levels.restated(table, BEFORE_ALL), found.load)
    for rows in misjudged(load, found.load, departed):
        start, stop = rows.start * slots, rows.stop * slots
        if refused[max(start - slots, 0) : stop].any():
            continue
        alone = _screened(load[rows], conditions[rows], Decisions.none(stop - start), None)
        faults = found.faults.copy()
        faults[rows] = np.where(doubted[rows], alone.faults, faults[rows])
        is_recent = end_of_known(load) - start < NEW_WITHIN_DAYS * slots
        found = replace(
            found,
            faults=faults,
            load=np.where(faults, np.nan, load),
            open_change=None if found.open_change and start <= found.open_change.cell < stop else found.open_change,
            new_habit_since=start if is_recent else found.new_habit_since,
        )
    return found


def _with_declared_changes_checked(
    table: Floats, conditions: Conditions | None, decisions: Decisions, usual: float | None
) -> Screened:
    found = _screened(table, conditions, decisions, usual)
    if not decisions.declared.changes or found.expected is None:
        return found
    by_screening = [change for change in found.changes if change.status != "declared"]
    expected = found.expected
    declared, unseen = as_they_came(
        decisions.declared, by_screening, table, found.load, expected.expectation, expected.scatter
    )
    if declared == decisions.declared:
        return found
    return replace(_screened(table, conditions, replace(decisions, declared=declared), usual), unseen=unseen)


def _screened(table: Floats, conditions: Conditions | None, decisions: Decisions, usual: float | None) -> Screened:
    declared, weekly = decisions.declared, conditions is not None
    vouched, rejected = (
        each.reshape(table.shape) & np.isfinite(table) for each in (decisions.vouched, decisions.rejected)
    )
    # Readings that a user has ruled on say nothing about the others.
    load = np.where(vouched | rejected, np.nan, declared.restated(table, BEFORE_ALL))
    faults, known = np.zeros(table.shape, np.int8), load[np.isfinite(load)]
    found = Screened(faults, load, declared)
    middle = known[len(known) // 2] if len(known) else 0
    if np.count_nonzero(known == middle) >= CONSTANT_SHARE * len(known):
        faults[np.isfinite(load) & (load != middle)] = Fault.SPIKE
    else:
        if conditions is not None:
            faults[outlandish(load, conditions.off)] = Fault.SPIKE
        sound = np.where(faults, np.nan, load)
        usual = usual_load(sound, weekly) if usual is None else usual
        alien, leading = alien_rows(sound, usual, weekly, LARGEST_SCALING)
        usable = np.isfinite(sound) & ~alien[:, None]
        ordinary = sound[usable]
        sample = np.abs(ordinary[:: len(ordinary) // 4000 * 2 + 1])
        high = float(np.quantile(sample, HIGH_LOAD)) if len(sample) else 0.0
        if conditions is None or np.count_nonzero(row_sums(usable)) < FEWEST_ROWS:
            faults[alien_rows(sound, usual, weekly, ALIEN_RATIO)[0][:, None] & np.isfinite(load)] = Fault.SPIKE
        else:
            stillness = standing_still(load, high, conditions)
            faults[stillness.dead] = Fault.FLAT
            faults[copied(np.where(faults | np.isnan(load), np.nan, table))] = Fault.COPY
            if not (np.isfinite(load) & (faults == Fault.NONE))[~alien].any():
                faults[:] = Fault.NONE
            faults[leading[:, None] & np.isfinite(load) & (faults == Fault.NONE)] = Fault.SPIKE
            # The walk passes over a shutdown, so that it still expects the load from before it when work resumes.
            closed = shut_down(np.where(faults, np.nan, load), conditions.shutdown)
            vouched = vouched | closed
            found = _with_departures(
                replace(found, load=np.where(closed, np.nan, load)), alien, conditions, decisions, usual
            )
            found = replace(found, idle_since=stillness.idle_since)
        faults[(faults != Fault.NONE) & (np.abs(load) <= NEAR_ZERO * high)] = Fault.DROPOUT
    faults[rejected] = Fault.REJECTED
    believed = np.where(vouched, found.levels.restated(table, BEFORE_ALL), found.load) if vouched.any() else found.load
    return replace(found, load=np.where(faults, np.nan, believed))


def _with_departures(
    so_far: Screened, alien: Bools, conditions: Conditions, decisions: Decisions, usual: float
) -> Screened:
    shape, declared, load = so_far.load.shape, decisions.declared, np.where(so_far.faults, np.nan, so_far.load)
    # Readings that go back to their size from before a declared change look like this once that is undone.
    sizes = (usual, *(float(declared.at(each.cell).undone.of(np.array(usual))) for each in declared.changes))
    plausible = np.where(alien[:, None], np.nan, load)
    first_level = like_the_first(plausible)
    walk = Walk(load, np.where(first_level[:, None], plausible, np.nan), conditions, decisions.refused, sizes)
    found = walk.run()
    if found.changes or np.count_nonzero(row_sums(np.isfinite(walk.load[~first_level]))) > MOST_ROWS_UNFITTED:
        # An expectation that is fitted on all the load that is believed, at a single level, judges better.
        refitted = Walk(load, walk.load, conditions, decisions.refused, sizes)
        # It does not where the site has changed its ways so far that no one expectation fits both.
        if (again := refitted.run()).set_aside.sum() <= found.set_aside.sum() + MOST_ROWS_LOST * shape[1]:
            walk, found = refitted, again
    so_far.faults[found.set_aside.reshape(shape)] = Fault.SPIKE

    def as_read(change: Change) -> Change:
        """The walk saw load with the declared changes undone."""
        level = declared.at(change.cell)
        return replace(change, step=level.undone.then(change.step).then(level))

    changes = sorted([*declared.changes, *map(as_read, found.changes)], key=lambda change: change.cell)
    open_change = found.open_change and as_read(found.open_change)
    last = max(end_of_known(walk.load) - 1, 0) // shape[1]
    allowance = ALLOWANCE_A_DEGREE * conditions.temperature_swing
    expected = Expected(walk.expectation, walk.misses.baselines[last], walk.scatter, allowance)
    return Screened(
        faults=so_far.faults,
        load=walk.load,
        levels=Levels(tuple(changes)),
        open_change=open_change,
        expected=expected,
        unusual=found.unusual,
        new_habit_since=new_habit_since(found.habits.reshape(shape), walk.misses, last),
    )
