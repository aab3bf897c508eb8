"""Readings that a feed replays. They carry no news, however believable their size."""

import numpy as np
from numpy.typing import NDArray

from daycurve.domain import Bools, Floats

SHORTEST_HOURS = 6
FEWEST_READINGS = 6
MOST_CHANCE = 0.9
"""That a reading repeats is never taken as a certainty."""
COPY_EVIDENCE = 24
"""The negative logarithm of the chance that a run of readings equals a given other. Millions of pairs are tried."""
FIRST_DAYS = 28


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
