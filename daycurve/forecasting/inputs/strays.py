"""Readings whose dates lie far from the others. A table that reached them would be nearly all empty."""

import numpy as np

from daycurve.domain import DAY, Ints, Notice, Resolution
from daycurve.forecasting.inputs.source import EARLIEST, LATEST, Source
from daycurve.grid import Clock, Grid

REACH = 50
"""The steps of time that each reading can bridge, which bounds the cells of a table for each reading in it."""
FREE_GAP = 366 * DAY
"""Empty time that is bridged besides, at each end."""
WEEK = 7 * DAY


def main_stretch(times: Ints, step: int, now: int = LATEST) -> slice:
    """The times that are not stray. `times` are in order, and each stands for `step` seconds.

    The stretch grows both ways from the latest week's worth of readings, as far as the readings that it gains bridge
    the time that it adds. Readings dated after `now` are the last choice to start from.
    """
    if not len(times) or not may_have_strays(int(times[-1] - times[0]), len(times), step):
        return slice(0, len(times))
    week = max(WEEK // step, 2)
    dense = week + np.flatnonzero(times[week:] - times[:-week] <= REACH * week * step)
    past = dense[times[dense] <= now]
    anchor = int(past[-1] if len(past) else dense[-1] if len(dense) else len(times) // 2)
    credit = REACH * step * np.arange(len(times)) - times
    before, after = credit[: anchor + 1], credit[anchor:]
    first = np.flatnonzero(before <= before.min() + FREE_GAP)[0]
    last = anchor + np.flatnonzero(after >= after.max() - FREE_GAP)[-1]
    return slice(int(first), int(last) + 1)


def may_have_strays(span: int, count: int, step: int) -> bool:
    """False is certain, and needs no look at the readings."""
    return span - count * step > FREE_GAP


def history_in(times: Ints, resolution: Resolution, now: int = LATEST) -> slice:
    """The load that is not stray. An annual series has none: its table is small, and its gaps may be decades."""
    if resolution is Resolution.P1Y:
        return slice(0, len(times))
    return main_stretch(times, DAY // resolution.slots, now)


def holds_a_week(times: Ints, resolution: Resolution) -> bool:
    return len(times) > WEEK // DAY * resolution.slots


def last_of_history(source: Source, before: int = LATEST) -> int | None:
    """The start of the last reading that is not stray."""
    resolution, last = source.spec.resolution, source.last_load(before)
    if last is None or holds_a_week(source.load(last - 2 * WEEK, last + 1).times, resolution):
        return last
    times = source.load(EARLIEST, before).times
    return int(times[history_in(times, resolution)][-1])


def outside(times: Ints, stretch: Ints) -> Ints:
    return times.compress((times < stretch[0]) | (times > stretch[-1]))


def stray_notices(strays: Ints, stretch: Ints, clock: Clock, effect: str) -> list[Notice]:
    if not len(strays):
        return []
    first, last, start, end = map(clock.text, (int(each) for each in (strays.min(), strays.max(), *stretch[[0, -1]])))
    which = f"1 reading, at {first}, is" if len(strays) == 1 else f"{len(strays):,} readings, {first} to {last}, are"
    message = f"{which} dated far from the others, which run from {start} to {end}. {effect}"
    return [Notice("stray_dates", f"{message} If a date is wrong, delete that range and send it again.")]


def stray_load_notices(among: Ints, history: Ints, grid: Grid) -> list[Notice]:
    """About those of `among` that lie outside the history."""
    effect = "Such readings stay stored, but training and the quality checks leave them out until others join them."
    return stray_notices(outside(among, history), history, grid, effect)
