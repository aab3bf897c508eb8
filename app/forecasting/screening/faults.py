"""Screens a table of load. Readings that are set aside stay stored, and out of training, lags, bands and scores.

In order: the changes of level that users declared are undone, `repeats` finds readings that carry no news, and the walk
of `departures` finds those that lie too far from the `expectation`, and the changes of level that hold.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from app.domain import Bools, Floats, Ints, SeriesSpec
from app.forecasting.inputs.history import end_of_known
from app.forecasting.screening.departures import Walk
from app.forecasting.screening.expectation import Conditions, Expectation
from app.forecasting.screening.levels import BEFORE_ALL, Change, Level, Levels
from app.forecasting.screening.repeats import NEAR_ZERO, copied, standing_still
from app.forecasting.screening.surprises import ALLOWANCE_A_DEGREE
from app.grid import Grid

HIGH_LOAD = 0.95
"""The quantile of absolute load that counts as high."""
ALIEN_RATIO = 6
"""Days this many times larger or smaller than the series' usual size teach nothing about what to expect."""
ONE_SIGN = 0.8
"""Load whose mean is this share of its mean size has a sign of its own. Net load has none."""
FEWEST_ROWS = 4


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
class Decisions:
    """What users have said about a table's cells."""

    declared: Levels
    vouched: Bools
    """(cells,) believed whatever they are."""
    rejected: Bools
    """(cells,) set aside whatever they are, with the whole departure that they belong to."""

    @classmethod
    def none(cls, cells: int) -> "Decisions":
        return cls(Levels(), np.zeros(cells, np.bool_), np.zeros(cells, np.bool_))

    @classmethod
    def of(cls, spec: SeriesSpec, grid: Grid, first_cell: int, cells: int, as_of: int) -> "Decisions":
        """A word on the past counts like a corrected reading. An announcement counts only once it has been made."""
        found, changes = cls.none(cells), []
        for each in sorted(spec.level_decisions, key=lambda each: each.start):
            start = grid.cell_at(each.start) - first_cell
            if each.verdict != "change":
                stop = start + 1 if each.end is None else grid.cell_at(each.end - 1) + 1 - first_cell
                (found.vouched if each.verdict == "real" else found.rejected)[max(start, 0) : max(stop, 0)] = True
            elif min(each.start, each.made_at) <= as_of:
                changes.append(Change(start, Level(each.scale, each.add), "declared"))
        return replace(found, declared=Levels(tuple(changes)))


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
    estimates: Floats
    """What was expected of the cells that departed from it, and NaN elsewhere."""
    levels: Levels
    open_change: Change | None = None
    """A departure that lasts to the last reading and is not followed."""
    expected: Expected | None = None
    """None where there are too few days to have one."""
    unusual: float | None = None
    """The share by which the last hours that are believed lie above the expected load, where that is remarkable."""

    @property
    def changes(self) -> list[Change]:
        """Those that are followed and the open one, in order."""
        return sorted([*self.levels.changes, *filter(None, [self.open_change])], key=lambda change: change.cell)


