"""Where readings come from: the store for live forecasts, memory for training and backtests."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from daycurve.domain import InputReadings, LoadReadings, SeriesSpec, WeatherReadings
from daycurve.forecasting.inputs.weather_table import observed_after
from daycurve.grid import Clock

EARLIEST = -(2**40)
LATEST = 2**40


class Source(Protocol):
    @property
    def spec(self) -> SeriesSpec: ...

    def last_load(self, before: int) -> int | None:
        """The start of the last stored interval that starts before an instant."""

    def load(self, start: int, end: int) -> LoadReadings:
        """Readings in [start, end)."""

    def weather(self, start: int, end: int) -> WeatherReadings:
        """Rows in [start, end): observed, and of every forecast issue."""

    def station_weather(self, station: str, start: int, end: int) -> WeatherReadings:
        """The same, of one of `spec.stations`. Its daily rows start at midnight on the series' clock."""

    def own_input(self, name: str, start: int, end: int) -> InputReadings:
        """Rows in [start, end) of one of `spec.inputs`, of every issue."""


@dataclass(frozen=True)
class MemorySource:
    spec: SeriesSpec
    all_load: LoadReadings
    all_weather: WeatherReadings = field(default_factory=WeatherReadings.empty)
    stations: Mapping[str, WeatherReadings] = field(default_factory=dict)
    inputs: Mapping[str, InputReadings] = field(default_factory=dict)

    def last_load(self, before: int) -> int | None:
        count = int(np.searchsorted(self.all_load.times, before))
        return int(self.all_load.times[count - 1]) if count else None

    def load(self, start: int, end: int) -> LoadReadings:
        return self.all_load.between(start, end)

    def weather(self, start: int, end: int) -> WeatherReadings:
        return self.all_weather.where((self.all_weather.times >= start) & (self.all_weather.times < end))

    def station_weather(self, station: str, start: int, end: int) -> WeatherReadings:
        rows = self.stations[station]
        return rows.where((rows.times >= start) & (rows.times < end))

    def own_input(self, name: str, start: int, end: int) -> InputReadings:
        rows = self.inputs[name]
        return rows.where((rows.times >= start) & (rows.times < end))


@dataclass(frozen=True)
class WithoutHindsight:
    """A source without the weather that was observed after an origin."""

    source: Source
    as_of: int

    @property
    def spec(self) -> SeriesSpec:
        return self.source.spec

    def last_load(self, before: int) -> int | None:
        return self.source.last_load(before)

    def load(self, start: int, end: int) -> LoadReadings:
        return self.source.load(start, end)

    def weather(self, start: int, end: int) -> WeatherReadings:
        return self._known(self.source.weather(start, end))

    def station_weather(self, station: str, start: int, end: int) -> WeatherReadings:
        return self._known(self.source.station_weather(station, start, end))

    def own_input(self, name: str, start: int, end: int) -> InputReadings:
        return self.source.own_input(name, start, end)

    def _known(self, rows: WeatherReadings) -> WeatherReadings:
        later = observed_after(Clock(self.spec.timezone), rows, self.as_of)
        return rows.where(~later) if later.any() else rows
