"""How far ahead to forecast, and which quantiles."""

from typing import Annotated

from pydantic import Field

from daycurve.domain import Product
from daycurve.errors import Invalid
from daycurve.forecasting.request import DEFAULT_PROBABILITIES, LENGTHS
from daycurve.schemas.fields import Id, Request

Probability = Annotated[float, Field(gt=0, lt=1)]


WithParts = Annotated[bool, Field(description="For a group: forecast its parts too, so that they add up to it")]
Hindsight = Annotated[
    bool, Field(description="Whether weather that was observed after the origin may stand in for a weather forecast")
]
TotalNames = Annotated[
    list[Id],
    Field(max_length=32, description="Energy by `day`, by `month`, of `all`, or in one of the series' `blocks`"),
]


class Horizon(Request):
    """What live forecasts, scheduled ones and backtests all take."""

    days: int | None = Field(
        None,
        ge=0,
        le=35,
        description="For `am-pm` and `daily-peak`, 1 to 31. For `outlook`, 0 to 35 after today. Default: 1.",
    )
    hours: int | None = Field(None, ge=1, le=24, description="For `intraday`. Default: 6.")
    years: int | None = Field(None, ge=1, le=10, description="For `annual`. Default: 1.")
    quantiles: list[Probability] = Field(list(DEFAULT_PROBABILITIES), max_length=99)
    similar_days: bool | None = Field(None, description="Retrain on similar days first. Default: the model's setting.")

    def length(self, product: Product) -> int | None:
        unit, _, least, most = LENGTHS[product]
        given = {name: count for name in ("days", "hours", "years") if (count := getattr(self, name)) is not None}
        if wrong := sorted(given.keys() - {unit}):
            raise Invalid("invalid_horizon", f"The {product} forecast is counted in {unit}. Leave {wrong[0]} out.")
        if least == most and given.get(unit, most) != most:
            raise Invalid("invalid_horizon", f"The {product} forecast has a fixed length. Leave {unit} out.")
        if not least <= given.get(unit, least) <= most:
            raise Invalid("invalid_request", f"{unit}: for {product}, give {least} to {most}.")
        return given.get(unit)
