"""Weather for the hours that no forecast reaches: that of the same dates in past years, shifted by some days.

Load is not linear in temperature, so many possible weathers give a better forecast than their average does.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.inputs.load_table import runs
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.stations import Stations
from daycurve.forecasting.known.weather import FORECAST, MISSING, Window

MOST_YEARS, MOST_EMPTY_YEARS = 20, 2
WANTED = 200
LEAST_SHIFT_DAYS, MOST_SHIFT_DAYS = 4, 14
FEWEST = 15
LEAST_COVERAGE = 0.8
LEAD_IN_DAYS = 10
"""Weather further than this before the first day forecast says nothing about it."""
HOUR_MEMORY = 0.85
"""The share of the last hour's departure from the day's that lasts to the next."""


@dataclass(frozen=True)
class Scenarios:
    first_row: int
    weather: Floats
    """(scenarios, rows from `first_row` on, 24, variables). Whatever is known is the same in all of them."""
    filled: Bools
    """(all rows, 24, variables) where they differ."""

    def averaged(self, known: Known) -> Known:
        """With their mean in the hours that they fill, as if it had been forecast."""
        history, mean = known.history, known.history.weather_forecast.copy()
        mean[self.first_row :] = self.weather.mean(axis=0)
        weather, weather_forecast = (
            np.where(self.filled, mean, table) for table in (history.weather, history.weather_forecast)
        )
        provenance = np.where(self.filled, FORECAST, known.provenance)
        return replace(
            known, history=replace(history, weather=weather, weather_forecast=weather_forecast), provenance=provenance
        )


def weather_scenarios(
    source: Source, known: Known, rows: Ints, as_of: int, cache: Cache = NO_CACHE
) -> Scenarios | None:
    """None if these rows have their temperature, or if no earlier year has any for their dates."""
    if "temperature" not in known.variables:
        return None
    history, temperature = known.history, known.history.variables.index("temperature")
    starts, stops = runs(known.provenance[..., temperature].ravel() == MISSING)
    if not (wanted := stops > rows[0] * 24).any():
        return None
    start = max(int(starts[wanted][0]), (int(rows[0]) - LEAD_IN_DAYS) * 24)
    # The day before tells how warm it was when the weather ran out.
    first_row = max(start // 24 - 1, 0)
    found = _past_weather(
        source, known, int(history.periods[first_row]), len(history.periods) - first_row, as_of, cache
    )
    if len(found) < FEWEST:
        return None
    filled = (known.provenance == MISSING) & np.isfinite(found).any(axis=(0, 1, 2))
    filled[: start // 24] = False
    missing, usual = filled[first_row:], history.weather[first_row:]
    found = np.where(np.isnan(found), usual, found)
    hours = found[..., temperature].reshape(len(found), -1)
    gaps = zip(starts - first_row * 24, stops - first_row * 24, strict=True)
    found[..., temperature] = _led_in(hours, usual[..., temperature].ravel(), gaps).reshape(len(found), -1, 24)
    for index, how in enumerate(known.inputs.values()):
        if how.daily:
            found[..., index] = found[..., index].mean(axis=2, keepdims=True)
    return Scenarios(first_row, np.where(missing, found, history.weather_forecast[first_row:]), filled)


def _past_weather(source: Source, known: Known, first_day: int, days: int, as_of: int, cache: Cache) -> Floats:
    """(scenarios, days, 24, variables), NaN in gaps and for a series' own inputs."""
    names, years, empty = tuple(known.variables), [], 0
    for back in range(1, MOST_YEARS + 1):
        first = first_day - round(365.25 * back) - MOST_SHIFT_DAYS
        window = Window(
            known.grid, first, first + days + 2 * MOST_SHIFT_DAYS, as_of, known.load_until, None, known.place
        )
        stations, table = (
            Stations(source, window, names, cache),
            np.full((*window.unseen.shape, len(known.inputs)), np.nan),
        )
        for index, name in enumerate(names):
            table[..., index] = np.where(window.unseen, np.nan, stations.as_taken(name, known.inputs[name]).best)
        if np.isfinite(table[..., names.index("temperature")]).any():
            years.append(table)
        elif (empty := empty + 1) == MOST_EMPTY_YEARS:
            break
    shift = int(np.clip(WANTED // (2 * max(len(years), 1)), LEAST_SHIFT_DAYS, MOST_SHIFT_DAYS))
    stretches = (year[MOST_SHIFT_DAYS + moved :][:days] for year in years for moved in range(-shift, shift + 1))
    whole = [each for each in stretches if np.isfinite(each[..., names.index("temperature")]).mean() >= LEAST_COVERAGE]
    return np.array(whole)


def _led_in(scenarios: Floats, real: Floats, gaps: Iterable[tuple[int, int]]) -> Floats:
    """(scenarios, hours) in each gap, each starts from the last real temperature and drifts to its own."""
    moved, persistence = scenarios.copy(), _persistence(scenarios)
    for start, stop in gaps:
        if start >= 24:
            ahead = np.arange(1, stop - start + 1)
            apart = real[start - 24 : start] - scenarios[:, start - 24 : start]
            day, hour = apart.mean(axis=1, keepdims=True), apart[:, -1:]
            moved[:, start:stop] += day * persistence ** ((ahead + 12) / 24) + (hour - day) * HOUR_MEMORY**ahead
    return moved


def _persistence(scenarios: Floats) -> float:
    """The share of a day's departure from the normal that lasts to the next day."""
    days = scenarios.reshape(len(scenarios), -1, 24).mean(axis=2)
    days = days - days.mean(axis=0)
    return float(np.clip((days[:, 1:] * days[:, :-1]).sum() / ((days[:, :-1] ** 2).sum() + 1e-9), 0, 0.95))
