"""The load that was to be expected of a series at each time, in that weather and on that kind of day.

It needs no trained model, so every architecture, the scores and the quality report judge readings alike. A robust
regression gives the effects of weather and calendar. It is fitted on differences between days, so that a change of
level spoils only a few of its rows. The rest of the load, its baseline, is the median of the last days.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.calendar import Calendar
from daycurve.forecasting.inputs.summaries import row_sums

BASELINE_DAYS = 7
DIFFERENCE_LAGS = (1, 7)
FITTING_ROUNDS = 3
FEWEST_USUAL_WEEKS, USUAL_WEEKS = 3, 52
ORDINARY_MISS = 2.0
"""In median misses. Pairs of days that are fitted worse than this lose their say, with the square of their miss."""
CALENDAR_PENALTY, WEATHER_PENALTY = 0.3, 2.0
HEATING_BELOW, COOLING_ABOVE = (14,), (20, 26)
"""In °C."""
DEGREES_A_UNIT, WATTS_A_UNIT = 4.0, 80.0


@dataclass(frozen=True)
class Conditions:
    """What a row's load depends on."""

    weekday: Ints
    off: Bools
    special: Floats
    """(rows, flags): holidays, bridge days and the year's end."""
    temperature: Floats
    """(rows, 24), NaN where unknown."""
    radiation: Floats
    """(rows,) the day's mean, NaN where unknown."""
    festive: Bools
    """Holidays and their eves, when people keep to no usual hours."""
    holiday: Bools
    shutdown: Bools

    @classmethod
    def of(cls, calendar: Calendar, temperature: Floats, radiation: Floats) -> Self:
        year_end = ((calendar.month == 12) & (calendar.day >= 24)) | ((calendar.month == 1) & (calendar.day <= 2))
        special = np.column_stack([calendar.holiday, calendar.bridge, year_end & ~calendar.off])
        return cls(
            weekday=calendar.acts_as_weekday,
            off=calendar.off,
            special=1.0 * special,
            temperature=temperature,
            radiation=radiation,
            festive=calendar.holiday | calendar.eve,
            holiday=calendar.holiday,
            shutdown=calendar.shutdown,
        )

    @classmethod
    def unknown(cls, rows: int) -> Self:
        """A week repeats, and nothing else is known."""
        nothing, never = np.full((rows, 24), np.nan), np.zeros(rows, np.bool_)
        return cls(np.arange(rows) % 7, never, np.zeros((rows, 0)), nothing, nothing[:, 0], never, never, never)

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    @cached_property
    def has_weather(self) -> Bools:
        return np.asarray(np.isfinite(row_sums(self.temperature)))

    @cached_property
    def temperature_swing(self) -> Floats:
        """(rows,) how far the day's lowest or highest temperature lies from the last week's, in °C."""
        if not self.has_weather.any():
            return np.zeros(len(self.weekday))
        by_hour = self.temperature.T.copy()
        extremes = held(np.column_stack([by_hour.min(axis=0), by_hour.max(axis=0)]))
        return np.asarray(np.maximum(*np.abs(extremes - trailing_median(extremes)).T))

    @cached_property
    def weather_inputs(self) -> Floats:
        columns: list[Floats] = [np.zeros((len(self.weekday), 0))]
        if self.has_weather.any():
            quarters = held(row_sums(self.temperature.reshape(-1, 6)).reshape(-1, 4) / 6)
            degrees = np.column_stack([quarters, np.append(quarters[:1].mean(), row_sums(quarters[:-1]) / 4)])
            heating = [np.maximum(knot - degrees, 0) for knot in HEATING_BELOW]
            cooling = [np.maximum(degrees - knot, 0) for knot in COOLING_ABOVE]
            on_days_off = [(self.off * row_sums(each[0]) / degrees.shape[1])[:, None] for each in (heating, cooling)]
            columns += [each / DEGREES_A_UNIT for each in (degrees, *heating, *cooling, *on_days_off)]
        if np.isfinite(self.radiation).any():
            columns.append(held(self.radiation[:, None]) / WATTS_A_UNIT)
        return np.hstack(columns)


