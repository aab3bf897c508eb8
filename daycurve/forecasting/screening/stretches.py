"""Stretches in which so much is set aside that the expectation is what is wrong, as when a site starts up.

Such a stretch is screened again by itself, unless it is the neighbouring load in another unit or sign.
"""

from collections.abc import Iterator

import numpy as np

from daycurve.domain import Bools, Floats
from daycurve.forecasting.inputs.summaries import row_sums
from daycurve.forecasting.screening.sizes import ALIEN_RATIO, LARGEST_SCALING, has_daily_shape, is_scaled_copy

TROUBLED_SHARE = 1 / 6
"""A day is troubled if this share of its readings is set aside."""
FEWEST_DAYS, LONGEST_PAUSE_DAYS = 6, 3
"""A stretch has that many troubled days, with at most so many others between any two."""
NEIGHBOURING_DAYS = 28
HIGH = 0.9
"""The quantile by which sizes are compared."""


def misjudged(load: Floats, believed: Floats, departed: Bools) -> Iterator[slice]:
    """The rows of each such stretch. Tables are (rows, slots), and `load` has the readings that `departed` too."""
    troubled = np.flatnonzero(row_sums(departed) > TROUBLED_SHARE * row_sums(np.isfinite(load)))
    others = np.setdiff1d(np.flatnonzero(row_sums(np.isfinite(believed))), troubled)
    for days in np.split(troubled, np.flatnonzero(np.diff(troubled) > LONGEST_PAUSE_DAYS + 1) + 1):
        if len(days) < FEWEST_DAYS or not len(others):
            continue
        before = others[others < days[0]][-NEIGHBOURING_DAYS:]
        neighbours = before if len(before) else others[:NEIGHBOURING_DAYS]
        # The first and the last day may hold load of both kinds.
        if not _in_another_unit(load[days[1:-1]], believed[neighbours]):
            yield slice(int(days[0]), int(days[-1]) + 1)


def _in_another_unit(load: Floats, neighbours: Floats) -> bool:
    # Only from standby does real load rise so far.
    own, usual = (np.nanquantile(np.abs(each), HIGH) for each in (load, neighbours))
    if has_daily_shape(neighbours) and own > LARGEST_SCALING * usual:
        return True
    if not is_scaled_copy(load, neighbours):
        return False
    ratio = np.nanmean(np.abs(load)) / np.nanmean(np.abs(neighbours))
    return bool(np.nanmean(load) * np.nanmean(neighbours) < 0 or not 1 / ALIEN_RATIO < ratio < ALIEN_RATIO)
