"""One attempt at a job, from claim to result. Every kind of runner goes through these functions."""

import logging
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from sqlalchemy import Connection

from app.actors import acting
from app.providers.base import ProviderError
from app.services.access import callers
from app.services.answering import forecasts
from app.services.automation import after_fetch, drift
from app.services.common import events
from app.services.common.context import Context
from app.services.common.jobs import JobKind, Outcome
from app.services.deciding import advice, advice_backtests
from app.services.modelling import backtests, retraining, training
from app.store import jobs, series
from app.store.archives import stations
from app.store.jobs import Job, JobStatus
from daycurve.errors import DaycurveError, Unavailable
from daycurve.forecasting.architectures.base import Progress

logger = logging.getLogger(__name__)

WORK: Mapping[str, Callable[[Context, Job, Progress], Outcome]] = {
    JobKind.TRAINING: training.run,
    JobKind.SEARCH: training.run_search,
    JobKind.BACKTEST: backtests.run,
    JobKind.RETRAINING: retraining.run,
    JobKind.FORECAST: forecasts.run,
    JobKind.DRIFT_CHECK: drift.run,
    JobKind.PEAK_ADVICE: advice.run,
    JobKind.PEAK_BACKTEST: advice_backtests.run,
    JobKind.FETCH: after_fetch.fetch,
}
MOST_LOSSES = 3
PROGRESS_SECONDS = 0.25
OUTAGE_SECONDS, RETRY_SECONDS = 600, 1
"""How long a job waits for the database, and how often it asks."""
T = TypeVar("T")


class Superseded(Exception):
    """The job was cancelled, deleted or given to another attempt."""


def claim_next(context: Context, kinds: Collection[str] = tuple(JobKind)) -> Job | None:
    """The oldest job that may start, now running under a lease that the caller must renew."""
    while True:
        with context.database.read() as connection:
            job_id = jobs.oldest_queued(connection, kinds, context.clock())
        if job_id is None:
            return None
        if job := claim(context, job_id):
            return job


def claim(context: Context, job_id: str) -> Job | None:
    """None if it may not start, or another runner was first."""
    with _locked(context, job_id) as connection:
        return jobs.claim(connection, job_id, context.clock(), context.settings.job_lease_seconds)


def execute(context: Context, job: Job) -> None:
    """Does a claimed job. Its work and its result are stored together, and only if the attempt still holds it."""
    try:
        with acting(_patiently(context, lambda: callers.of_job(context, job))):
            outcome = _patiently(context, lambda: WORK[job.kind](context, job, _reporter(context, job)))
            _store(context, job, outcome)
    except Superseded:
        logger.info("Job %s was cancelled or taken over", job.id)
    except DaycurveError as error:
        is_fault = error.status >= 500 and not isinstance(error, ProviderError)
        logger.warning("Job %s failed: %s", job.id, error.detail, exc_info=is_fault)
        if error.code == "database_unavailable":
            give_up(context, job, "The database was unavailable")
        else:
            fail(context, job, error.code, error.detail)
    except Exception as error:
        logger.exception("Job %s failed", job.id)
        fail(
            context, job, "internal_error", f"The job met an unexpected {type(error).__name__}. See the service's log."
        )


def run_queued(context: Context) -> int:
    """Does every queued job in this thread, for replays and tests, and counts them."""
    done = 0
    while job := claim_next(context):
        execute(context, job)
        done += 1
    return done


def renew(context: Context, job: Job) -> bool:
    with _locked(context, job.id) as connection:
        return jobs.change_attempt(connection, job, lease_until=context.clock() + context.settings.job_lease_seconds)


def hand_back(context: Context, job: Job) -> None:
    """For an orderly shutdown, which is not the job's fault."""
    _change(context, job, status=JobStatus.QUEUED, progress=0)


def give_up(context: Context, job: Job, cause: str) -> None:
    """Queues a lost attempt's job again, unless it has been lost too often. Does nothing if the attempt ended."""
    with _locked(context, job.id) as connection:
        _after_loss(context, connection, job, cause)


def recover(context: Context, is_lost: Callable[[Job], bool] = lambda _: True) -> None:
    """Takes back jobs whose runner has stopped renewing them. They are judged under the lock that a renewal needs."""
    with context.database.write() as connection:
        for job in filter(is_lost, jobs.expired(connection, context.clock(), lock=True)):
            logger.warning("The lease of job %s has run out", job.id)
            _after_loss(context, connection, job, "The service stopped while the job ran")


def _after_loss(context: Context, connection: Connection, job: Job, cause: str) -> None:
    if job.losses + 1 < MOST_LOSSES:
        jobs.change_attempt(connection, job, status=JobStatus.QUEUED, progress=0, losses=job.losses + 1)
    else:
        detail = f"{cause}, in each of {MOST_LOSSES} attempts. Check memory and the log."
        _fail(context, connection, job, "job_lost", detail)


def _store(context: Context, job: Job, outcome: Outcome) -> None:
    committing = False

    def commit() -> None:
        nonlocal committing
        with context.database.write() as connection:
            if job.station_id:
                stations.find(connection, job.station_id, lock=True)
            else:
                series.find(connection, job.series_id, lock=True)
            if not jobs.is_held(connection, job):
                raise Superseded
            done = {"result": outcome.commit(connection).model_dump(mode="json"), "finished_at": context.now()}
            if not jobs.change_attempt(connection, job, status=JobStatus.SUCCEEDED, progress=1, **done):
                raise Superseded
            committing = True

    try:
        for model_id, model in outcome.models.items():
            context.files.save(model_id, *model.to_stored())
        _patiently(context, commit)
    except Exception:
        # A commit whose answer was lost may have gone through, and its rows would need these files.
        if not committing:
            for model_id in outcome.models:
                context.files.remove(model_id)
        raise


def _patiently(context: Context, step: Callable[[], T]) -> T:
    """Repeats a step that is all or nothing until the database is back."""
    deadline = None
    while True:
        try:
            return step()
        except Unavailable as error:
            deadline = deadline or time.monotonic() + OUTAGE_SECONDS
            if error.code != "database_unavailable" or time.monotonic() > deadline:
                raise
            logger.warning("The job waits for the database: %s", error.__cause__)
            context.sleep(RETRY_SECONDS)


def _reporter(context: Context, job: Job) -> Progress:
    reported = time.monotonic()

    def report(done: float) -> None:
        nonlocal reported
        if time.monotonic() - reported >= PROGRESS_SECONDS:
            # Progress is not worth an hour's training: the database may be back before the result is.
            with suppress(Unavailable):
                if not _change(context, job, progress=min(max(float(done), 0), 0.99)):
                    raise Superseded
            reported = time.monotonic()

    return report


def fail(context: Context, job: Job, code: str, detail: str) -> None:
    with _locked(context, job.id) as connection:
        _fail(context, connection, job, code, detail)


def _fail(context: Context, connection: Connection, job: Job, code: str, detail: str) -> None:
    error = {"code": code, "detail": detail}
    if jobs.change_attempt(connection, job, status=JobStatus.FAILED, error=error, finished_at=context.now()):
        events.job_failed(context, connection, job, error)


@contextmanager
def _locked(context: Context, job_id: str) -> Iterator[Connection]:
    """A write with nothing more to wait for, so that a time read in it is still true when it is stored."""
    with context.database.write() as connection:
        jobs.lock(connection, job_id)
        yield connection


def _change(context: Context, job: Job, **fields: Any) -> bool:
    with context.database.write() as connection:
        return jobs.change_attempt(connection, job, **fields)
