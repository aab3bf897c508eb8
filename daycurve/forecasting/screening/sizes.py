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
"""So does a larger change that keeps the daily shape."""
LARGEST_RISE = 500
"""So does a larger rise of any shape."""


def usual_load(load: Floats, weekly: bool = True) -> float:
    """The size of the busiest day of an ordinary week, with the sign of the load."""
    sizes, means = row_means(np.abs(load)), row_means(load)
    sizes, means = sizes[np.isfinite(sizes)], means[np.isfinite(sizes)]
    busiest = np.maximum.reduceat(sizes, np.arange(0, len(sizes), 7 if weekly else 1))
    size = float(np.sort(busiest[busiest > 0])[(np.count_nonzero(busiest) - 1) // 2]) if busiest.any() else 0.0
    return -size if np.median(means) < 0 else size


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
    sizes, means = row_means(np.abs(load)), row_means(load)
    read = np.isfinite(sizes)
    small = ratio * (_of_week(sizes) if weekly else sizes) < abs(usual)
    one_sign = np.abs(means) > ONE_SIGN * sizes
    flipped = one_sign & (means * usual < 0) & (one_sign[read].mean() > ONE_SIGN)
    alien = (sizes > ratio * abs(usual)) | flipped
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


def like_unit_or_sign(ratio: float, scaled: bool) -> bool:
    """Whether load at some ratio to what was expected is what a wrong unit or sign would give.

    It is `scaled` if one factor explains it, and not an added load or a new shape.
    """
    if abs(ratio) > LARGEST_RISE:
        return True
    if not scaled:
        return False
    if not 1 / LARGEST_SCALING < ratio < LARGEST_SCALING:
        return True
    power = round(float(np.log10(ratio)))
    return power != 0 and abs(ratio / 10.0**power - 1) < UNIT_TOLERANCE
