"""Where readings come from: the store for live forecasts, memory for training and backtests."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from app.domain import LoadReadings, SeriesSpec, WeatherReadings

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


@dataclass(frozen=True)
class MemorySource:
    spec: SeriesSpec
    all_load: LoadReadings
    all_weather: WeatherReadings = field(default_factory=WeatherReadings.empty)

    def last_load(self, before: int) -> int | None:
        count = int(np.searchsorted(self.all_load.times, before))
        return int(self.all_load.times[count - 1]) if count else None

    def load(self, start: int, end: int) -> LoadReadings:
        return self.all_load.between(start, end)

    def weather(self, start: int, end: int) -> WeatherReadings:
        return self.all_weather.where((self.all_weather.times >= start) & (self.all_weather.times < end))
