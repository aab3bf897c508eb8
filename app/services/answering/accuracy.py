"""Recorded forecasts against what happened. Scores are worked out when asked for, so they follow each upload."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from app.services.common.context import Context
from app.services.common.sources import StoredSource, source_of
from app.store import forecasts
from app.store.blocks import Records
from daycurve.domain import DAY, HOUR, Floats, Ints, Product
from daycurve.forecasting.inputs.source import EARLIEST, LATEST
from daycurve.forecasting.inputs.strays import last_of_history
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import Actuals, LeftOut, Scores, coverage, read_actuals, with_nulls
from daycurve.grid import Grid
from daycurve.schemas.fields import Timestamp, omitted_if_none


class Scored(BaseModel):
    scores: Scores
    coverage: float | None = Field(description="The share of actuals between the 0.1 and 0.9 quantiles, in %")
    coverage_as_sent: float | None = Field(None, description="The same, of all readings as they were sent")


class ScoredPoint(BaseModel):
    timestamp: Timestamp = Field(description="For a peak, the start of its day or half day")
    value: float = Field(description="As it was given out")
    actual: float | None = Field(description="Null where the reading is still to come, faulty or excluded")
    actual_as_sent: float | None = Field(None, description="Null only where the reading is missing or still to come")
    filled: bool = Field(False, description="Whether parts of a group were filled in for the actual")
    model_value: float | None = omitted_if_none("Before adjustments, if there were any")


class ModelAndAdjusted(Scored):
    """`scores` and `coverage` are those of the model's own figures."""

    adjusted: Scored | None = Field(None, description="Of the figures as given out. Null if none was adjusted.")


class ForecastScore(ModelAndAdjusted):
    forecast_id: str
    points: list[ScoredPoint]


class DayScore(LeftOut):
    date: date
    count: int
    mape: float | None
    wape: float | None
    mae: float | None
    bias: float | None
    adjusted_wape: float | None = omitted_if_none("On a day with adjustments")
    adjusted_wape_as_sent: float | None = omitted_if_none("The same, on all readings as they were sent")


@dataclass(frozen=True)
class Outturn:
    """A product's live forecasts with their actuals."""

    points: Records
    actual: Actuals
    periods: Ints
    last_period: int
    """That of the last reading."""
    forecasts: int
    after_the_fact: int
    made: list[tuple[Ints, int]] = field(default_factory=list)
    """The times of each forecast, and when it was made."""
    adjusted: Records | None = None
    """`points` as they were given out, if adjustments moved any."""

    def within(self, first: int, stop: int) -> Scores:
        rows = (self.periods >= first) & (self.periods < stop)
        return self.actual[rows].score(self.points["value"][rows])

    def scored_periods(self) -> list[int]:
        found: list[int] = np.unique(self.periods[np.isfinite(self.actual.believed)]).tolist()
        return found

    def by_day(self, grid: Grid) -> list[DayScore]:
        """A day whose readings were all left out is among them, with a `count` of 0."""
        periods = np.unique(self.periods[np.isfinite(self.actual.as_sent)]).tolist()
        return [self._day_score(grid, period) for period in periods]

    def _day_score(self, grid: Grid, period: int) -> DayScore:
        day, rows = DayScore(date=grid.date_of(period), **dict(self.within(period, period + 1))), self.periods == period
        if self.adjusted is not None and (self.adjusted["value"] != self.points["value"])[rows].any():
            given = self.actual[rows].score(self.adjusted["value"][rows])
            day.adjusted_wape, day.adjusted_wape_as_sent = given.wape, given.as_sent.wape if given.as_sent else None
        return day


def main_product(source: StoredSource) -> Product:
    """The first product with a live forecast, else the first that the series can have."""
    possible = Model.naive(source.spec).products
    recorded = (each for each in possible if forecasts.any_live(source.connection, source.series.key, each))
    return next(recorded, possible[0])


