"""A forecast as its users see it."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal, NotRequired

import numpy as np
from pydantic import BaseModel, Field, JsonValue, SkipValidation
from typing_extensions import TypedDict

from daycurve.decisions.risks import Side
from daycurve.domain import Floats, Notice, Product, SeriesSpec, Stage
from daycurve.forecasting.known.weather import WeatherProvenance
from daycurve.forecasting.model import ModelCard
from daycurve.forecasting.request import Forecast
from daycurve.grid import Clock
from daycurve.schemas.fields import Timestamp, omitted_if_none, optional_text
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.weather import Credit, WeatherPoint

PREVIEW = "preview"
"""In place of the id of a forecast that was not recorded."""


class Parts(TypedDict):
    """These add up to the value."""

    normal: float
    weather: float
    calendar: float
    recent_load: float
    inputs: NotRequired[float]
    reconciliation: NotRequired[float]
    adjustment: NotRequired[float]


class Figure(TypedDict):
    """`model_value` is the value before any adjustments. Forecasts that 0.1.0 recorded lack it."""

    value: float
    quantiles: dict[str, float]
    model_value: NotRequired[float]
    explanation: NotRequired[Parts]


class _Stamped(TypedDict):
    timestamp: Timestamp


class Point(_Stamped, Figure):
    pass


class Peak(Figure):
    """`time` is the start of the interval with the peak; null where the model cannot tell."""

    time: Timestamp | None


class _Dated(TypedDict):
    date: date


class PeakDay(_Dated, Peak):
    pass


class AmPmDay(_Dated):
    am: Peak
    pm: Peak


class ModelUsed(BaseModel):
    id: str | None = Field(description="Null for the same time last week as a fallback, and for the sum of parts")
    architecture: str
    stage: Stage


class Inputs(BaseModel):
    load_until: Timestamp = Field(description="The end of the last interval used")
    weather: WeatherProvenance | None = Field(
        description="`observed` makes it an ex-post forecast. Null if none is used."
    )
    weather_issued_at: Timestamp | None = Field(None, description="The oldest issue that the first day rests on")
    other_forecasts: dict[str, float] | None = omitted_if_none("The weight of each `forecast` input in the first day")


class Fallback(BaseModel):
    kind: Literal["previous_champion", "seasonal_naive"]
    failed_model_id: str
    reason: str


class AdjustmentView(BaseModel):
    id: str
    series: str
    start: Timestamp
    end: Timestamp
    add: float | None
    scale: float | None
    reason: str
    author: str | None = Field(description="The name or number of the API key. Null on a service without keys.")
    created_at: Timestamp
    withdrawn_at: Timestamp | None
    withdrawn_by: str | None


class TotalView(BaseModel):
    """Energy, in the series' unit times hours."""

    name: str
    start: Timestamp
    end: Timestamp
    value: float
    quantiles: dict[str, float]
    measured: float = Field(description="The part of it that is already past")
    whole: bool = Field(description="False for a day or month of which it covers only a part")


class RiskView(BaseModel):
    limit: Side
    value: float = Field(description="Of the limit")
    date: date
    chance: float = Field(description="That any interval of the day that the forecast covers is beyond the limit")
    start: Timestamp = Field(description="Of the hours at risk")
    end: Timestamp


class ForecastSummary(BaseModel):
    id: str = Field(description="`preview` for a forecast that was not recorded")
    series: str
    product: Product
    issued_at: Timestamp
    as_of: Timestamp
    start: Timestamp = Field(description="Of the first interval or day")
    unit: str
    model: ModelUsed
    inputs: Inputs
    fallback: Fallback | None = Field(description="Set when the model that should have served could not")
    warnings: list[Notice]
    what_if: bool = Field(description="The request supplied weather of its own, so this is not what is expected")
    live: bool = Field(
        description="Recorded, by the champion, as of when it was made, no what-if, and not of a period it trained on"
    )
    requested_by: str | None = omitted_if_none("Of a recorded forecast: a key's name, `schedule ID`, or `anonymous`")


class PartView(BaseModel):
    series: str
    model: ModelUsed
    inputs: Inputs
    fallback: Fallback | None
    warnings: list[Notice]
    points: list[Point] | None = omitted_if_none("As the group's")
    days: list[AmPmDay] | list[PeakDay] | None = omitted_if_none("Its load at the time of the group's peak")
    parts: list["PartView"] | None = omitted_if_none("If it is a group itself")


