"""Backtests as jobs."""

import csv
import io
import zlib
from typing import Any

from pydantic import Field
from sqlalchemy import Connection

from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.fields import Day, Id, Seed, examples
from app.services.common.horizon import Horizon
from app.services.common.jobs import JobKind, JobView, Once, Outcome
from app.services.common.sources import source_for, source_of
from app.services.modelling.architectures import Choice
from app.store import jobs as stored_jobs
from app.store.jobs import Job
from daycurve.domain import Product
from daycurve.errors import Invalid, NotFound
from daycurve.forecasting.architectures import DEFAULT_ARCHITECTURE
from daycurve.forecasting.architectures.base import Architecture, Progress
from daycurve.forecasting.evaluation.backtest import Backtested, BacktestPlan, backtest_with_forecasts, check_backtest
from daycurve.forecasting.evaluation.backtest_report import BacktestReport

MOST_CELLS = 5_000_000
"""Of the CSV: about 75 MB. A year of half hours for one architecture has 175,000."""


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

    def choices(self) -> list[Choice]:
        return [each if isinstance(each, Choice) else Choice(architecture=each) for each in self.architectures]

    def built(self) -> list[Architecture[Any]]:
        return [each.built() for each in self.choices()]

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
            probabilities=tuple(self.quantiles),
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
    done = backtest_with_forecasts(source, request.built(), request.plan(), progress)
    packed = _packed_csv(done) if len(done.runs) * len(done.runs[0].times) * len(done.columns) <= MOST_CELLS else None

    def commit(connection: Connection) -> BacktestReport:
        if packed:
            stored_jobs.attach(connection, job, packed)
        return done.report

    return Outcome(commit)


def forecasts_csv(context: Context, job_id: str) -> bytes:
    with context.database.read() as connection:
        packed = stored_jobs.attached(connection, stored_jobs.get(connection, job_id))
    if packed is None:
        detail = (
            f"Only a backtest that has succeeded keeps its forecasts, up to {MOST_CELLS:,} cells, and none of 0.1.0."
        )
        raise NotFound("no_forecasts", f"{detail} Wait for this one, or run a shorter one.")
    return zlib.decompress(packed)


def _packed_csv(done: Backtested) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(done.columns)
    writer.writerows(done.rows())
    return zlib.compress(text.getvalue().encode(), 1)
