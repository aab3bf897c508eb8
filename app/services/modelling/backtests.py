"""Backtests as jobs."""

import csv
import io
import zlib

from sqlalchemy import Connection

from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.jobs import JobKind, JobView, Once, Outcome
from app.services.common.sources import source_for, source_of
from app.store import jobs as stored_jobs
from app.store.jobs import Job
from daycurve.errors import NotFound
from daycurve.forecasting.architectures.base import Progress
from daycurve.forecasting.evaluation.backtest import Backtested, backtest_with_forecasts, check_backtest
from daycurve.forecasting.evaluation.backtest_report import BacktestReport
from daycurve.schemas.backtest import Backtest

MOST_CELLS = 5_000_000
"""Of the CSV: about 75 MB. A year of half hours for one architecture has 175,000."""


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
