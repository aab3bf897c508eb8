"""A forecast of a series in memory, made as the service would make it."""

import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from daycurve.domain import DAY, OBSERVED, Product, WeatherReadings
from daycurve.forecasting import engine
from daycurve.forecasting.architectures.base import Progress, no_progress
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.forecasting.training import offline
from daycurve.grid import Clock, Grid
from daycurve.schemas.choice import Choice
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.forecast_view import ForecastView, request_fields, result_fields
from daycurve.standalone.defaults import LONG_AGO, default_day
from daycurve.standalone.reading import history_times
from daycurve.weather_rows import ahead_of, overlaid, under

SERIES_ID = "file"
"""In the answer for a series that has no id."""


@dataclass(frozen=True)
class Question:
    """A request with its defaults filled in, and the data that may answer it."""

    source: MemorySource
    options: ForecastOptions
    request: ForecastRequest
    now: int
    start: int
    """Of the first interval to forecast."""
    remark: str
    """Says how a default was chosen, such as ", tomorrow"."""

    def train(self, choice: Choice, seed: int, progress: Progress = no_progress) -> Model:
        """The model never trains on the days that it forecasts, nor on any after `as_of`."""
        until = min(self.now, self.start, self.request.as_of)
        return offline.train(self.source, choice.built(), until, seed, progress)

    def answer(self, model: Model, product: Product | None = None) -> tuple[Forecast, ForecastView]:
        """`product` asks for another view of the same days."""
        spec = self.source.spec
        forecast = engine.forecast(model, self.source, replace(self.request, product=product or self.request.product))
        card = Model.naive(spec).card if forecast.rejected else model.card
        asked = request_fields(forecast, spec, self.options, self.now)
        found = result_fields(forecast, card, Clock(spec.timezone))
        return forecast, ForecastView.model_validate({"series": SERIES_ID, **asked, **found})


def ask(source: MemorySource, product: Product, options: ForecastOptions) -> Question:
    now, spec, remark = int(time.time()), source.spec, ""
    grid = Grid(spec.timezone, spec.resolution)
    if options.date is None and not product.follows_last_reading:
        day, remark = default_day(source, options.origin(grid, now))
        options = options.model_copy(update={"date": day})
    ended = grid.ends(history_times(source)[-1:])[0]
    if product is Product.OUTLOOK and options.as_of is None and now - ended > LONG_AGO.total_seconds():
        options = options.model_copy(update={"as_of": datetime.fromtimestamp(ended, UTC)})
        remark = ", as of the last reading"
    request = options.resolved(product, spec, now)
    start, last = request.intervals(source)[[0, -1]].tolist()
    is_over = grid.ends(np.array([last]))[0] <= now
    weather = with_weather_forecast(source.all_weather, now, spec.timezone, now if is_over else min(now, request.as_of))
    if is_over:
        # An archive also holds issues from within a period that is over, and those are hindsight.
        weather = weather.where(weather.issued <= start)
    return Question(replace(source, all_weather=weather), options, request, now, start, remark)


def train_on_all(source: MemorySource, choice: Choice, seed: int) -> Model:
    """A model for forecasts that are yet to be asked for."""
    now = int(time.time())
    weather = with_weather_forecast(source.all_weather, now, source.spec.timezone)
    return offline.train(replace(source, all_weather=weather), choice.built(), now, seed)


def with_weather_forecast(
    weather: WeatherReadings, now: int, timezone: str = "UTC", issued: int | None = None
) -> WeatherReadings:
    """Rows that cannot have been observed yet count as a forecast, by default issued now. The last two days lead in."""
    ahead = ahead_of(now, weather, Clock(timezone))
    if not ahead.any():
        return weather
    recent = weather.where((weather.issued == OBSERVED) & (weather.times > now - 2 * DAY))
    return overlaid(weather.where(~ahead), under(now if issued is None else issued, recent))
