"""Load readings as a table of local periods × slots: arranged, filled, and reduced to peaks."""

import numpy as np

from daycurve.aliases import released_as
from daycurve.domain import Bools, Floats, Ints, LoadReadings, SeriesSpec
from daycurve.grid import Grid

SHORT_GAP_HOURS = 2
PEAK_COVERAGE = 0.9
"""The share of its readings that a day or half day needs for its maximum to count as the peak."""


def arrange(grid: Grid, load: LoadReadings, first: int, stop: int) -> Floats:
    """(periods, slots), NaN where there is no reading. The repeated autumn hour is the mean of its two."""
    cells = grid.cells(load.times) - first * grid.slots
    size = (stop - first) * grid.slots
    counts = np.bincount(cells, minlength=size)
    table: Floats = np.bincount(cells, load.values, size) / np.where(counts, counts, np.nan)
    return table.reshape(-1, grid.slots)


def without_exclusions(spec: SeriesSpec, load: LoadReadings) -> LoadReadings:
    """Nor does it keep the readings of events."""
    if not spec.not_learned_from:
        return load
    ends = Grid(spec.timezone, spec.resolution).ends(load.times)
    keep = np.ones(len(load.times), np.bool_)
    for start, end in spec.not_learned_from:
        keep &= (ends <= start) | (load.times >= end)
    return LoadReadings(load.times[keep], load.values[keep])


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """Start and stop of each run of true values."""
    padded = np.zeros(len(mask) + 2, np.bool_)
    padded[1:-1] = mask
    (edges,) = (padded[1:] != padded[:-1]).nonzero()
    return edges[::2], edges[1::2]


@released_as(cutoff_cell="origin")
def fill(table: Floats, cutoff_cell: int, cycle: int) -> Floats:
    """Finite in every cell before `cutoff_cell`, the last of which is known, and NaN from there on.

    This is for the gaps that have no estimate, as in a history too short to say what was to be expected.
    No gap is filled from the readings after it, since a replayed forecast may have its cut-off inside the gap. A gap
    repeats the period one cycle (a week) earlier, or else the one before.
    A short gap takes only its shape from there, and carries on from the last reading.
    """
    slots = table.shape[1]
    filled = table.ravel().copy()
    filled[cutoff_cell:] = np.nan
    past = filled[:cutoff_cell]
    for start, stop in zip(*(edges.tolist() for edges in runs(np.isnan(past))), strict=True):
        back = cycle * slots if start >= cycle * slots else slots
        if start >= slots:
            past[start:stop] = np.resize(past[start - back : start], stop - start)
            if stop - start <= SHORT_GAP_HOURS * slots // 24 and start > back:
                before = past[start - back - 1 : start]
                past[start:stop] = (past[start:stop] + before[-1] - before[0]).clip(before.min(), before.max())
        elif start:
            past[start:stop] = past[start - 1]
        else:
            # Before the first reading there is nothing earlier. `History.targets` keeps clear of these cells.
            later = np.append(past[stop : stop + slots], np.full(slots, np.nan))[:slots]
            past[start:stop] = np.nan_to_num(later, nan=past[stop])[(np.arange(start, stop) - stop) % slots]
    return filled.reshape(table.shape)


@released_as(peaks_a_day="parts")
def peaks(table: Floats, peaks_a_day: int, coverage: float = PEAK_COVERAGE) -> Floats:
    """(periods, parts): the peak of each day or half day, NaN where too much of it is missing."""
    split = table.reshape(len(table), peaks_a_day, table.shape[1] // peaks_a_day)
    covered = np.isfinite(split).mean(axis=2) >= coverage
    return np.where(covered, np.fmax.reduce(split, axis=2), np.nan)


def curves_or_peaks(curves: Floats, peaks_a_day: int | None) -> Floats:
    """Curves (rows, slots) as the product takes them: whole, or as peaks."""
    return peaks(curves, peaks_a_day) if peaks_a_day else curves
