"""Small synthetic series for the forecasting tests."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from daycurve.domain import WEATHER_VARIABLES, Product, Resolution, SeriesSpec, WeatherReadings
from daycurve.forecasting.architectures import build
from daycurve.forecasting.conformance.case import NOW, ZONE, at, with_load
from daycurve.forecasting.conformance.case import growing_region as growing_region
from daycurve.forecasting.engine import forecast
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.forecasting.request import ForecastRequest
from daycurve.forecasting.scores import actuals
from daycurve.forecasting.threads import use_one_thread
from daycurve.forecasting.training.offline import train

use_one_thread()


@cache
def town(resolution="PT1H", first="2024-01-01", days=320, variables=("temperature",)):
    spec = SeriesSpec(ZONE, Resolution(resolution), country="DE")
    return synthetic(spec, date.fromisoformat(first), days, variables=variables)


def town_with_all_weather(resolution="PT1H"):
    return town(resolution, variables=WEATHER_VARIABLES)


def load_before(source, text):
    return with_load(source, lambda times, values: np.where(times < at(text), values, np.nan))


def weather_before(source, text):
    return replace(source, all_weather=source.all_weather.where(source.all_weather.times < at(text)))


def trained(source, until, architecture="ensemble", seed=0, **params):
    return train(source, build(architecture, params), at(until), seed)


def ask(model, source, day=None, product="day-ahead", as_of=None, **options):
    first_day = date.fromisoformat(day) if day else None
    return forecast(model, source, ForecastRequest(Product(product), at(as_of) if as_of else NOW, first_day, **options))


def codes(result):
    return [notice.code for notice in result.warnings]


def width(result):
    return float(np.mean(result.quantiles[:, -1] - result.quantiles[:, 0]))


def quick_ensemble(source, until, **params):
    return trained(source, until, **{"steps": 150, "members": 4, "hidden": 32} | params)


@cache
def town_model():
    """An ensemble of `town()`, trained until 1 June."""
    return quick_ensemble(town(), "2024-06-01")


def mape(result, source):
    return 100 * float(np.nanmean(np.abs(result.values / actuals(source, result.product, result.times) - 1)))


def weather_rows(source, start, end, change=0.0, issued=None):
    """The source's own weather over a span, warmer by `change`, as observed or as a forecast."""
    weather = source.all_weather
    rows = weather.where((weather.times >= at(start)) & (weather.times < at(end)))
    issue = np.full(len(rows.times), at(issued)) if issued else rows.issued
    return replace(rows, values=rows.values + change, issued=issue)


def with_weather(source, *parts):
    """`parts` are in order of issue."""
    columns = zip(*((part.times, part.values, part.daily, part.issued) for part in parts), strict=True)
    return replace(source, all_weather=WeatherReadings(*map(np.concatenate, columns)))
