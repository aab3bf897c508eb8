"""Rolling-origin backtests. Each origin is an ordinary forecast request with `as_of` set back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from daycurve.aliases import released_as
from daycurve.domain import DAY, FIRST_YEAR, HOUR, LAST_YEAR, OBSERVED, Ints, Product
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Architecture, Progress, no_progress, part_of
from daycurve.forecasting.engine import forecast
from daycurve.forecasting.evaluation.backtest_report import BacktestReport, Run, report
from daycurve.forecasting.inputs.group_load import why_unfilled
from daycurve.forecasting.inputs.source import MemorySource, Source
from daycurve.forecasting.inputs.strays import last_of_history
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import DEFAULT_PROBABILITIES, ForecastRequest
from daycurve.forecasting.scores import Actuals, read_actuals, score_others, with_nulls
from daycurve.forecasting.training.offline import check, train
from daycurve.grid import Grid

MOST_ORIGINS = 3660
MOST_TRAININGS = 400
TRAINING_WORK = 500
"""A training counts like this many forecasts in the progress figure."""


@released_as(probabilities="levels")
@dataclass(frozen=True)
class BacktestPlan:
    start: date
    end: date
    """The first day after the test period."""
    product: Product = Product.DAY_AHEAD
    known_until: int = 24
    """The local hour of the day before, up to which load is known. Intraday and outlook start there."""
    refit_every: int | None = None
    """Days (or years) between trainings. None trains once, at the first origin."""
    length: int | None = None
    probabilities: tuple[float, ...] = DEFAULT_PROBABILITIES
    similar_days: bool | None = None
    seed: int = 0
    hindsight: bool = True

    def requests(self, grid: Grid) -> list[ForecastRequest]:
        if not FIRST_YEAR <= self.start.year <= self.end.year <= LAST_YEAR:
            raise Invalid("invalid_period", f"The test period must run forward, within {FIRST_YEAR} to {LAST_YEAR}.")
        periods: Ints = np.arange(grid.period_of(self.start), grid.period_of(self.end))
        if not 0 < len(periods) <= MOST_ORIGINS:
            raise Invalid("invalid_period", f"The test period must hold 1 to {MOST_ORIGINS} days, not {len(periods)}.")
        if grid.annual:
            origins = [grid.start_of(year) for year in periods.tolist()]
        else:
            origins = grid.instants((periods - 1) * DAY + self.known_until * HOUR)[0].tolist()
        days = [None if self.product.follows_last_reading else grid.date_of(period) for period in periods.tolist()]
        probabilities = tuple(sorted({*self.probabilities, 0.1, 0.9}))
        return [
            ForecastRequest(
                self.product, origin, day, self.length, probabilities, self.similar_days, hindsight=self.hindsight
            )
            for origin, day in zip(origins, days, strict=True)
        ]


@dataclass(frozen=True)
class Backtested:
    """A backtest's report, and the forecasts behind it."""

    report: BacktestReport
    runs: list[Run]
    origins: Ints
    actuals: Actuals
    """For each value of a run."""
    grid: Grid

    @property
    def columns(self) -> list[str]:
        quantiles = (f"q{np.format_float_positional(each)}" for each in self.runs[0].forecasts[0].probabilities)
        return ["architecture", "as_of", "timestamp", "value", "actual", *quantiles, "actual_as_sent", "filled"]

    def rows(self) -> Iterator[tuple[object, ...]]:
        """An architecture that was run with several settings is numbered from its second run on."""
        names = [run.model.card.architecture for run in self.runs]
        actual, sent = with_nulls(self.actuals.believed), with_nulls(self.actuals.as_sent)
        filled = np.where(self.actuals.filled, "true", "false").tolist()
        for index, run in enumerate(self.runs):
            name = names[index] + (f" #{index + 1}" if names[index] in names[:index] else "")
            times = self.grid.format(self.origins[run.origins]), self.grid.format(run.times)
            quantiles = np.vstack([each.quantiles for each in run.forecasts]).T.tolist()
            figures = run.values.tolist(), actual, *quantiles, sent
            yield from zip([name] * len(actual), *times, *figures, filled, strict=True)


