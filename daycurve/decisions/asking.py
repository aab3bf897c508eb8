"""What a decision may ask of a series, whether the service holds it or memory does."""

from dataclasses import dataclass
from typing import Protocol

from daycurve.decisions.measured import Measured, measured_load
from daycurve.domain import SeriesSpec
from daycurve.forecasting import engine
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import Forecast, ForecastRequest


class Askable(Protocol):
    @property
    def spec(self) -> SeriesSpec: ...

    def forecast(self, request: ForecastRequest) -> Forecast:
        """As it would be given out: by the serving model or its fallback, with all its warnings."""

    def measured(self, start: int, as_of: int) -> Measured:
        """See `measured_load`."""


@dataclass(frozen=True)
class InMemory:
    model: Model
    source: Source

    @property
    def spec(self) -> SeriesSpec:
        return self.source.spec

    def forecast(self, request: ForecastRequest) -> Forecast:
        return engine.forecast(self.model, self.source, request)

    def measured(self, start: int, as_of: int) -> Measured:
        return measured_load(self.source, start, as_of)
