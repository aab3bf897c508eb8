"""Daily peaks for the part of a season that no forecast reaches: those of past years, at today's level."""

import numpy as np

from daycurve.decisions.measured import Measured
from daycurve.decisions.programme import averaged, daily_peaks
from daycurve.domain import DAY, Floats, Ints
from daycurve.forecasting.dependence import PATHS
from daycurve.grid import Grid

MOST_YEARS, YEAR_DAYS = 6, 365
HISTORY_DAYS = MOST_YEARS * YEAR_DAYS
SHIFT_WEEKS = range(-2, 3)
"""Past years are moved by whole weeks, so that weekdays line up."""
LEAST_COVERAGE = 0.8
LEAST_SHARED_DAYS = 28
YEAR_SPREAD, DAY_SPREAD = 0.03, 0.015
"""Assumed standard deviations, as shares of the load. A few past years do not show all that a season can bring."""
RECENT_DAYS = 28


def from_past_years(history: Measured, grid: Grid, days: Ints) -> Floats | None:
    """(PATHS, days), or None if no earlier year has these dates."""
    if not len(history.times):
        return None
    first, stop = (grid.wall(np.array([history.times[0], history.until])) // DAY).tolist()
    peaks = daily_peaks(grid, *averaged(grid, history.times, history.at_present_level), np.arange(first, stop))

    def peaks_on(wanted: Ints) -> Floats:
        known = (wanted >= first) & (wanted < stop)
        return np.where(known, np.append(peaks, np.nan).take(wanted - first, mode="clip"), np.nan)

    last_year, seasons = np.arange(stop - YEAR_DAYS, stop), []
    for years in range(1, MOST_YEARS + 1):
        back = 7 * round(years * 365.25 / 7)
        # The last twelve months against the same dates then, so that the weather mostly cancels and growth remains.
        change = peaks_on(last_year) - peaks_on(last_year - back)
        growth = np.nanmean(change) if np.isfinite(change).sum() >= LEAST_SHARED_DAYS else 0.0
        stretches = (peaks_on(days - back + 7 * weeks) + growth for weeks in SHIFT_WEEKS)
        seasons += [each for each in stretches if np.isfinite(each).mean() >= LEAST_COVERAGE]
    if not seasons:
        return None
    random = np.random.default_rng(0)
    drawn = np.array(seasons)[random.integers(len(seasons), size=PATHS)]
    noise = YEAR_SPREAD * random.standard_normal((PATHS, 1)) + DAY_SPREAD * random.standard_normal(drawn.shape)
    drawn = drawn * (1 + noise)
    for start, step in history.announced:
        drawn = np.where(grid.day_starts(days + 1) > start, step.of(drawn), drawn)
    return np.asarray(np.nan_to_num(drawn, nan=-np.inf))


def like_last_weeks(peaks: Floats, count: int) -> Floats:
    """(PATHS, count) the next days, as repeats of the last weeks of other paths' daily `peaks`."""
    weeks = peaks[:, -RECENT_DAYS:]
    repeats = [np.roll(weeks, PATHS // 3 + 2 * turn, axis=0) for turn in range(-(-count // weeks.shape[1]))]
    return np.hstack(repeats)[:, :count]
