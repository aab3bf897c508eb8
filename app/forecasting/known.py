"""What was known at an instant. Training, forecasts and backtests all read their data through `known_at`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from app.domain import WEATHER_VARIABLES, Bools, Floats, Ints, LoadReadings, WeatherReadings
from app.errors import Invalid
from app.forecasting.inputs.calendar import calendar_of
from app.forecasting.inputs.history import History, end_of_known
from app.forecasting.inputs.load_table import arrange, without_exclusions
from app.forecasting.inputs.source import EARLIEST, LATEST, Source
from app.forecasting.inputs.weather_table import Hourly, climatology, hourly, split_at
from app.forecasting.screening.faults import screen
from app.grid import Grid, day_number

WeatherOrigin = Literal["forecast", "observed", "climatology", "supplied"]
MISSING, OBSERVED, FORECAST, SUPPLIED = range(4)
"""Where an hour's weather observed from."""


class WeatherInput(BaseModel):
    """How a model takes one weather variable."""

    model_config = ConfigDict(frozen=True)
    daily: bool
    """It learned from daily means, so finer weather is averaged for it."""
    usual: float
    """The mean in training: the last resort for a missing value."""


@dataclass(frozen=True)
class Known:
    grid: Grid
    history: History
    readings: LoadReadings
    inputs: Mapping[str, WeatherInput]
    origins: Ints
    """(rows, 24, variables) where each hour's weather observed from."""
    past_weather: Floats
    """(rows, 24, variables) what had happened by the cut-off, NaN elsewhere."""
    daily_share: Floats
    """(variables,) the share of values that observed from daily means."""

    @cached_property
    def normal_weather(self) -> Floats:
        return _normals(self.past_weather, self.inputs)

    @cached_property
    def load_until(self) -> int:
        """The end of the last reading that can be used."""
        return int(self.grid.ends(np.array([self.last_reading]))[0])

    @cached_property
    def last_reading(self) -> int:
        origin = self.history.periods[0] * self.grid.slots + self.history.origin
        times = self.readings.times
        times = times[: np.searchsorted(times, self.grid.start_of((origin - 1) // self.grid.slots + 1))][-400:]
        return int(times[self.grid.cells(times) < origin][-1])

    @property
    def uses_supplied_weather(self) -> bool:
        return bool((self.origins == SUPPLIED).any())


def known_at(
    source: Source,
    as_of: int,
    *,
    targets: tuple[int, int] | None = None,
    context: int | None = None,
    inputs: Mapping[str, WeatherInput] | None = None,
    supplied: WeatherReadings | None = None,
) -> Known:
    """Load whose interval had ended by `as_of` and by the start of `targets`, with the weather to go with it.

    `targets` is the span [start, end) to forecast; nothing after its last day is read. `context` bounds the
    periods read before the last reading. Without `inputs`, every weather variable is read.
    """
    spec = source.spec
    grid = Grid(spec.timezone, spec.resolution)
    cutoff = int(grid.floor(np.array([min(as_of, targets[0] if targets else LATEST)]))[0])
    last = source.last_load(cutoff)
    if last is None:
        raise Invalid("too_little_history", f"There is no load before {grid.text(cutoff)}. Upload earlier load.")
    last_period = grid.cell_at(last) // grid.slots
    start = grid.start_of(last_period - context) if context and not grid.annual else EARLIEST
    readings = without_exclusions(spec, source.load(start, cutoff))
    if not len(readings.times):
        raise Invalid("too_little_history", f"All load before {grid.text(cutoff)} is excluded. Remove an exclusion.")
    first = grid.cell_at(int(readings.times[0])) // grid.slots
    stop = (grid.cell_at(targets[1] - 1) // grid.slots if targets else last_period) + 1
    load = screen(grid, arrange(grid, readings, first, stop))
    periods = np.arange(first, stop)
    days = np.array([day_number(grid.date_of(year)) for year in periods.tolist()]) if grid.annual else periods

    if inputs is None:
        inputs = {} if grid.annual else dict.fromkeys(WEATHER_VARIABLES, WeatherInput(daily=False, usual=0))
    tables = _WeatherTables(len(periods), len(inputs))
    if inputs:
        tables.read(source, grid, periods, as_of, cutoff, targets, tuple(inputs), supplied)
        tables.complete(inputs)
    calendar = calendar_of(spec, days) if not grid.annual else calendar_of(replace(spec, country=None), days)
    history = History(
        periods, grid.annual, load, end_of_known(load), calendar, tuple(inputs), tables.weather, tables.outlook
    )
    return Known(grid, history, readings, inputs, tables.origins, tables.past, tables.daily_share)


def _normals(past: Floats, inputs: Mapping[str, WeatherInput]) -> Floats:
    normal = np.empty_like(past)
    for index, how in enumerate(inputs.values()):
        table = climatology(past[..., index], how.usual)
        normal[..., index] = table.mean(axis=1, keepdims=True) if how.daily else table
    return normal


def _observed(tables: list[Hourly]) -> Floats:
    return np.stack([table.observed() for table in tables], axis=-1)


class _WeatherTables:
    def __init__(self, rows: int, variables: int) -> None:
        self.weather, self.outlook, self.past = (np.empty((rows, 24, variables)) for _ in range(3))
        self.origins = np.empty((rows, 24, variables), np.int64)
        self.daily_share = np.zeros(variables)

    def read(
        self,
        source: Source,
        grid: Grid,
        days: Ints,
        as_of: int,
        cutoff: int,
        targets: tuple[int, int] | None,
        variables: tuple[str, ...],
        supplied: WeatherReadings | None,
    ) -> None:
        first, stop = int(days[0]), int(days[-1]) + 1
        start, end = grid.start_of(first), grid.start_of(stop)
        rows, hindsight = split_at(grid, source.weather(start, end if targets else min(end, as_of)), as_of)
        hours = np.arange(first * 24, stop * 24).reshape(-1, 24)
        ahead: Bools = hours >= grid.wall(np.array([cutoff]))[0] // 3600
        # Past days get the forecast that was out with the same notice, so that their errors include the weather's.
        notice = max(targets[0] - as_of, 0) if targets else 0
        issued_by = np.where(ahead.any(axis=1), as_of, grid.day_starts(days) - notice)
        unseen: Bools = hours >= grid.wall(np.array([min(as_of, targets[0] if targets else LATEST)]))[0] // 3600
        for index, table in enumerate(hourly(grid, rows, first, stop, variables)):
            self._choose(index, table, as_of, issued_by, unseen)
        if hindsight is not None:
            observed = _observed(hourly(grid, hindsight, first, stop, variables))
            gaps = np.isfinite(observed) & (self.origins == MISSING)
            # Only on days whose coming hours need it, since those are what marks a forecast as ex post.
            self._put(observed, gaps & (gaps & unseen[..., None]).any(axis=1, keepdims=True), OBSERVED)
        if supplied is not None:
            inside = supplied.where((supplied.times >= start) & (supplied.times < end))
            given = _observed(hourly(grid, inside, first, stop, variables, self.weather))
            self._put(given, np.isfinite(given), SUPPLIED)

    def _put(self, values: Floats, where: Bools, origin: int) -> None:
        self.weather[where] = self.outlook[where] = values[where]
        self.origins[where] = origin

    def _choose(self, index: int, table: Hourly, as_of: int, issued_by: Ints, unseen: Bools) -> None:
        weather = outlook = observed = table.observed()
        origins = np.where(np.isnan(observed), MISSING, OBSERVED)
        if len(table.issued) and table.issued[-1] > EARLIEST:
            newest = table.forecast(np.full(table.days, as_of))
            use = np.isfinite(newest) & (unseen | np.isnan(observed))
            weather, origins = np.where(use, newest, observed), np.where(use, FORECAST, origins)
            expected = table.forecast(issued_by)
            outlook = np.where(np.isnan(expected), weather, expected)
        self.past[..., index] = np.where(unseen, np.nan, weather)
        self.weather[..., index], self.outlook[..., index], self.origins[..., index] = weather, outlook, origins
        self.daily_share[index] = len(table.daily) / max(len(table.values), 1)

    def complete(self, inputs: Mapping[str, WeatherInput]) -> None:
        missing = self.origins == MISSING
        if missing.any():
            normal = _normals(self.past, inputs)
            self.weather[missing] = self.outlook[missing] = normal[missing]
        for index, how in enumerate(inputs.values()):
            if how.daily:
                for table in (self.weather, self.outlook):
                    table[..., index] = table[..., index].mean(axis=1, keepdims=True)
