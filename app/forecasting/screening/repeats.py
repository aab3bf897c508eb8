"""Readings that carry no news, however believable their size: a meter that stands still, or a feed that replays."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from app.domain import Bools, Floats
from app.forecasting.inputs.load_table import runs
from app.forecasting.inputs.summaries import quantile

SHORTEST_HOURS = 6
FEWEST_READINGS = 6
NEAR_ZERO = 0.01
"""As a share of the series' high load."""
JITTER_HOURS = 8
JITTER, QUIET_DAYS = 0.06, 0.15
"""A stuck meter may still flicker: by this share of the range that the quietest days have at that time."""
LONGEST_SHUTDOWN_DAYS = 4
"""No weekly habit keeps a site still for this long."""
DAILY_HABIT, WEEKLY_HABIT = 0.3, 0.5
"""The share of days, or of weeks, on which a site must be still at some time for that to be its habit."""
STILLEST_HOURS, MOST_CHANCE = 0.75, 0.9
"""The chance that a reading repeats is taken at that quantile of the times of day, and is never a certainty."""
STILL_EVIDENCE = 14
"""The negative logarithm of the chance that a run of readings stays at one value."""
COPY_EVIDENCE = 24
"""The negative logarithm of the chance that a run of readings equals a given other. Millions of pairs are tried."""
FIRST_DAYS = 28


def standing_still(load: Floats, high: float) -> Bools:
    """Cells of (days, slots) in a long run at one value or near zero, unless the site is like that at this time."""
    flat, slots = load.ravel(), load.shape[1]
    shortest = max(SHORTEST_HOURS * slots // 24, FEWEST_READINGS)
    same = flat[1:] == flat[:-1]
    # Coarsely rounded readings often stay the same by chance.
    chance = min(quantile(np.append(False, same).reshape(load.shape).mean(axis=0), STILLEST_HOURS), MOST_CHANCE)
    telling = max(shortest, int(STILL_EVIDENCE / -np.log(chance)) if chance else 0)
    suspects = (
        (np.append(same, False) | np.append(False, same), telling),
        (np.abs(flat) <= NEAR_ZERO * high, shortest),
        (_flickering(load), shortest),
    )
    return np.asarray(np.any([_unusual(suspect, slots, least) for suspect, least in suspects], axis=0)).reshape(
        load.shape
    )


def copied(load: Floats) -> Bools:
    """Cells of (days, slots) in a run that repeats an earlier run exactly. The first of the two is kept."""
    found, slots = np.zeros(load.size, np.bool_), load.shape[1]
    cells = np.flatnonzero(np.isfinite(load))
    # Only readings that differ from the one before count, so that a site that is off at night repeats nothing.
    news = np.flatnonzero(np.diff(load.ravel()[cells], prepend=np.nan) != 0)
    values = load.ravel()[cells[news]]
    length = _telling_length(load, values)
    if len(values) <= length:
        return found.reshape(load.shape)
    marks = _fingerprints(values, length)
    # Half of each mark is far quicker to sort, and mostly shows already that none repeats.
    ordered = np.sort((marks >> np.uint64(32)).astype(np.uint32))
    if (ordered[1:] != ordered[:-1]).all():
        return found.reshape(load.shape)
    again = np.ones(len(marks), np.bool_)
    again[np.unique(marks, return_index=True)[1]] = False
    covered = np.convolve(again, np.ones(length)) > 0
    found[cells] = np.repeat(covered, np.diff(news, append=len(cells)))
    # Street lighting and other scheduled loads repeat from their first weeks on.
    first_weeks = cells[(cells >= cells[0] + 7 * slots) & (cells < cells[0] + FIRST_DAYS * slots)]
    scheduled = 2 * found[cells].sum() > len(cells) - 7 * slots and 2 * found[first_weeks].sum() >= len(first_weeks)
    return (found & (not scheduled)).reshape(load.shape)


def _telling_length(load: Floats, news: Floats) -> int:
    """How many equal readings in a row cannot be chance. Coarsely rounded readings need more."""
    steps = np.diff(load.ravel(), prepend=np.nan).reshape(load.shape)
    moving = np.isfinite(steps[1:] + steps[:-1]) & (steps[1:] != 0)
    # Equal readings on two days are left out, since they are what a copy has.
    telling = moving & (load[1:] != load[:-1])
    same_step = np.abs(steps[1:] - steps[:-1]) <= 1e-6 * np.abs(steps[:-1])
    chance = float((np.count_nonzero(telling & same_step) + 1) / (np.count_nonzero(telling) + 2))
    # Where steps have few sizes, the day's shape makes the next one easy to guess.
    counts = np.unique(np.diff(news[-2000:]).astype(np.float32), return_counts=True)[1]
    chance = min(max(chance, float(np.sqrt(np.sum((counts / max(counts.sum(), 1)) ** 2)))), MOST_CHANCE)
    by_chance = int(np.ceil(COPY_EVIDENCE / -np.log(chance))) + 1
    return max(by_chance, SHORTEST_HOURS * load.shape[1] // 24, FEWEST_READINGS)


def _fingerprints(values: Floats, length: int) -> NDArray[np.uint64]:
    """A hash of each run of `length` values, built from runs of half that length."""
    marks = (values.astype(np.float64) + 0.0).view(np.uint64)
    covered = 1
    while covered < length:
        shift = min(covered, length - covered)
        mixed = (marks[:-shift] ^ (marks[:-shift] >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        marks, covered = (mixed ^ (mixed >> np.uint64(32))) + marks[shift:], covered + shift
    return marks


def _flickering(load: Floats) -> Bools:
    days, slots = load.shape
    if slots < 24:
        return np.zeros(load.size, np.bool_)
    flat, width = load.ravel(), JITTER_HOURS * slots // 24 // 2 * 2 + 1
    gaps = np.isnan(flat)
    ranges = maximum_filter1d(np.where(gaps, np.inf, flat), width, mode="constant", cval=np.inf) - minimum_filter1d(
        np.where(gaps, 0, flat), width
    )
    sample = np.sort(ranges.reshape(load.shape)[:: days // 60 + 1], axis=0)
    quiet = sample[(QUIET_DAYS * np.isfinite(sample).sum(axis=0)).astype(np.int64), np.arange(slots)]
    still = (ranges.reshape(load.shape) < JITTER * quiet).ravel() & np.isfinite(ranges) & (ranges > 0)
    return np.asarray(maximum_filter1d(still, width)) if still.any() else still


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
        (found if stop - start >= max(LONGEST_SHUTDOWN_DAYS * slots, FEWEST_READINGS) else counted)[start:stop] = True

    def habit(cycle: int, share: float) -> Bools:
        place = np.arange(len(suspect)) % cycle
        times, chances = np.bincount(place, counted, cycle), np.bincount(place, ~found, cycle)
        usual: Bools = ((times >= 2) & (times >= share * chances))[place]
        return usual

    odd = np.append(0, np.cumsum(~(habit(slots, DAILY_HABIT) | habit(7 * slots, WEEKLY_HABIT))))
    for start, stop in spans:
        if odd[stop] - odd[start] >= min((stop - start) / 2, max(slots / 4, 1)):
            found[start:stop] = True
    return found
