"""A synthetic series for the demo and for tests. Nothing in it was measured."""

from datetime import date

import numpy as np
from scipy.signal import lfilter

from daycurve.domain import (
    DAY,
    HOUR,
    OBSERVED,
    WEATHER_VARIABLES,
    Floats,
    LoadReadings,
    Resolution,
    SeriesSpec,
    WeatherReadings,
)
from daycurve.forecasting.inputs.calendar import calendar_of
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.grid import Grid, day_number


def synthetic(
    spec: SeriesSpec, first: date, days: int, *, variables: tuple[str, ...] = ("temperature",), seed: int = 0
) -> MemorySource:
    """A town's load and its hourly observed weather, for any resolution but `P1Y`."""
    random = np.random.default_rng(seed)
    start = day_number(first)
    hours = Grid(spec.timezone, Resolution.PT1H).intervals(start, start + days)
    grid = Grid(spec.timezone, spec.resolution)
    times = grid.intervals(start, start + days) if spec.resolution.is_curve else hours

    def drift(hours_of_memory: float) -> Floats:
        keep = 1 - 1 / hours_of_memory
        return np.asarray(lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=len(hours))))

    wall = hours + grid.offsets(hours).min()  # the sun ignores summer time
    sun = -np.cos(2 * np.pi * (wall % DAY / HOUR - 3) / 24)
    summer = -np.cos(2 * np.pi * (wall / DAY - 20) / 365.25)
    cloud = (55 + 30 * drift(20)).clip(0, 100)
    weather = {
        "temperature": 12 + 9 * summer + 3.5 * sun + 3 * drift(60),
        "humidity": (72 - 12 * sun + 10 * drift(30)).clip(15, 100),
        "wind_speed": np.abs(4 + 2 * drift(18)),
        "cloud_cover": cloud,
        "radiation": sun.clip(0) * (500 + 300 * summer) * (1 - cloud / 140),
    }

    wall = grid.wall(times)
    hour, off = wall % DAY / HOUR, calendar_of(spec, wall // DAY).off

    def bump(centre: float, width: float) -> Floats:
        return np.asarray(np.exp(-0.5 * (((hour - centre + 12) % 24 - 12) / width) ** 2))

    habits = 600 + 240 * bump(18.5, 2.4) + np.where(off, 130 * bump(11, 2.8), 210 * bump(8.5, 1.7) + 200 * bump(13, 3))
    temperature = np.interp(times, hours, weather["temperature"])
    heating_and_cooling = 11 * (14 - temperature).clip(0) + 16 * (temperature - 20).clip(0)
    noise = 0.012 * np.interp(times, hours, drift(30)) + 0.005 * random.normal(size=len(times))
    values = ((habits + heating_and_cooling) * (1 + noise)).round(2)
    if not spec.resolution.is_curve:
        times, firsts = np.unique(grid.floor(times), return_index=True)
        values = np.maximum.reduceat(values, firsts)

    if not variables:
        return MemorySource(spec, LoadReadings(times, values))
    table = np.column_stack(
        [weather[name].round(2) if name in variables else hours * np.nan for name in WEATHER_VARIABLES]
    )
    rows = WeatherReadings(hours, table, np.zeros(len(hours), np.bool_), np.full(len(hours), OBSERVED))
    return MemorySource(spec, LoadReadings(times, values), rows)