def check_backtest(source: Source, architectures: Sequence[Architecture[Any]], plan: BacktestPlan) -> None:
    """Raises `Invalid` for whatever can be known to fail."""
    grid = Grid(source.spec.timezone, source.spec.resolution)
    requests = plan.requests(grid)
    trainings = len(architectures) * -(-len(requests) // (plan.refit_every or len(requests)))
    if trainings > MOST_TRAININGS:
        raise Invalid(
            "too_many_trainings", f"That is {trainings} trainings; the limit is {MOST_TRAININGS}. Refit less."
        )
    for architecture in architectures:
        check(source, architecture, requests[0].as_of)
        if plan.product not in (served := architecture.products_at(source.spec.resolution)):
            detail = f"{architecture.id} cannot serve {plan.product} on this series. It serves: {', '.join(served)}."
            raise Invalid("product_not_served", detail)
        if plan.similar_days and (not architecture.tunable or grid.annual):
            raise Invalid("similar_days_unsupported", f"{architecture.id} cannot be retrained on similar days.")
    first = int(requests[0].intervals(source)[0])
    load = source.load(first, grid.start_of(grid.period_of(plan.end)))
    if not len(load.times):
        remedy = why_unfilled(load) or "Choose an earlier period."
        raise Invalid("nothing_to_score", f"There is no load from {plan.start} to {plan.end}. {remedy}")


def backtest(
    source: MemorySource,
    architectures: Sequence[Architecture[Any]],
    plan: BacktestPlan,
    progress: Progress = no_progress,
) -> BacktestReport:
    return backtest_with_forecasts(source, architectures, plan, progress).report


def backtest_with_forecasts(
    source: MemorySource, architectures: Sequence[Architecture[Any]], plan: BacktestPlan, progress: Progress
) -> Backtested:
    check_backtest(source, architectures, plan)
    grid = Grid(source.spec.timezone, source.spec.resolution)
    lasts = last_of_history(source), source.last_load(grid.start_of(grid.period_of(plan.end)))
    last = grid.start_of(grid.cell_at(max(each for each in lasts if each is not None)) // grid.slots + 1)
    requests = [request for request in plan.requests(grid) if request.as_of < last]
    runs = [
        walk(source, architecture, plan, requests, part_of(progress, index, len(architectures)))
        for index, architecture in enumerate(architectures)
    ]
    naive = Model.naive(source.spec)
    try:
        baseline = Run(naive, [forecast(naive, source, replace(r, similar_days=False)) for r in requests])
    except Invalid:
        # The first origins have less than a week behind them.
        baseline = None
    actual = read_actuals(source, plan.product, runs[0].times)
    made = [(each.times, request.as_of) for each, request in zip(runs[0].forecasts, requests, strict=True)]
    others = score_others(source, plan.product, made, actual)
    inputs = ((each.name, source.own_input(each.name, requests[0].as_of, last)) for each in source.spec.inputs)
    more = {"other_forecasts": others, "undated_inputs": [name for name, rows in inputs if OBSERVED in rows.issued]}
    figures = report(source.spec, plan.product, runs, baseline, actual).model_copy(update=more)
    return Backtested(figures, runs, np.array([request.as_of for request in requests]), actual, grid)


def walk(
    source: Source,
    architecture: Architecture[Any],
    plan: BacktestPlan,
    requests: list[ForecastRequest],
    progress: Progress,
) -> Run:
    every = plan.refit_every or len(requests)
    work, done = len(requests) + TRAINING_WORK * -(-len(requests) // every), 0
    forecasts = []
    for index, request in enumerate(requests):
        if index % every == 0:
            model = train(source, architecture, request.as_of, plan.seed, part_of(progress, done, work, TRAINING_WORK))
            done += TRAINING_WORK
        forecasts.append(forecast(model, source, request))
        done += 1
        progress(done / work)
    return Run(model, forecasts)
