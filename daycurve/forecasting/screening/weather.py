"""Finds weather that cannot be right for its place, its season or the hours around it.

The limits are wide: a record heat wave or a cold front must pass, since those are the days that matter most.
"""

from dataclasses import dataclass

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.load_table import runs
from daycurve.forecasting.inputs.summaries import row_means, row_sums
from daycurve.forecasting.screening.expectation import held, trailing_median


@dataclass(frozen=True)
class Bounds:
    """The least departures that count, in the variable's unit. A changeable place gets wider ones."""

    from_season: float
    in_an_hour: float


BOUNDS = {"temperature": Bounds(from_season=30, in_an_hour=18), "wind_speed": Bounds(from_season=40, in_an_hour=25)}
RECENT_DAYS, SEASON_DAYS = 21, 15
"""The normal of a day comes from the days before it, and from those on either side of it a year earlier."""
SEASON_DEVIATIONS = 6.0
FAHRENHEIT_SHARE = 0.6
"""Of that limit, for a stretch that starts after a gap, as a new file does, and would be normal as °F."""
ON_ITS_WAY = 0.4
"""Of that limit: the hours around a wrong one are wrong from here on."""
JUMP_LEVEL, JUMP_MARGIN = 0.998, 2.0
"""A jump counts from this many times that quantile of the place's changes from hour to hour."""
LEAST_DOUBTFUL_JUMP = 7.0
"""In °C."""
LONGEST_JUMP_GAP_HOURS = 3
ROBUST_DEVIATION = 1.4826
"""A normal distribution's standard deviation over its median absolute deviation."""
LEAST_SWING = 2.0
"""In °C. Where days usually swing by more than this, days on end at one value are a stuck sensor."""
RADIATION_LEVEL, RADIATION_MARGIN, RADIATION_ALLOWANCE = 0.9, 1.6, 250.0
"""Radiation may reach this many times that quantile of its hour of the day, plus some W/m²."""
FEWEST_DAYS = 7


