"""The figures of a backtest."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, JsonValue

from daycurve.domain import DAY, HOUR, Floats, Ints, Product, SeriesSpec
from daycurve.forecasting.evaluation.ranking import Friedman, friedman
from daycurve.forecasting.inputs.calendar import calendar_of
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import PEAKS_A_DAY, Forecast
from daycurve.forecasting.scores import Actuals, Errors, LeftOut, Scores, coverage, pinball
from daycurve.grid import Grid, day_date

WORST_DAYS = 10


class PeakScores(LeftOut):
    """The highest forecast value of each whole day against the highest actual."""

    days: int
    mape: float | None
    mae: float | None
    bias: float | None
    timing_minutes: float | None = Field(description="Mean absolute distance between the two peaks")


class WorstDay(LeftOut):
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
    skill_as_sent: float | None = Field(None, description="`skill` on all readings as they were sent")
    pinball_as_sent: float | None = None
    coverage_as_sent: float | None = None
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


def report(
    spec: SeriesSpec, product: Product, runs: list[Run], baseline: Run | None, actual: Floats | Actuals
) -> BacktestReport:
    actual = Actuals.given(actual)
    naive = actual.score(baseline.values) if baseline else None
    known = np.isfinite(actual.believed)
    ranks = None
    if len(runs) > 1 and known.any():
        origins = runs[0].origins[known]
        misses = np.column_stack([np.bincount(origins, np.abs(run.values - actual.believed)[known]) for run in runs])
        ranks = friedman(misses[np.unique(origins)].astype(np.float64))
    results = [_result(spec, product, run, actual, naive) for run in runs]
    return BacktestReport(
        product=product, origins=len(runs[0].forecasts), results=results, seasonal_naive=naive, friedman=ranks
    )


def _result(spec: SeriesSpec, product: Product, run: Run, actual: Actuals, naive: Scores | None) -> BacktestResult:
    grid = Grid(spec.timezone, spec.resolution)
    wall = grid.wall(run.times)
    days, day_of_value = np.unique(wall // DAY, return_inverse=True)
    calendar = calendar_of(spec, days)[day_of_value]
    probabilities, quantiles = (
        run.forecasts[0].probabilities,
        np.vstack([forecast.quantiles for forecast in run.forecasts]),
    )
    band = quantiles[:, probabilities.index(0.1)], quantiles[:, probabilities.index(0.9)]
    scores = actual.score(run.values)

    def by(labels: NDArray[np.str_]) -> dict[str, Scores]:
        groups = [] if grid.annual else np.unique(labels).tolist()
        return {label: actual[labels == label].score(run.values[labels == label]) for label in groups}

    day_types = np.where(calendar.holiday, "holiday", np.where(calendar.weekend, "weekend", "workday"))
    whole_days = product in (Product.DAY_AHEAD, Product.WEEK_AHEAD)
    return BacktestResult(
        architecture=run.model.card.architecture,
        params=run.model.card.params,
        scores=scores,
        skill=_skill(scores, naive),
        pinball=pinball(actual.believed, quantiles, probabilities),
        coverage=coverage(actual.believed, *band),
        skill_as_sent=_skill(scores.as_sent, naive and naive.as_sent),
        pinball_as_sent=pinball(actual.as_sent, quantiles, probabilities) if scores.as_sent else None,
        coverage_as_sent=coverage(actual.as_sent, *band) if scores.as_sent else None,
        peak=_peak_scores(run, actual, day_of_value) if whole_days else None,
        by_hour={} if PEAKS_A_DAY.get(product) == 1 else by(np.char.mod("%02d", wall % DAY // HOUR)),
        by_day_type=by(day_types),
        by_month=by(np.datetime_as_string(wall.astype("datetime64[s]"), "M")),
        weather=Counter(forecast.weather for forecast in run.forecasts if forecast.weather),
        warnings=Counter(notice.code for forecast in run.forecasts for notice in forecast.warnings),
        worst_days=_worst_days(run.values, actual, wall // DAY, day_types),
    )


def _skill(errors: Errors | None, naive: Errors | None) -> float | None:
    return 1 - errors.mae / naive.mae if errors and errors.mae is not None and naive and naive.mae else None


def _worst_days(values: Floats, actual: Actuals, days: Ints, day_types: NDArray[np.str_]) -> list[WorstDay]:
    known = np.flatnonzero(np.isfinite(actual.believed))
    distinct, of_value = np.unique(days[known], return_inverse=True)
    errors = np.bincount(of_value, np.abs(values - actual.believed)[known]) / np.bincount(of_value)
    found = []
    for day in distinct[np.argsort(-errors, kind="stable")[:WORST_DAYS]].tolist():
        rows = np.flatnonzero(days == day)
        figures = dict(actual[rows].score(values[rows]))
        found.append(WorstDay(date=day_date(day), day_type=str(day_types[rows[0]]), **figures))
    return found


def _peak_scores(run: Run, actual: Actuals, days: Ints) -> PeakScores:
    """A day with a reading left out is not whole, so it counts only in `as_sent`."""
    breaks = np.flatnonzero((np.diff(days) != 0) | (np.diff(run.origins) != 0)) + 1
    sent = [day for day in np.split(np.arange(len(days)), breaks) if np.isfinite(actual.as_sent[day]).all()]
    whole = np.array([np.isfinite(actual.believed[day]).all() for day in sent], np.bool_)
    real, real_as_sent, expected = (
        np.array([day[values[day].argmax()] for day in sent], np.int64)
        for values in (actual.believed, actual.as_sent, run.values)
    )
    peaks = replace(
        actual,
        believed=np.where(whole, actual.believed[real], np.nan),
        as_sent=actual.as_sent[real_as_sent],
        left_out=np.array([actual.left_out[day].sum() for day in sent], np.int64),
        filled=actual.filled[real],
    )
    scores = peaks.score(run.values[expected])
    timing = float(np.abs(run.times[real] - run.times[expected])[whole].mean() / 60) if whole.any() else None
    return PeakScores(days=scores.count, timing_minutes=timing, **dict(scores))
