"""Weather rows of any step and issue time as tables of local days × hours."""

from dataclasses import dataclass

import numpy as np

from daycurve.domain import DAY, HOUR, OBSERVED, WEATHER_VARIABLES, Bools, Floats, Ints, WeatherReadings
from daycurve.forecasting.inputs.daily_extremes import shaped
from daycurve.forecasting.inputs.sun import over_the_day
from daycurve.grid import Clock

LONGEST_BRIDGED_HOURS = 12
NORMAL_DAYS = 21


@dataclass(frozen=True)
class Hourly:
    """One variable's value for each local hour of each issue, in order of issue time."""

    days: int
    cells: Ints
    """day * 24 + hour, from the table's first day."""
    values: Floats
    issued: Ints
    daily: Ints
    """The positions of values that come from a day's mean."""

    def observed(self) -> Floats:
        return self.values_of(self.observed_entries())

    def forecast(self, issued_by: Ints) -> Floats:
        """The newest forecast for each hour, among those issued by its day's entry in `issued_by`."""
        return self.values_of(self.forecast_entries(issued_by))

    def observed_entries(self) -> Ints:
        return self._newest(self.issued == OBSERVED)

    def forecast_entries(self, issued_by: Ints) -> Ints:
        return self._newest((self.issued != OBSERVED) & (self.issued <= issued_by[self.cells // 24]))

    def values_of(self, entries: Ints) -> Floats:
        return np.append(self.values, np.nan).take(entries)

    def without(self, entries: Ints) -> "Hourly":
        kept = np.delete(np.arange(len(self.cells)), entries)
        return Hourly(self.days, self.cells[kept], self.values[kept], self.issued[kept], self.daily[:0])

    def _newest(self, among: Bools) -> Ints:
        """(days, 24) the position of each hour's last entry, and -1 where it has none."""
        entries, newest = np.flatnonzero(among), np.full(self.days * 24, -1)
        np.maximum.at(newest, self.cells.take(entries), entries)
        return newest.reshape(self.days, 24)


def hourly(
    clock: Clock,
    weather: WeatherReadings,
    first: int,
    stop: int,
    variables: tuple[str, ...],
    beneath: Floats | None = None,
    sun: Floats | None = None,
) -> list[Hourly]:
    """Finer rows are averaged. Coarser ones are interpolated, within one issue and over short gaps only.

    A day's low and high are shaped into its hours.
    A day's mean takes the recent swing about the mean, so that it does not read as a day without an afternoon. Rows
    that replace other weather take the swing of that: `beneath` is (days, 24, variables), NaN where there is none.
    With `sun`, (days, 24) radiation under a clear sky, a day's mean radiation takes the shape of that.
    """
    cells = clock.wall(weather.times) // HOUR - first * 24
    days, found = stop - first, []
    for index, variable in enumerate(variables):
        column = weather.values[:, WEATHER_VARIABLES.index(variable)]
        present = np.isfinite(column)
        paired = np.zeros_like(present)
        if variable == "temperature" and weather.extremes is not None:
            paired = np.isfinite(weather.extremes.sum(axis=1))
        if not (present.any() or paired.any()):
            found.append(Hourly(days, cells[:0], column[:0], cells[:0], cells[:0]))
            continue
        timed, means = np.flatnonzero(present & ~weather.daily), np.flatnonzero(present & weather.daily & ~paired)
        hours, values, issued = _resample(cells[timed], column[timed], weather.issued[timed])
        inside = (hours >= 0) & (hours < days * 24)
        hours, values, issued = hours[inside], values[inside], issued[inside]
        daily = np.empty(0, np.int64)
        if weather.extremes is not None and paired.any():
            # Within an issue these come first, so that timed rows win where both exist.
            curves = shaped(cells[paired] // 24, weather.issued[paired], weather.extremes[paired], column[paired])
            hours = np.append(cells[paired, None] // 24 * 24 + np.arange(24), hours)
            values, issued = np.append(curves, values), np.append(weather.issued[paired].repeat(24), issued)
            order = np.argsort(issued, kind="stable")
            hours, values, issued = hours[order], values[order], issued[order]
        if len(means):
            # Within an issue the means come first, so that timed rows win where both exist.
            day_hours = (cells[means, None] // 24 * 24 + np.arange(24)).ravel()
            swings = _recent_swings(hours, values, issued, days) if beneath is None else _swings(beneath[..., index])
            shape = swings.ravel()[day_hours]
            if variable == "radiation" and sun is not None:
                shape = column[means].repeat(24) * (over_the_day(sun).ravel()[day_hours] - 1)
            hours = np.append(day_hours, hours)
            values = np.append(column[means].repeat(24) + shape, values)
            issued = np.append(weather.issued[means].repeat(24), issued)
            order = np.argsort(issued, kind="stable")
            hours, values, issued, daily = (
                hours[order],
                values[order],
                issued[order],
                np.flatnonzero(order < len(shape)),
            )
        found.append(Hourly(days, hours, values, issued, daily))
    return found


def split_at(clock: Clock, weather: WeatherReadings, as_of: int) -> tuple[WeatherReadings, WeatherReadings | None]:
    """The rows that existed at an instant, and all observations if some came later.

    Without a forecast, only hindsight can cover the hours to come, so the observations are left whole.
    """
    if len(weather.issued) and weather.issued[-1] > as_of:
        weather = weather.where(weather.issued <= as_of)
    if not len(weather.issued) or weather.issued[-1] == OBSERVED:
        return weather, None
    later = observed_after(clock, weather, as_of)
    return (weather.where(~later), weather.where(weather.issued == OBSERVED)) if later.any() else (weather, None)


def observed_after(clock: Clock, weather: WeatherReadings, as_of: int) -> Bools:
    """The observations that nobody had by then. A day's mean is known once the day is over."""
    today = clock.day_starts(clock.wall(np.array([as_of])) // DAY)[0]
    return np.asarray((weather.issued == OBSERVED) & (weather.times >= np.where(weather.daily, today, as_of)))


def _resample(cells: Ints, values: Floats, issued: Ints) -> tuple[Ints, Floats, Ints]:
    if not len(cells):
        return cells, values, issued
    same_issue = np.append(issued[1:] == issued[:-1], False)
    if (np.diff(cells)[same_issue[:-1]] == 1).all():
        return cells, values, issued
    starts = np.flatnonzero(np.append(True, (np.diff(cells) != 0) | ~same_issue[:-1]))
    values = np.add.reduceat(values, starts) / np.diff(starts, append=len(cells))
    cells, issued = cells[starts], issued[starts]
    gaps = np.diff(cells, append=cells[-1])
    bridged = np.append(issued[1:] == issued[:-1], False) & (gaps > 0) & (gaps <= LONGEST_BRIDGED_HOURS)
    # The last row of a stretch holds for one step, if the two steps before it agree on what a step is.
    before = np.roll(np.where(bridged, gaps, 1), 1)
    spans = np.where(bridged, gaps, np.where(before == np.roll(before, 1), before, 1))
    coarse = np.flatnonzero(spans > 1)
    if not len(coarse):
        return cells, values, issued
    slopes = np.where(bridged, np.diff(values, append=0.0) / spans, 0.0)
    rows = np.arange(len(cells)).repeat(spans)
    ahead = np.arange(len(rows)) - (np.cumsum(spans) - spans)[rows]
    return cells[rows] + ahead, values[rows] + ahead * slopes[rows], issued[rows]


def _recent_swings(cells: Ints, values: Floats, issued: Ints, days: int) -> Floats:
    """(days, 24) the mean swing of the days before each: as observed, else as last forecast."""
    timed = Hourly(days, cells, values, issued, cells[:0])
    table = timed.observed()
    table = np.where(np.isnan(table), timed.forecast(np.full(days, -OBSERVED)), table)
    return np.nan_to_num(trailing_mean(table - table.mean(axis=1, keepdims=True)))


def _swings(table: Floats) -> Floats:
    """(days, 24) each whole day's own swing, and on other days the recent one."""
    own = table - table.mean(axis=1, keepdims=True)
    return np.nan_to_num(np.where(np.isnan(own), trailing_mean(own), own))


def _window_sums(table: Floats, starts: Ints, stops: Ints) -> tuple[Floats, Floats]:
    known = np.isfinite(table)
    sums, counts = (np.cumsum(np.vstack([np.zeros(24), part]), axis=0) for part in (np.where(known, table, 0), known))
    starts, stops = starts.clip(0, len(table)), stops.clip(0, len(table))
    return sums[stops] - sums[starts], counts[stops] - counts[starts]


def trailing_mean(table: Floats) -> Floats:
    """Each hour's mean over the latest earlier days that have weather."""
    present = np.flatnonzero(np.isfinite(table).any(axis=1))
    earlier = np.searchsorted(present, np.arange(len(table)))
    sums, counts = _window_sums(table[present], earlier - NORMAL_DAYS, earlier)
    mean: Floats = sums / np.where(counts, counts, np.nan)
    return mean


def climatology(past: Floats, usual: float) -> Floats:
    """Each hour's mean around the same date in earlier years, else over the latest weeks, else `usual`."""
    centres = (np.arange(len(past)) - np.round(365.25 * np.arange(1, len(past) // 365 + 2))[:, None]).astype(np.int64)
    sums, counts = (
        part.sum(axis=0) for part in _window_sums(past, centres - NORMAL_DAYS // 2, centres + NORMAL_DAYS // 2 + 1)
    )
    normal = np.where(counts > NORMAL_DAYS // 2, sums / np.maximum(counts, 1), trailing_mean(past))
    return np.nan_to_num(normal, nan=usual)