def implausible(variable: str, table: Floats, observed: Bools | None = None) -> Bools:
    """For each hour of (days, 24). Humidity and cloud can take any value at any time, so they always pass."""
    found = np.zeros(table.shape, np.bool_)
    whole = table[np.isfinite(row_sums(table))]
    if len(whole) < FEWEST_DAYS:
        return found
    if variable == "radiation":
        bright = np.sort(whole, axis=0)[int(RADIATION_LEVEL * (len(whole) - 1))]
        # A day's mean that was spread evenly over its hours has no night.
        even = (np.ptp(table, axis=1) == 0)[:, None]
        return np.asarray(table > RADIATION_MARGIN * np.where(even, bright.max(), bright) + RADIATION_ALLOWANCE)
    if variable not in BOUNDS:
        return found
    sample = whole[:: len(whole) // 60 + 1]
    swing = np.median(sample - sample.mean(axis=1, keepdims=True), axis=0)
    if variable == "temperature" and observed is not None and np.ptp(swing) > LEAST_SWING:
        # From its second day on, since one flat day may be a daily mean.
        last = table[:-1, -1:]
        same = (row_sums((table[1:] == last) & observed[1:]) == 24) & (row_sums(table[:-1, 12:] == last) == 12)
        found[1:][same] = True
    level = np.where(found, np.nan, table - swing)
    found |= _entered_by_a_jump(level, BOUNDS[variable].in_an_hour)
    return found | _out_of_season(np.where(found, np.nan, level), variable)


def doubtful_jump(temperature: Floats, hours: slice) -> tuple[int, float] | None:
    """The hour and size of a step in some hours that the place hardly ever has, though a front might bring it."""
    flat = temperature.ravel()
    steps = np.append(np.nan, flat[1:] - flat[:-1])
    usual, recent = steps[: hours.start], np.fmax(np.abs(steps[hours]), 0)
    if not len(recent) or recent.max() <= LEAST_DOUBTFUL_JUMP or np.isfinite(usual).sum() < FEWEST_DAYS * 24:
        return None
    hour = hours.start + int(recent.argmax())
    limit = JUMP_MARGIN * np.nanquantile(np.sign(steps[hour]) * usual, JUMP_LEVEL)
    return (hour, float(steps[hour])) if recent.max() > limit else None


def _out_of_season(level: Floats, variable: str) -> Bools:
    """Stretches that go far from the normal of their day, each from where it is well on its way."""
    daily, least = row_means(level), BOUNDS[variable].from_season
    back = np.concatenate([np.arange(1, RECENT_DAYS + 1), np.arange(365 - SEASON_DAYS, 365 + SEASON_DAYS + 1)])
    others = np.append(np.full(back[-1], np.nan), daily)[(np.arange(len(daily)) + back[-1])[:, None] - back]
    # Where the past says too little, as in the first days, the days after stand in.
    few = np.flatnonzero(row_sums(np.isfinite(others)) < FEWEST_DAYS)
    others[few, -RECENT_DAYS:] = np.append(daily, np.full(RECENT_DAYS, np.nan))[few[:, None] + back[:RECENT_DAYS]]
    counts = row_sums(np.isfinite(others)).astype(np.int64)
    normal = _row_medians(others, counts)
    apart = np.abs(level - normal[:, None])
    after_a_gap = len(runs(np.isfinite(level).ravel())[0]) > 1 or np.isnan(level[0, 0])
    if not (apart > least * (FAHRENHEIT_SHARE if after_a_gap else 1)).any():
        return np.zeros(level.shape, np.bool_)
    deviation = ROBUST_DEVIATION * _row_medians(np.abs(others - normal[:, None]), counts)
    limit = np.where(counts >= FEWEST_DAYS, np.maximum(SEASON_DEVIATIONS * deviation, least), np.inf)
    away = (apart / limit[:, None]).ravel()
    found = np.zeros(level.size, np.bool_)
    for start, stop in zip(*runs(away > ON_ITS_WAY), strict=True):
        furthest, day = away[start:stop].max(), start // 24
        found[start:stop] = furthest > 1
        if variable == "temperature" and furthest > FAHRENHEIT_SHARE and start and np.isnan(away[start - 1]):
            converted = (level.ravel()[start:stop].mean() - 32) / 1.8
            found[start:stop] |= abs(converted - normal[day]) < limit[day] / 3
    return found.reshape(level.shape)


def _row_medians(table: Floats, counts: Ints) -> Floats:
    """The lower median of each row's finite values, of which it has `counts`."""
    return np.asarray(np.sort(table, axis=1)[np.arange(len(table)), np.maximum(counts - 1, 0) // 2])


def _entered_by_a_jump(level: Floats, least: float) -> Bools:
    """Stretches that leap away from both the hour and the days before, until they are back."""
    found = np.zeros(level.size, np.bool_)
    hours: Ints = np.flatnonzero(np.isfinite(level))
    values = level.ravel()[hours]
    steps = np.where(np.diff(hours) <= LONGEST_JUMP_GAP_HOURS, np.diff(values), 0)
    large = np.abs(steps) > least
    if not large.any():
        return found.reshape(level.shape)
    usual = steps[~large]
    limits = [max(JUMP_MARGIN * np.quantile(sign * usual, JUMP_LEVEL), least) for sign in (1, -1)]
    recent = trailing_median(held(row_means(level)[:, None]))[:, 0]
    done = 0
    for start in (np.flatnonzero((steps > limits[0]) | (steps < -limits[1])) + 1).tolist():
        jump = steps[start - 1]
        # A front that ends a heat wave, like the end of a fault, leads back to the days before.
        if start <= done or (values[start] - recent[hours[start] // 24]) / jump < 0.5:
            continue
        back = ((values[start:] - values[start - 1]) / jump < 0.25) | (steps[start - 1 :] / jump < -0.5)
        done = start + int(back.argmax()) if back.any() else len(values)
        found[hours[start:done]] = True
    return found.reshape(level.shape)
