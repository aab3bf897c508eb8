"""The size of a series' load, and the sizes that point to a wrong unit or sign."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from daycurve.domain import Bools, Floats
from daycurve.forecasting.inputs.summaries import row_means, row_sums

ALIEN_RATIO = 6
"""Where there is too little to say what to expect, load this many times larger or smaller than usual is faulty."""
SAME_SIZE, FIRST_DAYS = 2.5, 14
"""Days within that factor of the size of the first ones are at about their level."""
SHORT_HISTORY_DAYS = 15
LARGEST_OF_A_KIND = 2.5
"""A reading may be this many times the usual peak of working days, or of days off."""
ONE_SIGN = 0.8
"""Load whose mean is this share of its mean size has a sign of its own. Net load has none."""
LEAST_WORKING_SHARE = 1 / 20
"""Of the usual peak, for a working day's."""
UNIT_TOLERANCE = 0.06
"""A change within this share of a power of ten looks like one of unit."""
LARGEST_SCALING = 50
"""So does a larger change that keeps the daily shape. No reading may be this many times the series' high load."""
LARGEST_RISE = 500
"""So does a larger rise of any shape."""
WILD_DAY = 10
"""Nor may most of a day's readings be this many times its usual peak."""
EXPORTING_SHARE = 0.01
LEAST_SHAPE = 0.05
"""Load has a daily shape if its mean day varies by this share of its size."""
SAME_SHAPE = 0.5
"""Two shapes are one if they differ by less than this share of the larger."""


