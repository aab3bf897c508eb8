"""What a user may ask of a forecast."""

import json
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from daycurve.decisions.totals import check_totals
from daycurve.domain import Product, Resolution, SeriesSpec
from daycurve.errors import Ambiguous, Invalid
from daycurve.forecasting.dependence import PATHS
from daycurve.forecasting.request import PEAKS_A_DAY, ForecastRequest
from daycurve.grid import Clock
from daycurve.ingest import WeatherOptions, read_weather
from daycurve.ingest.quantities.extremes import EXTREMES_LEFT_OUT
from daycurve.schemas.fields import Day, Id, Moment, Request, examples, seconds
from daycurve.schemas.horizon import Hindsight, Horizon, TotalNames, WithParts
from daycurve.schemas.terms import NO_TERMS, Terms

MOST_PATH_VALUES = 5_000_000


class WhatIfPoint(Request):
    timestamp: Moment = Field(description="A date alone makes the point that day's mean")
    temperature: float | None = Field(None, description="°C")
    humidity: float | None = Field(None, description="%")
    wind_speed: float | None = Field(None, description="m/s")
    cloud_cover: float | None = Field(None, description="%")
    radiation: float | None = Field(None, description="W/m²")
    temperature_min: float | None = Field(None, description="The day's low in °C, with a date alone")
    temperature_max: float | None = Field(None, description="The day's high in °C, with a date alone")
    daily_mean: bool | None = None


class WhatIfWeather(Request):
    """Shaped like the answer of GET /v1/series/{id}/weather."""

    points: list[WhatIfPoint] = Field(min_length=1, max_length=20_000, fail_fast=True)
    next: str | None = Field(None, exclude=True)


def _as_page(value: Any) -> Any:
    return {"points": value} if isinstance(value, list) else value


def has_risks(product: Product, spec: SeriesSpec, terms: Terms) -> bool:
    return bool(terms.load_limits()) and product not in PEAKS_A_DAY and spec.resolution is not Resolution.P1Y


class ForecastOptions(Horizon):
    model_config = examples({"quantiles": [0.1, 0.5, 0.9]})

    date: Day | None = Field(
        None, description="The first day; for `annual`, any day of the first year. Default: tomorrow."
    )
    model_id: Id | None = Field(None, description="Default: the champion")
    as_of: Moment | None = Field(None, description="Use only what was known then. Default: now.")
    weather: (
        Annotated[WhatIfWeather, BeforeValidator(_as_page, json_schema_input_type=WhatIfWeather | list[WhatIfPoint])]
        | None
    ) = Field(None, description="What-if weather for this request alone. Stored weather fills what it leaves open.")
    explain: bool = Field(False, description="Split each value into a normal day, weather, calendar and recent load")
    parts: WithParts = False
    paths: int | None = Field(None, ge=1, le=PATHS, description="Possible courses of the load. In previews only.")
    totals: TotalNames = Field([])
    hindsight: Hindsight = True

    def origin(self, clock: Clock, now: int) -> int:
        return now if self.as_of is None else seconds(self.as_of, clock)

    def check_outcomes(self, product: Product, spec: SeriesSpec, terms: Terms) -> None:
        if product in PEAKS_A_DAY and (self.paths or self.totals):
            name = "paths" if self.paths else "totals"
            raise Invalid("points_needed", f"`{name}` need a product with points, such as day-ahead, not {product}.")
        check_totals(spec, self.totals, terms.named_blocks())

    def check_size(self, points: int) -> None:
        if self.paths and self.paths * points > MOST_PATH_VALUES:
            detail = f"{self.paths} paths of {points} points are over the limit of {MOST_PATH_VALUES:,} values."
            raise Invalid("too_many_paths", f"{detail} Ask for {MOST_PATH_VALUES // points} at most, or fewer days.")

    def resolved(self, product: Product, spec: SeriesSpec, now: int, terms: Terms = NO_TERMS) -> ForecastRequest:
        self.check_outcomes(product, spec, terms)
        supplied = None
        if self.weather:
            # Through the file reader, so that Fahrenheit and the like are refused here as they are in an upload.
            content = json.dumps(self.weather.model_dump(mode="json", exclude_none=True)).encode()
            try:
                supplied, report = read_weather(content, spec, WeatherOptions())
            except Ambiguous as error:
                # A forecast has no parameter that could take the choice.
                raise Invalid(error.code, error.detail) from None
            # A forecast has no report in which to say that a part of the question was left out.
            if lost := [notice for notice in report.warnings if notice.code == EXTREMES_LEFT_OUT]:
                raise Invalid("implausible_weather", f"{lost[0].message} Correct the what-if weather.")
        return ForecastRequest(
            product=product,
            as_of=self.origin(Clock(spec.timezone), now),
            first_day=self.date,
            length=self.length(product),
            probabilities=tuple(self.quantiles),
            similar_days=self.similar_days,
            weather=supplied,
            explain=self.explain,
            hindsight=self.hindsight,
            joint=bool(self.paths or self.totals) or has_risks(product, spec, terms),
        )
