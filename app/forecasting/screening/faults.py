"""Finds readings that a meter, not the load, produced. They stay stored, and out of training, lags and scores."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from app.domain import Bools, Floats
from app.forecasting.inputs.load_table import runs
from app.grid import Grid

SAMPLE_DAYS = 120
NEAR_ZERO = 0.01
"""As a share of the series' high load."""
LONGEST_SPIKE_HOURS = 3
SHORTEST_FLAT_HOURS = 6
LONGEST_SHUTDOWN_DAYS = 4
"""No weekly habit keeps a site still for this long."""


class Fault(IntEnum):
    NONE = 0
    SPIKE = 1
    DROPOUT = 2
    FLAT = 3


def screen(grid: Grid, table: Floats) -> Floats:
    """The table without its faults. Twenty annual figures are too few to call one of them a fault."""
    return table if grid.annual else np.where(find_faults(table) == Fault.NONE, table, np.nan)


def find_faults(load: Floats) -> NDArray[np.int8]:
    """A `Fault` for each cell of (days, slots). A constant series has none: there is nothing to compare with."""
    days, slots = load.shape
    faults = np.zeros(load.size, np.int8)
    flat = load.ravel()
    known = flat[np.isfinite(flat)]
    if len(known) < 3 * max(slots, 3) or known.min() == known.max():
        return faults.reshape(days, slots)
    sample = known[:: len(known) // 4000 * 2 + 1]
    high = _quantile(np.abs(sample), 0.95)
    # Net load passes through zero, so only a long stay there is a fault.
    crosses_zero = np.mean(sample < -NEAR_ZERO * high) > 0.005
    shortest_flat = max(SHORTEST_FLAT_HOURS * slots // 24, 6)
    faults[_unusual(_repeats(flat), slots, shortest_flat)] = Fault.FLAT
    near_zero = np.abs(flat) <= NEAR_ZERO * high
    faults[_unusual(near_zero, slots, shortest_flat if crosses_zero else 1)] = Fault.DROPOUT
    faults[_spikes(np.where(faults == Fault.NONE, flat, np.nan), slots, high)] = Fault.SPIKE
    if not np.isfinite(flat[faults == Fault.NONE]).any():
        faults[:] = Fault.NONE
    return faults.reshape(days, slots)


def _quantile(values: Floats, level: float) -> float:
    rank = int(level * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def _repeats(flat: Floats) -> Bools:
    same = flat[1:] == flat[:-1]
    found: Bools = np.append(same, False) | np.append(False, same)
    return found


def _unusual(suspect: Bools, slots: int, shortest: int) -> Bools:
    """Runs of suspect cells, except where the site is like that at this time of day or of the week."""
    found = np.zeros_like(suspect)
    starts, stops = runs(suspect)
    long_enough = stops - starts >= shortest
    if not long_enough.any():
        return found
    spans = list(zip(starts[long_enough].tolist(), stops[long_enough].tolist(), strict=True))
    counted = np.zeros_like(suspect)
    for start, stop in spans:
        (found if stop - start >= max(LONGEST_SHUTDOWN_DAYS * slots, 6) else counted)[start:stop] = True

    def habit(cycle: int, share: float) -> Bools:
        place = np.arange(len(suspect)) % cycle
        times, chances = np.bincount(place, counted, cycle), np.bincount(place, ~found, cycle)
        usual: Bools = ((times >= 2) & (times >= share * chances))[place]
        return usual

    odd = np.append(0, np.cumsum(~(habit(slots, 0.3) | habit(7 * slots, 0.5))))
    for start, stop in spans:
        if odd[stop] - odd[start] >= min((stop - start) / 2, max(slots / 4, 1)):
            found[start:stop] = True
    return found


def _spikes(flat: Floats, slots: int, high: float) -> Bools:
    """Short stretches entered and left by a jump far beyond the usual step. A heat wave builds up by degrees."""
    found = np.zeros(len(flat), np.bool_)
    steps = np.diff(flat, prepend=np.nan)
    sample = np.nan_to_num(steps.reshape(-1, slots)[-SAMPLE_DAYS:])
    usual = np.sort(sample, axis=0)[len(sample) // 2]
    surprise = (steps.reshape(-1, slots) - usual).ravel()
    limit = max(6 * _quantile(np.abs(sample - usual).ravel(), 0.9), (0.2 if slots >= 24 else 0.5) * high)
    jumps = np.flatnonzero(np.abs(surprise) > limit).tolist()
    longest = max(LONGEST_SPIKE_HOURS * slots // 24, 1)
    for start in jumps:
        if found[start - 1]:
            continue
        size = surprise[start]
        # The stretch ends where the jump is undone, or where the readings end before it can be.
        away = np.append(np.cumsum(surprise[start : start + longest + 1]) / size, np.nan)[: longest + 1]
        ended = np.flatnonzero(~(away > 0.5))
        if not len(ended):
            continue
        stop = start + int(ended[0])
        gradual = np.isfinite(away[ended[0]]) and abs(surprise[stop]) < abs(size) / 2
        peers = [start + days * slots for days in (-7, -1, 1, 7) if 0 <= start + days * slots < len(flat)]
        if not gradual and not (np.abs(flat[peers] - flat[start]) < abs(size) / 4).any():
            found[start:stop] = True
    return found