def screen_load(
    table: Floats, conditions: Conditions | None, decisions: Decisions, usual: float | None = None
) -> Screened:
    """`conditions` is None for annual load. `usual` is `usual_load` of a history that is known to be right."""
    load = decisions.declared.restated(table, BEFORE_ALL)
    faults = np.zeros(table.shape, np.int8)
    vouched, estimates = decisions.vouched.reshape(table.shape), np.full(table.shape, np.nan)
    known = load[np.isfinite(load)]
    # A constant series has no faults: there is nothing to compare with.
    if not len(known) or known.min() == known.max():
        return Screened(faults, load.copy(), estimates, decisions.declared)
    alien, leading = _alien_rows(load, usual, weekly=conditions is not None)
    ordinary = np.abs(load[~alien][np.isfinite(load[~alien])])
    high = float(np.quantile(ordinary[:: len(ordinary) // 4000 * 2 + 1], HIGH_LOAD)) if len(ordinary) else 0.0
    walked = conditions is not None and np.isfinite(load[~alien]).any(axis=1).sum() >= FEWEST_ROWS
    if conditions is not None and walked:
        faults[standing_still(load, high)] = Fault.FLAT
        faults[copied(np.where(faults, np.nan, table))] = Fault.COPY
        if not (np.isfinite(load) & (faults == Fault.NONE))[~alien].any():
            faults[:] = Fault.NONE
    faults[(leading if walked else alien)[:, None] & np.isfinite(load) & (faults == Fault.NONE)] = Fault.SPIKE
    faults[vouched] = Fault.NONE
    found = Screened(faults, np.where(faults, np.nan, load), estimates, decisions.declared)
    if conditions is not None and walked:
        found = _with_departures(found, alien, conditions, decisions)
    rejected = decisions.rejected.reshape(table.shape) & np.isfinite(table)
    faults[(faults != Fault.NONE) & (np.abs(load) <= NEAR_ZERO * high)] = Fault.DROPOUT
    faults[rejected] = Fault.REJECTED
    found.load[rejected] = np.nan
    return found


def _with_departures(so_far: Screened, alien: Bools, conditions: Conditions, decisions: Decisions) -> Screened:
    shape = so_far.load.shape
    fitted_on = np.where(alien[:, None], np.nan, so_far.load)
    walk = Walk(so_far.load, fitted_on, conditions, decisions.vouched, decisions.rejected)
    found = walk.run()
    so_far.faults[found.set_aside.reshape(shape)] = Fault.SPIKE
    declared = decisions.declared

    def as_read(change: Change) -> Change:
        """The walk saw load with the declared changes undone."""
        level = declared.at(change.cell)
        return replace(change, step=level.undone.then(change.step).then(level))

    changes = sorted([*declared.changes, *map(as_read, found.changes)], key=lambda change: change.cell)
    open_change = found.open_change and as_read(found.open_change)
    estimates = found.expected.reshape(shape)
    last = max(end_of_known(walk.load) - 1, 0) // shape[1]
    allowance = ALLOWANCE_A_DEGREE * conditions.temperature_swing
    expected = Expected(walk.expectation, walk.misses.baselines[last], float(walk.limits.scatter.mean()), allowance)
    return Screened(so_far.faults, walk.load, estimates, Levels(tuple(changes)), open_change, expected, found.unusual)


def usual_load(load: Floats, weekly: bool = True) -> float:
    """The size of the busiest day of an ordinary week, with the sign of the load."""
    sizes, means = _row_means(np.abs(load)), _row_means(load)
    sizes, means = sizes[np.isfinite(sizes)], means[np.isfinite(sizes)]
    busiest = np.maximum.reduceat(sizes, np.arange(0, len(sizes), 7 if weekly else 1))
    size = float(np.sort(busiest[busiest > 0])[(np.count_nonzero(busiest) - 1) // 2]) if busiest.any() else 0.0
    return -size if np.median(means) < 0 else size


def _row_means(table: Floats) -> Floats:
    counts = np.isfinite(table).sum(axis=1)
    return np.asarray(np.nansum(table, axis=1) / np.where(counts, counts, np.nan))


def _alien_rows(load: Floats, usual: float | None, weekly: bool) -> tuple[Bools, Bools]:
    """Rows of another size or sign than the series, and those of them that come before its first ordinary row.

    The walk needs a start that it can believe.
    """
    usual = usual_load(load, weekly) if usual is None else usual
    sizes, means = _row_means(np.abs(load)), _row_means(load)
    read = np.isfinite(sizes)
    # A site may be off for days, so a row is small only if its whole week is.
    week_ahead = maximum_filter1d(sizes[read], 7, origin=-3, mode="nearest") if weekly else sizes[read]
    small = np.zeros_like(read)
    small[read] = ALIEN_RATIO * week_ahead < abs(usual)
    one_sign = np.abs(means) > ONE_SIGN * sizes
    flipped = one_sign & (means * usual < 0) & (one_sign[read].mean() > ONE_SIGN)
    alien = (sizes > ALIEN_RATIO * abs(usual)) | flipped
    leading = np.logical_and.accumulate(alien | small | ~read)
    return alien | (leading if weekly else small), leading


def find_faults(load: Floats) -> NDArray[np.int8]:
    """A `Fault` for each cell of (days, slots), judged with no weather and no holidays."""
    return screen_load(load, Conditions.unknown(len(load)), Decisions.none(load.size)).faults


def screen(grid: Grid, table: Floats) -> Floats:
    """The table without its faults, judged with no weather and no holidays."""
    conditions = None if grid.annual else Conditions.unknown(len(table))
    return np.where(screen_load(table, conditions, Decisions.none(table.size)).faults, np.nan, table)