def usual_load(load: Floats, weekly: bool = True) -> float:
    """The size of the busiest day of an ordinary week, with the sign of the load."""
    sizes, means = row_means(np.abs(load)), row_means(load)
    sizes, means = sizes[np.isfinite(sizes)], means[np.isfinite(sizes)]
    busiest = np.maximum.reduceat(sizes, np.arange(0, len(sizes), 7 if weekly else 1))
    size = float(np.sort(busiest[busiest > 0])[(np.count_nonzero(busiest) - 1) // 2]) if busiest.any() else 0.0
    return -size if size and np.median(means) < 0 else size


def usual_peak(load: Floats) -> float:
    """The same of each day's largest reading. For load that has always been zero it is 0."""
    peaks = np.fmax.reduce(np.abs(load), axis=1, keepdims=True)
    return abs(usual_load(peaks)) * (-1 if np.nansum(np.sign(row_means(load))) < 0 else 1)


def outlandish(load: Floats, off: Bools) -> Bools:
    """Readings that dwarf, and days that are dwarfed by, the other days of a history too short for an expectation."""
    counts, found = row_sums(np.isfinite(load)), np.zeros(load.shape, np.bool_)
    if len(read := np.flatnonzero(counts)) >= SHORT_HISTORY_DAYS:
        return found
    peaks, whole = np.fmax.reduce(np.abs(load), axis=1), np.flatnonzero(2 * counts >= load.shape[1])
    for row in read.tolist():
        others = whole[(whole != row) & (peaks[whole] > 0)]
        alike = others[off[others] == off[row]]
        if len(sizes := np.sort(peaks[alike if len(alike) > 1 else others])) > 1:
            # Of two middle days, the one that speaks for the reading counts.
            found[row] = (
                np.abs(load[row]) > (LARGEST_OF_A_KIND if len(alike) > 1 else ALIEN_RATIO) * sizes[len(sizes) // 2]
            )
            if row in whole and not off[row] and peaks[row] < LEAST_WORKING_SHARE * sizes[(len(sizes) - 1) // 2]:
                found[row] = np.isfinite(load[row])
    return found


def alien_rows(load: Floats, usual: float, weekly: bool, ratio: float) -> tuple[Bools, Bools]:
    """Rows of another sign than the series, or of `ratio` times its size, and the rows before its first ordinary one.

    The walk needs a start that it can believe.
    """
    sizes = row_means(np.abs(load))
    read = np.isfinite(sizes)
    small = ratio * (_of_week(sizes) if weekly else sizes) < abs(usual)
    alien = (sizes > ratio * abs(usual)) | flipped_rows(load, usual)
    leading = np.logical_and.accumulate(alien | small | ~read)
    return alien | (leading if weekly else small), leading


def like_the_first(load: Floats) -> Bools:
    """The rows at about the level at which the load starts."""
    sizes = row_means(np.abs(load))
    first = abs(usual_load(load[np.flatnonzero(np.isfinite(sizes))[:FIRST_DAYS]]))
    return np.asarray((sizes <= SAME_SIZE * first) & (SAME_SIZE * _of_week(sizes) >= first))


def _of_week(sizes: Floats) -> Floats:
    """The largest in the week before each row, or in the week after if that is less. A site may be off for days."""
    read, found = np.isfinite(sizes), sizes.copy()
    weeks = (maximum_filter1d(sizes[read], 7, origin=origin, mode="mirror") for origin in (-3, 3))
    found[read] = np.minimum(*weeks)
    return found


def flipped_rows(load: Floats, usual: float) -> Bools:
    """The rows that have the other sign throughout, in a series that keeps to one."""
    sizes, means = row_means(np.abs(load)), row_means(load)
    one_sign = np.abs(means) > ONE_SIGN * sizes
    return np.asarray(
        one_sign & (means * usual < 0) & (np.count_nonzero(one_sign) > ONE_SIGN * np.count_nonzero(sizes > 0))
    )


def wild(load: Floats, peak: float) -> Bools:
    """Readings that no habit explains: by their size, or by the sign of their whole day. `peak` is `usual_peak`."""
    too_large = np.abs(load) > LARGEST_SCALING * abs(peak)
    whole_days = 2 * row_sums(np.abs(load) > WILD_DAY * abs(peak)) > row_sums(np.abs(load) > 0)
    if (flipped := flipped_rows(load, peak)).any():
        # Net load that often exports may do so all day.
        others = load[~flipped]
        whole_days |= flipped & (np.count_nonzero(others * peak < 0) < EXPORTING_SHARE * others.size)
    return np.asarray((too_large | whole_days[:, None]) & np.isfinite(load))


def like_unit_or_sign(ratio: float, scaled: bool, shaped: bool) -> bool:
    """Whether load at some ratio to what was expected is what a wrong unit or sign would give.

    It is `scaled` if one factor explains it. That says little unless the expected load is `shaped`, and not flat.
    """
    if abs(ratio) > LARGEST_RISE or (scaled and ratio <= 0):
        return True
    if not scaled:
        return False
    power = round(float(np.log10(ratio)))
    is_power_of_ten = power != 0 and abs(ratio / 10.0**power - 1) < UNIT_TOLERANCE
    return is_power_of_ten or (shaped and not 1 / LARGEST_SCALING < ratio < LARGEST_SCALING)


def has_daily_shape(load: Floats) -> bool:
    return bool(np.abs(_shape(load)).mean() > LEAST_SHAPE)


def is_scaled_copy(load: Floats, other: Floats) -> bool:
    """Whether the mean days of two tables differ by a factor alone. Zeros are a copy of nothing."""
    if not all(np.nan_to_num(each).any() for each in (load, other)):
        return False
    one, two = _shape(load), _shape(other)
    return bool(np.abs(one - two).mean() < max(SAME_SHAPE * np.abs([one, two]).mean(axis=1).max(), LEAST_SHAPE))


def _shape(load: Floats) -> Floats:
    """(slots,) the mean day's distance from its own mean, as a share of its size, and turned to the positive side."""
    day = row_means(load.T)
    if not np.nan_to_num(day).any():
        return np.zeros(len(day))
    return np.asarray(
        np.nan_to_num(np.copysign(1, np.nanmean(day)) * (day - np.nanmean(day)) / np.nanmean(np.abs(day)))
    )
