"""One training and one forecast, as the service would make them."""

import time
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import numpy as np

from app.cli.files import SERIES_ID, history_times
from app.cli.terminal import progress, say, warn
from app.providers.base import Credit
from app.services.answering.forecast_request import ForecastOptions
from app.services.answering.forecast_view import ForecastView
from app.services.answering.forecasts import view_of
from app.services.answering.serving import Served
from app.services.modelling.architectures import Choice
from daycurve.domain import DAY, OBSERVED, Notice, Product, WeatherReadings
from daycurve.forecasting import engine
from daycurve.forecasting.architectures.base import Progress, no_progress
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import Forecast
from daycurve.forecasting.threads import use_one_thread
from daycurve.forecasting.training import offline
from daycurve.grid import Clock, Grid
from daycurve.weather_rows import ahead_of, overlaid, under

LONG_AGO = timedelta(days=7)
_WEATHER = {
    "forecast": "Weather: a weather forecast, from an issue or from rows for the hours to come.",
    "observed": "Weather: observed. A forecast made in advance has only a weather forecast, and errs more.",
    "climatology": "Weather: climatology, for lack of any for these hours.",
    None: "Weather: none was used.",
}


@dataclass(frozen=True)
class Result:
    forecast: Forecast
    view: ForecastView
    peaks: ForecastView | None
    """The AM and PM peaks of a day's curve, where the model has them."""
    title: str
    warnings: tuple[Notice, ...] = ()
    """Of the training and of the forecast."""


def run(
    source: MemorySource,
    choice: Choice,
    product: Product,
    options: ForecastOptions,
    seed: int,
    credits: list[Credit] | None = None,
) -> Result:
    use_one_thread()
    with progress(f"Training {choice.architecture}") as told:
        result = train_and_forecast(source, choice, product, options, seed, credits, told)
    say(f"Made the {result.title[0].lower()}{result.title[1:]}.")
    say(_WEATHER[result.forecast.weather])
    for notice in result.warnings:
        warn(notice.message)
    return result


def train_and_forecast(
    source: MemorySource,
    choice: Choice,
    product: Product,
    options: ForecastOptions,
    seed: int,
    credits: list[Credit] | None = None,
    told: Progress = no_progress,
) -> Result:
    """It prints nothing. The model never trains on the days that it forecasts, nor on any after `as_of`."""
    now, spec, remark = int(time.time()), source.spec, ""
    if options.date is None and not product.follows_last_reading:
        day, remark = _default_day(source, options.origin(Clock(spec.timezone), now))
        options = options.model_copy(update={"date": day})
    ended = Grid(spec.timezone, spec.resolution).ends(history_times(source)[-1:])[0]
    if product is Product.OUTLOOK and options.as_of is None and now - ended > LONG_AGO.total_seconds():
        options = options.model_copy(update={"as_of": datetime.fromtimestamp(ended, UTC)})
        remark = ", as of the last reading"
    request = options.resolved(product, spec, now)
    start, last = request.intervals(source)[[0, -1]].tolist()
    is_over = Grid(spec.timezone, spec.resolution).ends(np.array([last]))[0] <= now
    weather = with_weather_forecast(source.all_weather, now, spec.timezone, now if is_over else min(now, request.as_of))
    if is_over:
        # An archive also holds issues from within a period that is over, and those are hindsight.
        weather = weather.where(weather.issued <= start)
    source = replace(source, all_weather=weather)
    model = offline.train(source, choice.built(), min(now, start, request.as_of), seed, told)

    def made(product: Product) -> tuple[Forecast, ForecastView]:
        forecast = engine.forecast(model, source, replace(request, product=product))
        served = Served(forecast, None, Model.naive(spec) if forecast.rejected else model)
        served = replace(served, credits=credits if served.model.card.weather else None)
        return forecast, view_of(served, spec, SERIES_ID, options, now)

    forecast, view = made(product)
    peaks = made(Product.AM_PM)[1] if product is Product.DAY_AHEAD and Product.AM_PM in model.products else None
    first = Grid(spec.timezone, spec.resolution).date_at(start)
    period = f"from {first.year}" if product is Product.ANNUAL else f"from {first:%A} {first}"
    title = f"{product} forecast {period}{remark}, by {view.model.architecture}"
    warnings = tuple(dict.fromkeys([*model.card.warnings, *view.warnings]))
    return Result(forecast, view, peaks, title[0].upper() + title[1:], warnings)


def with_weather_forecast(
    weather: WeatherReadings, now: int, timezone: str = "UTC", issued: int | None = None
) -> WeatherReadings:
    """Rows that cannot have been observed yet count as a forecast, by default issued now. The last two days lead in."""
    ahead = ahead_of(now, weather, Clock(timezone))
    if not ahead.any():
        return weather
    recent = weather.where((weather.issued == OBSERVED) & (weather.times > now - 2 * DAY))
    return overlaid(weather.where(~ahead), under(now if issued is None else issued, recent))


def _default_day(source: MemorySource, now: int) -> tuple[date, str]:
    grid = Grid(source.spec.timezone, source.spec.resolution)
    times = history_times(source)
    known = times[times < now]
    today, last = grid.date_at(now), grid.date_at(int((known if len(known) else times)[-1]))
    if grid.annual:
        return date(last.year + 1, 1, 1), ", the year after the last reading"
    if today - last > LONG_AGO:
        return last + timedelta(days=1), ", the day after the last reading"
    return today + timedelta(days=1), ", tomorrow"
