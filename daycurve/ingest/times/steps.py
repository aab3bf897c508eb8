"""How long each row of load lasts, where the file does not say."""

from typing import Final

import numpy as np

from daycurve.domain import Bools, Ints

FEWEST_COARSE: Final = 6
"""So many rows at one wide spacing are a coarser series; fewer merely happen to be apart."""
_LONG_RUN: Final = 24


def commonest(numbers: Ints) -> int:
    """The smallest, in a tie."""
    if (numbers == numbers[0]).all():
        return int(numbers[0])
    kinds, counts = np.unique(numbers, return_counts=True)
    return int(kinds[counts.argmax()])


def ascending(times: Ints) -> Ints:
    """The distinct times. Much quicker than `np.unique` on a long column."""
    if (np.diff(times) > 0).all():
        return times
    ordered = np.sort(times)
    return ordered[np.diff(ordered, prepend=ordered[0] - 1) > 0]


def grouped(numbers: Ints, among: Bools) -> list[Ints]:
    """The positions `among` that hold each number, in their order."""
    rows = np.flatnonzero(among)
    rows = rows[np.argsort(numbers[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(numbers[rows])) + 1) if len(rows) else []


def gaps_within(times: Ints, runs: Ints | None) -> Ints:
    """The gaps between the distinct times of each run."""
    if runs is None:
        return np.diff(ascending(times))
    order = np.lexsort((times, runs))
    gaps = np.diff(times[order])
    within: Ints = gaps[(gaps > 0) & (np.diff(runs[order]) == 0)]
    return within


def usual_step(times: Ints, interval: int) -> int:
    """The step of distinct, ascending times, for a series whose intervals last `interval` seconds."""
    gaps = np.diff(times)
    if not len(gaps):
        return interval
    step = commonest(gaps)
    if len(times) >= FEWEST_COARSE and (gaps > interval).mean() > 0.9 and (gaps == step).mean() >= 0.6:
        return step
    fitting = np.where(gaps % interval == 0, interval, gaps)
    fitting = fitting[interval % fitting == 0]
    return commonest(fitting) if len(fitting) else interval


def row_steps(times: Ints, basis: Ints, interval: int, ending: bool) -> Ints:
    """The length of the row at each of `times`, judged by the rows at `basis`.

    A file may change its step, as when an operator moves from hours to quarter hours. A long run at one spacing
    sets the step of its own rows, and of rows near it that fit.
    """
    if ending:
        times, basis = -times, -basis
    known = ascending(basis)
    usual = usual_step(known, interval)
    gaps = np.diff(known)
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    steps = gaps[starts]
    long = (np.diff(starts, append=len(gaps)) >= _LONG_RUN) & ((interval % steps == 0) | (steps % interval == 0))
    starts, steps = starts[long], steps[long]
    if (steps == usual).all():
        return np.full(len(times), usual)
    runs = np.searchsorted(starts, np.arange(len(known)), "right")
    ahead, lengths = np.append(gaps, gaps[-1]), np.zeros_like(known)
    neighbours = np.maximum(runs - 1, 0), np.minimum(runs, len(steps) - 1)
    for run in neighbours:
        fits = (ahead >= steps[run]) & ((known - known[starts[run]]) % steps[run] == 0)
        lengths = np.maximum(lengths, steps[run] * fits)
    finest = np.minimum(np.minimum(steps[neighbours[0]], steps[neighbours[1]]), usual)
    lengths = np.where(lengths > 0, lengths, finest)
    found: Ints = lengths[np.minimum(np.searchsorted(known, times), len(known) - 1)]
    return found
