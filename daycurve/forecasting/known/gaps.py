"""What the load would have been where a reading is missing, excluded or set aside."""

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.history import end_of_known
from daycurve.forecasting.screening.expectation import Expectation

MISS_HALF_LIFE_HOURS = 6
"""How long the distance between a reading and the expected load lingers in a gap beside it."""
HABIT_WEEKS = np.arange(1, 4)
"""The weeks back that show a weekday's habit, if the expectation has not learned it yet."""
BRIDGED_HALF_LIFE_HOURS = 24
"""The same, where that distance is known on both sides."""
LEAST_HABIT = 0.25
"""As a share of the mean load. Smaller misses on those days are chance."""


def expected_in_gaps(load: Floats, expectation: Expectation) -> Floats:
    """Like `load` (rows, slots): estimates for the gaps between its readings, and NaN elsewhere.

    Each is the load to be expected on that day and in its weather, moved to the level of the readings around it.
    """
    slots, flat = load.shape[1], load.ravel()
    read, cutoff_cell = np.flatnonzero(np.isfinite(flat)), end_of_known(load)
    gaps = read[0] + np.flatnonzero(np.isnan(flat[read[0] : cutoff_cell]))
    if not len(gaps):
        return np.full(load.shape, np.nan)
    simple = (expectation.effects + expectation.baselines(load)).ravel()
    simple_misses, least_habit = flat - simple, LEAST_HABIT * np.abs(flat[read]).mean()

    def expected(cells: Ints) -> Floats:
        earlier = cells[:, None] - 7 * slots * HABIT_WEEKS
        misses = np.where(earlier >= 0, simple_misses.take(earlier, mode="clip"), 0)
        habit = np.median(np.nan_to_num(misses), axis=1)
        return np.asarray(simple[cells] + habit * (np.abs(habit) > least_habit))

    following = np.searchsorted(read, gaps)
    before, after = read[following - 1], read[following]
    bridged = _before_any_cutoff(before, after, cutoff_cell, slots)
    fading = 0.5 ** (24 / slots / np.where(bridged, BRIDGED_HALF_LIFE_HOURS, MISS_HALF_LIFE_HOURS))
    from_before, from_after = fading ** (gaps - before), bridged * fading ** (after - gaps)
    # The weights of a fading miss that is known at both ends. With one end, that end's miss just fades.
    both = 1 - (from_before * from_after) ** 2
    miss = from_before * (1 - from_after**2) / both * (flat[before] - expected(before))
    miss += from_after * (1 - from_before**2) / both * (flat[after] - expected(after))
    found = np.full(load.size, np.nan)
    found[gaps] = (expected(gaps) + miss).clip(flat[read].min(), flat[read].max())
    return found.reshape(load.shape)


def _before_any_cutoff(before: Ints, after: Ints, cutoff_cell: int, slots: int) -> Bools:
    """Whether the reading after a gap may be used. Past days are replayed from midnight, or from the origin's time of
    day, and a replay whose cut-off lies in the gap or at its end must not see that reading."""
    first = before + 1
    return np.asarray(
        (first // slots == after // slots) & ((first - cutoff_cell) // slots == (after - cutoff_cell) // slots)
    )
