"""Backtests as jobs."""

from typing import Any

from pydantic import Field

from app.domain import Product
from app.errors import Invalid
from app.forecasting.architectures import DEFAULT_ARCHITECTURE
from app.forecasting.architectures.base import Architecture, Progress
from app.forecasting.evaluation.backtest import BacktestPlan, backtest, check_backtest
from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.fields import Day, Id, Seed, examples
from app.services.common.horizon import Horizon
from app.services.common.jobs import JobKind, JobView, Once, Outcome
from app.services.common.sources import source_for, source_of
from app.services.modelling.architectures import Choice
from app.store.jobs import Job


class Backtest(Horizon):
    model_config = examples(
        {"start": "2026-01-01", "end": "2026-02-01", "known_until": 10, "architectures": ["ensemble", "seasonal-naive"]}
    )

    start: Day = Field(description="The first day forecast")
    end: Day = Field(description="The first day after the test period")
    product: Product = Product.DAY_AHEAD
    architectures: list[Id | Choice] = Field(
        [DEFAULT_ARCHITECTURE], min_length=1, max_length=16, description="Ids, or objects with parameters"
    )
    known_until: int = Field(24, ge=0, le=24, description="The local hour of the day before, up to which load is known")
    refit_every: int | None = Field(
        None, ge=1, le=3660, description="Days between trainings. By default, one training."
    )
    seed: Seed = 0

    def built(self) -> list[Architecture[Any]]:
        return [
            (each if isinstance(each, Choice) else Choice(architecture=each)).built() for each in self.architectures
        ]

    def plan(self) -> BacktestPlan:
        if self.end <= self.start:
            raise Invalid("invalid_period", "The end must be after the start. For one day, give the next as the end.")
        return BacktestPlan(
            start=self.start,
            end=self.end,
            product=self.product,
            known_until=self.known_until,
            refit_every=self.refit_every,
            length=self.length(self.product),
            levels=tuple(self.quantiles),
            similar_days=self.similar_days,
            seed=self.seed,
        )


def submit(context: Context, series_id: str, request: Backtest, once: Once | None = None) -> JobView:
    with context.database.glance() as connection:
        source = source_of(connection, series_id)
        check_backtest(source, request.built(), request.plan())
    return jobs.submit(context, source.series, JobKind.BACKTEST, request, once)


def run(context: Context, job: Job, progress: Progress) -> Outcome:
    request = Backtest.model_validate(job.request)
    with context.database.read() as connection:
        source = source_for(connection, job).in_memory()
    report = backtest(source, request.built(), request.plan(), progress)
    return Outcome(lambda _: report)
