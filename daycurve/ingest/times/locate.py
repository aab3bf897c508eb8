"""From wall times to instants, across both clock changes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Floats, Ints
from daycurve.ingest.times.stamps import Stamps
from daycurve.ingest.times.steps import ascending, grouped
from daycurve.ingest.times.zones import FileClock


@dataclass(frozen=True)
class Located:
    times: Ints
    exists: Bools
    """False where the clock never showed the row's time."""
    guessed: Bools
    """In the repeated hour, with nothing to say in which pass."""

    @property
    def faults(self) -> int:
        return len(self.times) - len(ascending(self.times[self.exists]))


def locate(stamps: Stamps, back: Ints, values: Floats, clock: FileClock) -> Located:
    """The instant `back` seconds before each stamp. Rows must still be in the file's order."""
    if not stamps.naive.any():
        everywhere = np.ones(len(back), np.bool_)
        return Located(stamps.walls - stamps.offsets - back, everywhere, ~everywhere)
    # Most files name an interval by its start plus its length, so 02:00 repeats and 03:00 is skipped.
    by_start = _instants(stamps, stamps.walls - back, values, clock)
    if not back.any() or not by_start.faults:
        return by_start
    # Others give what the clock showed as the interval ended.
    ends = _instants(stamps, stamps.walls, values, clock)
    by_end = Located(ends.times - back, ends.exists, ends.guessed)
    return by_end if by_end.faults < by_start.faults else by_start


def locate_runs(stamps: Stamps, back: Ints, values: Floats, clock: FileClock, runs: Ints) -> Located:
    """As `locate`, for a file of several numbered runs of times, each of which passes a clock change on its own."""
    starts, ends = clock.instants(stamps.walls - back), clock.instants(stamps.walls)
    times = np.where(stamps.naive, starts[0], stamps.running - back)
    located = Located(times, np.ones(len(runs), np.bool_), np.zeros(len(runs), np.bool_))
    at_change = stamps.naive & np.any([(early != late) | ~exists for early, late, exists in (starts, ends)], axis=0)
    for rows in grouped(runs, np.isin(runs, runs[at_change])):
        own = locate(stamps.take(rows), back[rows], values[rows], clock)
        located.times[rows], located.exists[rows], located.guessed[rows] = own.times, own.exists, own.guessed
    return located


def _instants(stamps: Stamps, walls: Ints, values: Floats, clock: FileClock) -> Located:
    early, late, exists = clock.instants(walls)
    naive = stamps.naive
    times, guessed = np.where(naive, early, walls - stamps.offsets), np.zeros(len(walls), np.bool_)
    doubtful = np.flatnonzero(naive & (early != late))
    if len(doubtful):
        steps = np.diff(walls)
        near = steps[(steps != 0) & (abs(steps) < DAY)]
        forward, backward = int((near > 0).sum()), int((near < 0).sum())
        if len(near) > 8 and min(forward, backward) > len(near) / 4:
            doubtful = doubtful[np.argsort(stamps.repeats[doubtful], kind="stable")]  # unsorted: marks come first
        elif backward > forward:
            doubtful = doubtful[::-1]
        known = ascending(walls)
        changes = np.empty_like(doubtful)
        order = np.argsort(early[doubtful], kind="stable")
        changes[order] = np.cumsum(np.diff(early[doubtful][order], prepend=0) > DAY)
        doubtful = doubtful[np.argsort(changes, kind="stable")]
        for rows in np.split(doubtful, np.flatnonzero(np.diff(np.sort(changes))) + 1):
            second, sure = _second_pass(walls[rows], values[rows], stamps.repeats[rows], known)
            times[rows[second]], guessed[rows] = late[rows[second]], not sure
    return Located(times, exists | ~naive, guessed)


def _second_pass(walls: Ints, values: Floats, marked: Bools, known: Ints) -> tuple[Bools, bool]:
    """Which rows of one repeated hour, taken in time order, belong to its second pass; and whether that is sure."""
    turn = next((row for row, (before, now) in enumerate(pairwise(walls.tolist()), 1) if now <= before), None)
    if turn is None:
        before = ((known < walls[0]) & (known >= walls[0] - HOUR)).any()
        after = ((known > walls[-1]) & (known <= walls[-1] + HOUR)).any()
        if marked.any() and not before:
            return marked, True
        return np.full(len(walls), after and not before), bool(before != after)
    second = np.arange(len(walls)) >= turn
    for wall in np.unique(walls):
        rows = np.flatnonzero(walls == wall)
        if len(rows) > 1:
            same = ((values[rows] == values[rows[0]]) | np.isnan(values[rows]) & np.isnan(values[rows[0]])).all(axis=1)
            second[rows] = rows > rows[0] if same.all() else ~same
    return second, True