class ForecastView(ForecastSummary):
    similar_days: list[date] = Field(description="The days that a copy of the model was retrained on first")
    request: dict[str, JsonValue] = Field(description="The options given, what-if weather included")
    points: list[Point] | None = omitted_if_none("For `day-ahead`, `week-ahead`, `intraday`, `outlook` and `annual`")
    weather: list[WeatherPoint] | None = omitted_if_none("With `explain`: each hour's weather as the model took it")
    days: list[AmPmDay] | list[PeakDay] | None = omitted_if_none("For `am-pm` and `daily-peak`")
    credits: list[Credit] | None = omitted_if_none("For the providers of the weather that it used")
    adjustments: list[AdjustmentView] = Field([], description="Those that it carries, of the series and of its parts")
    parts: list[PartView] | None = omitted_if_none("With `parts`: their values add up to the group's")
    totals: list[TotalView] | None = omitted_if_none("With `totals`")
    risks: list[RiskView] | None = omitted_if_none("For a series with `limits`: one for each local day and limit")
    peaks: dict[str, str] | None = omitted_if_none("With `peaks`: the ids of those recorded with it, by product")
    # There may be millions of values, all straight from an array.
    paths: SkipValidation[list[list[float]] | None] = omitted_if_none("With `paths`: each has a value for each point")


def request_fields(forecast: Forecast, spec: SeriesSpec, options: ForecastOptions, now: int) -> dict[str, Any]:
    """What a view says of the question and of how it was taken, for a forecast that is not recorded."""
    clock = Clock(spec.timezone)
    issued_at, as_of, start = clock.format(np.array([now, options.origin(clock, now), forecast.times[0]]))
    return {
        "id": PREVIEW,
        "live": False,
        "product": forecast.product,
        "issued_at": issued_at,
        "as_of": as_of,
        "start": start,
        "unit": spec.unit,
        "what_if": options.weather is not None,
        "similar_days": forecast.similar_days,
        "request": options.model_dump(mode="json", exclude_defaults=True, exclude={"product"}),
        "weather": weather_points(forecast, clock),
    }


def result_fields(
    forecast: Forecast, card: ModelCard, clock: Clock, model_id: str | None = None, unadjusted: Forecast | None = None
) -> dict[str, Any]:
    """The figures and what they rest on. A group's parts have these fields too."""
    return {
        **origin_fields(forecast, card, clock, model_id),
        "fallback": None,
        "warnings": forecast.warnings,
        **figures(forecast, clock, unadjusted),
    }


def origin_fields(forecast: Forecast, card: ModelCard, clock: Clock, model_id: str | None = None) -> dict[str, Any]:
    """The `model` and the `inputs` that a forecast rests on."""
    return {
        "model": {"id": model_id, "architecture": card.architecture, "stage": card.stage},
        "inputs": {
            "load_until": clock.text(forecast.load_until),
            "weather": forecast.weather,
            "weather_issued_at": optional_text(forecast.weather_issued_at, clock),
            "other_forecasts": forecast.other_weights or None,
        },
    }


def named_quantiles(probabilities: Sequence[float], quantiles: Floats) -> dict[str, float]:
    return dict(zip(map(np.format_float_positional, probabilities), quantiles.tolist(), strict=True))


def weather_points(forecast: Forecast, clock: Clock) -> list[dict[str, Any]] | None:
    if (read := forecast.weather_read) is None:
        return None
    return [
        {"timestamp": time} | {name: float(values[index]) for name, values in read.values.items()}
        for index, time in enumerate(clock.format(read.times))
    ]


def figures(forecast: Forecast, clock: Clock, unadjusted: Forecast | None = None) -> dict[str, list[dict[str, Any]]]:
    """The `points` or the `days` of the view."""
    names = [np.format_float_positional(probability) for probability in forecast.probabilities]
    columns = forecast.values, forecast.quantiles, (unadjusted or forecast).values
    found: list[dict[str, Any]] = [
        {"value": value, "quantiles": dict(zip(names, quantiles, strict=True)), "model_value": own}
        for value, quantiles, own in zip(*(each.tolist() for each in columns), strict=True)
    ]
    if forecast.explanation:
        for index, figure in enumerate(found):
            parts = vars(forecast.explanation).items()
            figure["explanation"] = {name: float(part[index]) for name, part in parts if part is not None}
    if forecast.product not in (Product.AM_PM, Product.DAILY_PEAK):
        return {
            "points": [
                {"timestamp": time} | each for time, each in zip(clock.format(forecast.times), found, strict=True)
            ]
        }
    times = [None] * len(found) if forecast.peak_times is None else clock.format(forecast.peak_times)
    peaks = [each | {"time": time} for time, each in zip(times, found, strict=True)]
    dates = [clock.date_at(start) for start in forecast.times.tolist()]
    if forecast.product is Product.DAILY_PEAK:
        return {"days": [{"date": day} | peak for day, peak in zip(dates, peaks, strict=True)]}
    halves = zip(dates[::2], peaks[::2], peaks[1::2], strict=True)
    return {"days": [{"date": day, "am": am, "pm": pm} for day, am, pm in halves]}