@dataclass(frozen=True)
class Expectation:
    """Tables are (rows, slots). Add a baseline to get load."""

    effects: Floats
    """Of the row's own weather and kind of day."""
    of_weather: Floats
    of_weekdays: Floats
    """(7, slots)."""

    def baselines(self, load: Floats) -> Floats:
        """For each row, from the rows before it."""
        return trailing_median(held(load - self.effects))

    def ordinary(self, rows: slice | Ints, baselines: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest load of an ordinary day in this weather: of any kind, and an hour early or late."""
        shared = self.of_weather[rows] + baselines
        low = np.minimum(shared + self.of_weekdays.min(axis=0), self.effects[rows] + baselines)
        high = np.maximum(shared + self.of_weekdays.max(axis=0), self.effects[rows] + baselines)
        width = 2 * (low.shape[1] // 24) + 1
        return minimum_filter1d(low, width, mode="nearest"), maximum_filter1d(high, width, mode="nearest")


def expect(load: Floats, conditions: Conditions) -> Expectation:
    """`load` is (rows, slots), NaN where there is no reading to learn from."""
    calendar = np.hstack([conditions.weekday[:, None] == np.arange(7), conditions.special])
    weather = conditions.weather_inputs
    inputs = np.hstack([calendar, weather])
    penalties = np.repeat([CALENDAR_PENALTY, WEATHER_PENALTY], [calendar.shape[1], weather.shape[1]])
    changes, causes = (np.vstack([each[lag:] - each[:-lag] for lag in DIFFERENCE_LAGS]) for each in (load, inputs))
    pairs = 2 * row_sums(np.isfinite(changes)) >= load.shape[1]
    # Without this start, a site's idle weekends would look like faulty days, and have no say.
    start = np.zeros((inputs.shape[1], load.shape[1]))
    start[:7] = _usual_week(load, conditions.weekday)
    coefficients = start + _robust_fit(causes[pairs], (changes - causes @ start)[pairs], penalties)
    return Expectation(inputs @ coefficients, weather @ coefficients[calendar.shape[1] :], coefficients[:7])


def _usual_week(load: Floats, weekday: Ints) -> Floats:
    """(7, slots) each weekday's median curve, less the mean of them. It is 0 until each has enough whole days."""
    whole = np.isfinite(row_sums(load))
    days = [load[whole & (weekday == each)][-USUAL_WEEKS:] for each in range(7)]
    if min(map(len, days)) < FEWEST_USUAL_WEEKS:
        return np.zeros((7, load.shape[1]))
    medians = np.array([np.median(each, axis=0) for each in days])
    return np.asarray(medians - medians.mean(axis=0))


def _robust_fit(inputs: Floats, targets: Floats, penalties: Floats) -> Floats:
    """Ridge coefficients (inputs, slots), reweighted so that faulty days have no say. Gaps take the fitted value."""
    coefficients, gaps = np.zeros((inputs.shape[1], targets.shape[1])), np.flatnonzero(~np.isfinite(targets))
    completed = targets.copy()
    for done in range(FITTING_ROUNDS if len(targets) else 0):
        fitted = inputs @ coefficients if done else np.zeros_like(targets)
        completed.put(gaps, fitted.take(gaps))
        misses = row_sums(np.abs(completed - fitted)) / targets.shape[1]
        ordinary = ORDINARY_MISS * max(float(np.median(misses)), 1e-6 * misses.mean()) or 1.0
        weighted = (inputs * ((ordinary / np.maximum(misses, ordinary)) ** 2)[:, None]).T
        coefficients = np.linalg.solve(weighted @ inputs + np.diag(penalties), weighted @ completed)
    return coefficients


def held(table: Floats) -> Floats:
    """Each gap holds the last value above it. Before its first value a column has that one, and an empty one is 0."""
    known = np.isfinite(table)
    if known.all():
        return table
    whole = int(known.argmin()) // table.shape[1]
    # Most gaps are the days to come, so the work starts at the last row before any.
    start = max(whole - 1, 0)
    rest, known, found = table[start:], known[start:], table.copy()
    latest = np.maximum.accumulate(np.where(known, np.arange(len(rest))[:, None], known.argmax(axis=0)), axis=0)
    found[start:] = np.where(known.any(axis=0), rest[latest, np.arange(table.shape[1])], 0)
    return found


def trailing_median(table: Floats) -> Floats:
    """The median of the `BASELINE_DAYS` rows before each row. The first rows get their own median."""
    first = np.median(table[:BASELINE_DAYS], axis=0)[None].repeat(min(BASELINE_DAYS, len(table)), axis=0)
    later = max(len(table) - BASELINE_DAYS, 0)
    days = [table[day : day + later] for day in range(BASELINE_DAYS)]
    # Carries the largest to the end until the median is there: several times quicker than sorting each window.
    for end in range(BASELINE_DAYS - 1, BASELINE_DAYS // 2 - 1, -1):
        for day in range(end):
            days[day], days[day + 1] = np.minimum(days[day], days[day + 1]), np.maximum(days[day], days[day + 1])
    return np.vstack([first, days[BASELINE_DAYS // 2]])