def outturn(source: StoredSource, product: Product, periods: int, now: int = LATEST) -> Outturn:
    """Forecasts that start in the days (or years) up to the last reading.

    Of several with one start, the last made in advance counts. Failing that the first counts, so that asking again
    with hindsight cannot improve the record.
    """
    # A reading that is dated after both now and every forecast would move the window past them all.
    latest = forecasts.latest_start(source.connection, source.series.key, product)
    last = last_of_history(source, now if latest is None else max(now, latest + DAY))
    grid = Grid(source.spec.timezone, source.spec.resolution)
    last_period = 0 if last is None else grid.cell_at(last) // grid.slots
    chosen: dict[int, forecasts.LiveForecast] = {}
    if last is not None:
        start = grid.start_of(last_period - periods + 1)
        for live in forecasts.live_between(source.connection, source.series.key, product, start, last + 1):
            if live.starts_at not in chosen or _in_advance(live, product):
                chosen[live.starts_at] = live
    made_at = dict(sorted((live.key, live.created_at) for live in chosen.values()))

    def scored_points(adjusted: bool) -> dict[int, Records]:
        by_key = forecasts.points_of_each(source.connection, made_at, adjusted=adjusted)
        since = {key: made - HOUR if product is Product.OUTLOOK else EARLIEST for key, made in made_at.items()}
        return {key: by_key[key][by_key[key]["time"] >= since[key]] for key in made_at if key in by_key}

    own = scored_points(False)
    points, given = (
        np.concatenate([np.empty(0, forecasts.POINT), *each.values()]) for each in (own, scored_points(True))
    )
    adjusted = given if len(given) == len(points) and (given["value"] != points["value"]).any() else None
    made = [(each["time"], made_at[key]) for key, each in own.items()]
    actual = read_actuals(source, product, points["time"])
    late = sum(not _in_advance(live, product) for live in chosen.values())
    return Outturn(
        points, actual, grid.cells(points["time"]) // grid.slots, last_period, len(chosen), late, made, adjusted
    )


def scored(points: Records, actual: Floats | Actuals) -> Scored:
    actual, band = Actuals.given(actual), (points["low"], points["high"])
    banded = actual.only(np.isfinite(points["low"] + points["high"]))
    return Scored(
        scores=actual.score(points["value"]),
        coverage=coverage(banded.believed, *band),
        coverage_as_sent=coverage(banded.as_sent, *band) if actual.accounted else None,
    )


def side_by_side(points: Records, adjusted: Records | None, actual: Actuals) -> ModelAndAdjusted:
    given = None if adjusted is None else scored(adjusted, actual)
    return ModelAndAdjusted(**dict(scored(points, actual)), adjusted=given)


def of_forecast(context: Context, forecast_id: str) -> ForecastScore:
    with context.database.glance() as connection:
        series_id, record = forecasts.get(connection, forecast_id)
        source, times = source_of(connection, series_id), record.points["time"]
        actual = read_actuals(source, Product(record.product), times)
    stamps = Grid(source.spec.timezone, source.spec.resolution).format(times)
    given = record.points if record.adjusted is None else record.adjusted
    own = [None] * len(times) if record.adjusted is None else record.points["value"].tolist()
    columns: dict[str, Sequence[Any]] = {
        "timestamp": stamps,
        "value": given["value"].tolist(),
        "actual": with_nulls(actual.believed),
        "actual_as_sent": with_nulls(actual.as_sent),
        "filled": actual.filled.tolist(),
        "model_value": own,
    }
    points = [ScoredPoint(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
    both = side_by_side(record.points, record.adjusted, actual)
    return ForecastScore(**dict(both), forecast_id=forecast_id, points=points)


def _in_advance(live: forecasts.LiveForecast, product: Product) -> bool:
    """An outlook always is, since only its hours to come are scored."""
    # An intraday forecast starts at the last reading, which is always a little in the past.
    grace = HOUR if product.follows_last_reading else 0
    return product is Product.OUTLOOK or live.created_at <= live.starts_at + grace
