"""The figures of a backtest."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, JsonValue

from app.domain import DAY, HOUR, Floats, Ints, Product, SeriesSpec
from app.forecasting.evaluation.ranking import Friedman, friedman
from app.forecasting.inputs.calendar import calendar_of
from app.forecasting.model import Model
from app.forecasting.request import PEAKS_A_DAY, Forecast
from app.forecasting.scores import Scores, coverage, pinball, score
from app.grid import Grid, day_date

WORST_DAYS = 10


class PeakScores(BaseModel):
    """The highest forecast value of each whole day against the highest actual."""

    days: int
    mape: float | None
    mae: float | None
    bias: float | None
    timing_minutes: float | None = Field(description="Mean absolute distance between the two peaks")


class WorstDay(BaseModel):
    date: date
    day_type: str
    mae: float
    wape: float | None
    bias: float | None


class BacktestResult(BaseModel):
    architecture: str
    params: dict[str, JsonValue]
    scores: Scores
    skill: float | None = Field(description="1 - MAE / the MAE of seasonal-naive: 0 is no better, 1 is perfect")
    pinball: float | None
    coverage: float | None = Field(description="The share of actuals between the 0.1 and 0.9 quantiles, in %")
    peak: PeakScores | None
    by_hour: dict[str, Scores] = Field(description="By local hour; for AM and PM peaks, 00 is AM and 12 is PM")
    by_day_type: dict[str, Scores]
    by_month: dict[str, Scores]
    weather: dict[str, int] = Field(description="Forecasts by their weather's origin. Observed weather flatters")
    warnings: dict[str, int] = Field(description="Forecasts by warning code")
    worst_days: list[WorstDay] = Field([], description="Those with the largest mean absolute error, the worst first")


class BacktestReport(BaseModel):
    product: Product
    origins: int
    results: list[BacktestResult]
    seasonal_naive: Scores | None
    friedman: Friedman | None = Field(description="On each origin's MAE, where several architectures are compared")
    other_forecasts: dict[str, Scores] = Field({}, description="The series' `forecast` inputs, as they were sent")
    undated_inputs: list[str] = Field(
        [], description="Inputs with no issue times: they count as known, which may flatter"
    )


@dataclass(frozen=True)
class Run:
    """One architecture's forecasts, origin by origin, with the last model trained."""

    model: Model
    forecasts: list[Forecast]

    @cached_property
    def times(self) -> Ints:
        return np.concatenate([forecast.times for forecast in self.forecasts])

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([forecast.values for forecast in self.forecasts])

    @cached_property
    def origins(self) -> Ints:
        """The forecast that each value belongs to."""
        return np.arange(len(self.forecasts)).repeat([len(forecast.times) for forecast in self.forecasts])


def report(spec: SeriesSpec, product: Product, runs: list[Run], baseline: Run | None, actual: Floats) -> BacktestReport:
    naive = score(actual, baseline.values) if baseline else None
    known = np.isfinite(actual)
    ranks = None
    if len(runs) > 1 and known.any():
        origins = runs[0].origins[known]
        misses = np.column_stack([np.bincount(origins, np.abs(run.values - actual)[known]) for run in runs])
        ranks = friedman(misses[np.unique(origins)].astype(np.float64))
    results = [_result(spec, product, run, actual, naive) for run in runs]
    return BacktestReport(
        product=product, origins=len(runs[0].forecasts), results=results, seasonal_naive=naive, friedman=ranks
    )


def _result(spec: SeriesSpec, product: Product, run: Run, actual: Floats, naive: Scores | None) -> BacktestResult:
    grid = Grid(spec.timezone, spec.resolution)
    wall = grid.wall(run.times)
    days, day_of_value = np.unique(wall // DAY, return_inverse=True)
    calendar = calendar_of(spec, days)[day_of_value]
    levels, quantiles = run.forecasts[0].levels, np.vstack([forecast.quantiles for forecast in run.forecasts])
    scores = score(actual, run.values)

    def by(labels: NDArray[np.str_]) -> dict[str, Scores]:
        groups = [] if grid.annual else np.unique(labels).tolist()
        return {label: score(actual[labels == label], run.values[labels == label]) for label in groups}

    day_types = np.where(calendar.holiday, "holiday", np.where(calendar.weekend, "weekend", "workday"))
    whole_days = product in (Product.DAY_AHEAD, Product.WEEK_AHEAD)
    return BacktestResult(
        architecture=run.model.card.architecture,
        params=run.model.card.params,
        scores=scores,
        skill=1 - scores.mae / naive.mae if naive and naive.mae and scores.mae is not None else None,
        pinball=pinball(actual, quantiles, levels),
        coverage=coverage(actual, quantiles[:, levels.index(0.1)], quantiles[:, levels.index(0.9)]),
        peak=_peak_scores(run, actual, day_of_value) if whole_days else None,
        by_hour={} if PEAKS_A_DAY.get(product) == 1 else by(np.char.mod("%02d", wall % DAY // HOUR)),
        by_day_type=by(day_types),
        by_month=by(np.datetime_as_string(wall.astype("datetime64[s]"), "M")),
        weather=Counter(forecast.weather for forecast in run.forecasts if forecast.weather),
        warnings=Counter(notice.code for forecast in run.forecasts for notice in forecast.warnings),
        worst_days=_worst_days(run.values, actual, wall // DAY, day_types),
    )


def _worst_days(values: Floats, actual: Floats, days: Ints, day_types: NDArray[np.str_]) -> list[WorstDay]:
    known = np.flatnonzero(np.isfinite(actual))
    distinct, of_value = np.unique(days[known], return_inverse=True)
    errors = np.bincount(of_value, np.abs(values - actual)[known]) / np.bincount(of_value)
    found = []
    for index in np.argsort(-errors, kind="stable")[:WORST_DAYS].tolist():
        rows = known[of_value == index]
        figures = score(actual[rows], values[rows]).model_dump()
        found.append(WorstDay(date=day_date(int(distinct[index])), day_type=str(day_types[rows[0]]), **figures))
    return found


def _peak_scores(run: Run, actual: Floats, days: Ints) -> PeakScores:
    breaks = np.flatnonzero((np.diff(days) != 0) | (np.diff(run.origins) != 0)) + 1
    whole = [day for day in np.split(np.arange(len(actual)), breaks) if np.isfinite(actual[day]).all()]
    real, expected = (
        np.array([day[values[day].argmax()] for day in whole], np.int64) for values in (actual, run.values)
    )
    scores = score(actual[real], run.values[expected])
    timing = float(np.abs(run.times[real] - run.times[expected]).mean() / 60) if whole else None
    return PeakScores(days=len(whole), mape=scores.mape, mae=scores.mae, bias=scores.bias, timing_minutes=timing)
