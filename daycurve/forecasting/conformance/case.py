"""An architecture on a synthetic series, and the model that its checks share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from daycurve.domain import WEATHER_VARIABLES, Floats, Ints, LoadReadings, Product, Resolution, SeriesSpec
from daycurve.forecasting.architectures.base import Architecture
from daycurve.forecasting.engine import forecast
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.forecasting.training.offline import train
from daycurve.grid import Grid

ZONE = "Europe/Berlin"
"""Its clocks change on 2024-03-31 and 2024-10-27."""
NOW = 2_000_000_000
"""Later than every reading."""
FIRST_DAY, FIRST_YEAR = date(2024, 1, 1), 1995
SOME_PERIODS = {Product.AM_PM: 3, Product.DAILY_PEAK: 3, Product.ANNUAL: 2, Product.INTRADAY: 20}
"""Lengths that reach past the first period, for the products that take one."""


def at(text: str, zone: str = ZONE) -> int:
    return int(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).timestamp())


@cache
def _town(resolution: Resolution) -> MemorySource:
    return synthetic(SeriesSpec(ZONE, resolution, country="DE"), FIRST_DAY, days=320, variables=WEATHER_VARIABLES)


@cache
def growing_region() -> MemorySource:
    """Annual peaks from 1995 to 2024."""
    times = Grid(ZONE, Resolution.P1Y).intervals(FIRST_YEAR, 2025)
    values = 1000 * np.cumprod(1.04 + 0.015 * np.random.default_rng(0).normal(size=len(times)))
    return MemorySource(SeriesSpec(ZONE, Resolution.P1Y), LoadReadings(times, values))


def with_load(source: MemorySource, change: Callable[[Ints, Floats], Floats]) -> MemorySource:
    """`change(times, values)` gives the new values; NaN removes a reading."""
    times = source.all_load.times
    values = change(times, source.all_load.values.copy())
    return replace(source, all_load=LoadReadings(times[np.isfinite(values)], values[np.isfinite(values)]))


@dataclass(frozen=True)
class Case:
    architecture: Architecture[Any]
    resolution: Resolution

    @property
    def annual(self) -> bool:
        return self.resolution is Resolution.P1Y

    @property
    def products(self) -> tuple[Product, ...]:
        return self.architecture.products_at(self.resolution)

    @property
    def source(self) -> MemorySource:
        return growing_region() if self.annual else _town(self.resolution)

    @property
    def origin(self) -> int:
        return at("2021-06-01" if self.annual else "2024-04-09T10:00")

    @cached_property
    def model(self) -> Model:
        return self.trained_on(self.source)

    def trained_on(self, source: MemorySource) -> Model:
        return train(source, self.architecture, at("2018-01-01" if self.annual else "2024-03-20"), seed=0)

    def end_of(self, periods: int) -> int:
        """When the series has so many days, or years."""
        return at(
            f"{FIRST_YEAR + periods}-01-01"
            if self.annual
            else str(np.datetime64(FIRST_DAY) + np.timedelta64(periods, "D"))
        )

    def forecasts(self, model: Model | None = None, source: MemorySource | None = None) -> list[Forecast]:
        """One of each product, from `origin`."""
        requests = (ForecastRequest(each, self.origin, length=SOME_PERIODS.get(each)) for each in self.products)
        return [forecast(model or self.model, source or self.source, request) for request in requests]

    def forecast_of(self, day: str, product: Product, similar_days: bool | None = None) -> Forecast:
        request = ForecastRequest(product, NOW, date.fromisoformat(day), similar_days=similar_days)
        return forecast(self.model, self.source, request)
