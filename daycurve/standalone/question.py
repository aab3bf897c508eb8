"""A forecast of a series in memory, made as the service would make it."""

import time
from dataclasses import dataclass, replace

import numpy as np

from daycurve.decisions.asking import InMemory
from daycurve.domain import DAY, OBSERVED, Product, SeriesSpec, WeatherReadings
from daycurve.forecasting.architectures.base import Progress, no_progress
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model, ModelCard
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.forecasting.training import offline
from daycurve.grid import Clock, Grid
from daycurve.schemas.choice import Choice
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.forecast_view import ForecastView, request_fields, result_fields
from daycurve.schemas.outcomes import outcome_fields, with_outcomes
from daycurve.schemas.terms import NO_TERMS, Terms
from daycurve.standalone.defaults import default_day, end_of_old_load
from daycurve.weather_rows import ahead_of, overlaid, under

SERIES_ID = "file"
"""In the answer for a series that has no id."""
JUST_NOW = 15 * 60
"""An origin within this many seconds of now is no replay."""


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
    terms: Terms = NO_TERMS

    def train(self, choice: Choice, seed: int, progress: Progress = no_progress) -> Model:
        """The model never trains on the days that it forecasts, nor on any after `as_of`."""
        until = min(self.now, self.start, self.request.as_of)
        return offline.train(self.source, choice.built(), until, seed, progress)

    def answer(self, model: Model, product: Product | None = None) -> tuple[Forecast, ForecastView]:
        """`product` asks for another view of the same days."""
        spec, request = self.source.spec, replace(self.request, product=product or self.request.product)
        series = InMemory(model, self.source)
        forecast = series.forecast(request)
        asked = request_fields(forecast, spec, self.options, self.now)
        found = result_fields(forecast, card_behind(forecast, model, spec), Clock(spec.timezone))
        if product is None:
            found = with_outcomes(found, outcome_fields(series, self.options, request, forecast, self.terms))
        return forecast, ForecastView.model_validate({"series": SERIES_ID, **asked, **found})


def card_behind(forecast: Forecast, model: Model, spec: SeriesSpec) -> ModelCard:
    return Model.naive(spec).card if forecast.rejected else model.card


def ask(source: MemorySource, product: Product, options: ForecastOptions, terms: Terms = NO_TERMS) -> Question:
    now, spec, remark = int(time.time()), source.spec, ""
    grid = Grid(spec.timezone, spec.resolution)
    if options.date is None and not product.follows_last_reading:
        day, remark = default_day(source, options.origin(grid, now))
        options = options.model_copy(update={"date": day})
    if product is Product.OUTLOOK and options.as_of is None and (ended := end_of_old_load(source, now)):
        options = options.model_copy(update={"as_of": ended})
        remark = ", as of the last reading"
    request = options.resolved(product, spec, now, terms)
    start, last = request.intervals(source)[[0, -1]].tolist()
    is_over = grid.ends(np.array([last]))[0] <= now
    issued = now if is_over else known_by(request.as_of, now, request.hindsight)
    weather = with_weather_forecast(source.all_weather, now, spec.timezone, issued)
    if is_over:
        # An archive also holds issues from within a period that is over, and those are hindsight.
        weather = weather.where(weather.issued <= start)
    return Question(replace(source, all_weather=weather), options, request, now, start, remark, terms)


def train_on_all(source: MemorySource, choice: Choice, seed: int) -> Model:
    """A model for forecasts that are yet to be asked for."""
    now = int(time.time())
    return offline.train(weather_dated(source, now), choice.built(), now, seed)


def known_by(as_of: int, now: int, hindsight: bool) -> int:
    """When the weather to come counts as issued. Dating it back to an earlier origin is hindsight."""
    return min(now, as_of) if hindsight or now - as_of <= JUST_NOW else now


def weather_dated(source: MemorySource, now: int, issued: int | None = None) -> MemorySource:
    return replace(source, all_weather=with_weather_forecast(source.all_weather, now, source.spec.timezone, issued))


def with_weather_forecast(
    weather: WeatherReadings, now: int, timezone: str = "UTC", issued: int | None = None
) -> WeatherReadings:
    """Rows that cannot have been observed yet count as a forecast, by default issued now. The last two days lead in."""
    ahead = ahead_of(now, weather, Clock(timezone))
    if not ahead.any():
        return weather
    recent = weather.where((weather.issued == OBSERVED) & (weather.times > now - 2 * DAY))
    return overlaid(weather.where(~ahead), under(now if issued is None else issued, recent))
