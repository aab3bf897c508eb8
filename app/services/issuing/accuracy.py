"""Recorded forecasts against what happened. Scores are worked out when asked for, so they follow each upload."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from app.domain import HOUR, Floats, Ints, Product
from app.forecasting.inputs.strays import last_of_history
from app.forecasting.model import Model
from app.forecasting.scores import Scores, actuals, coverage, score
from app.grid import Grid
from app.services.common.context import Context
from app.services.common.fields import Timestamp
from app.services.common.sources import StoredSource, source_of
from app.store import forecasts
from app.store.blocks import Records


class Scored(BaseModel):
    scores: Scores
    coverage: float | None = Field(description="The share of actuals between the 0.1 and 0.9 quantiles, in %")


class ScoredPoint(BaseModel):
    timestamp: Timestamp = Field(description="For a peak, the start of its day or half day")
    value: float
    actual: float | None = Field(description="Null where the reading is still to come, faulty or excluded")


class ForecastScore(Scored):
    forecast_id: str
    points: list[ScoredPoint]


class DayScore(BaseModel):
    date: date
    count: int
    mape: float | None
    wape: float | None
    mae: float | None
    bias: float | None


@dataclass(frozen=True)
class Outturn:
    """A product's live forecasts with their actuals."""

    points: Records
    actual: Floats
    periods: Ints
    last_period: int
    """That of the last reading."""
    forecasts: int
    after_the_fact: int
    made: list[tuple[Ints, int]] = field(default_factory=list)
    """The times of each forecast, and when it was made."""

    def within(self, first: int, stop: int) -> Scores:
        rows = (self.periods >= first) & (self.periods < stop)
        return score(self.actual[rows], self.points["value"][rows])

    def scored_periods(self) -> list[int]:
        found: list[int] = np.unique(self.periods[np.isfinite(self.actual)]).tolist()
        return found

    def by_day(self, grid: Grid) -> list[DayScore]:
        return [
            DayScore(date=grid.date_of(period), **self.within(period, period + 1).model_dump())
            for period in self.scored_periods()
        ]


def main_product(source: StoredSource) -> Product:
    """The first product with a live forecast, else the first that the series can have."""
    possible = Model.naive(source.spec).products
    recorded = (each for each in possible if forecasts.any_live(source.connection, source.series.key, each))
    return next(recorded, possible[0])


def outturn(source: StoredSource, product: Product, periods: int) -> Outturn:
    """Forecasts that start in the days (or years) up to the last reading.

    Of several with one start, the last made in advance counts. Failing that the first counts, so that asking again
    with hindsight cannot improve the record.
    """
    grid, last = Grid(source.spec.timezone, source.spec.resolution), last_of_history(source)
    last_period = 0 if last is None else grid.cell_at(last) // grid.slots
    chosen: dict[int, forecasts.Issue] = {}
    if last is not None:
        start = grid.start_of(last_period - periods + 1)
        for issue in forecasts.live_issues(source.connection, source.series.key, product, start, last + 1):
            if issue.starts_at not in chosen or _in_advance(issue, product):
                chosen[issue.starts_at] = issue
    by_key = forecasts.points_of_each(source.connection, [issue.key for issue in chosen.values()])
    made_at = {issue.key: issue.created_at for issue in chosen.values()}
    if product is Product.OUTLOOK:
        by_key = {key: each[each["time"] >= made_at[key] - HOUR] for key, each in by_key.items()}
    points = np.concatenate([np.empty(0, forecasts.POINT), *by_key.values()])
    made = [(each["time"], made_at[key]) for key, each in by_key.items()]
    actual = actuals(source, product, points["time"]) if len(points) else np.empty(0)
    late = sum(not _in_advance(issue, product) for issue in chosen.values())
    return Outturn(points, actual, grid.cells(points["time"]) // grid.slots, last_period, len(chosen), late, made)


def scored(points: Records, actual: Floats) -> Scored:
    banded = np.where(np.isfinite(points["low"] + points["high"]), actual, np.nan)
    return Scored(scores=score(actual, points["value"]), coverage=coverage(banded, points["low"], points["high"]))


def of_forecast(context: Context, forecast_id: str) -> ForecastScore:
    with context.database.glance() as connection:
        series_id, record = forecasts.get(connection, forecast_id)
        source, times = source_of(connection, series_id), record.points["time"]
        actual = actuals(source, Product(record.product), times)
    stamps = Grid(source.spec.timezone, source.spec.resolution).format(times)
    points = [
        ScoredPoint(timestamp=stamp, value=value, actual=happened if np.isfinite(happened) else None)
        for stamp, value, happened in zip(stamps, record.points["value"].tolist(), actual.tolist(), strict=True)
    ]
    return ForecastScore(**dict(scored(record.points, actual)), forecast_id=forecast_id, points=points)


def _in_advance(issue: forecasts.Issue, product: Product) -> bool:
    """An outlook always is, since only its hours to come are scored."""
    # An intraday forecast starts at the last reading, which is always a little in the past.
    grace = HOUR if product.follows_last_reading else 0
    return product is Product.OUTLOOK or issue.created_at <= issue.starts_at + grace
