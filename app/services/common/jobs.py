"""Queueing, watching and cancelling jobs, and what a job's work hands back."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from pydantic import BaseModel, Field, JsonValue
from sqlalchemy import Connection

from app.actors import current, require_all_series
from app.logs import log_fields
from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.services.common.sources import changing
from app.store import jobs, queue, series
from app.store.archives import stations
from app.store.jobs import Job, JobStatus
from app.store.series import Series
from daycurve.errors import Busy, Conflict, Invalid
from daycurve.forecasting.model import Model
from daycurve.grid import Clock
from daycurve.schemas.fields import Id, Timestamp, omitted_if_none, optional_text

logger = logging.getLogger(__name__)


class JobKind(StrEnum):
    TRAINING = "training"
    BACKTEST = "backtest"
    SEARCH = "search"
    RETRAINING = "retraining"
    FORECAST = "forecast"
    DRIFT_CHECK = "drift_check"
    PEAK_ADVICE = "peak_advice"
    PEAK_BACKTEST = "peak_backtest"
    FETCH = jobs.FETCH


@dataclass(frozen=True)
class Outcome:
    """Work that is done but not yet stored. Until `commit`, a job changes nothing, so it can be killed or repeated."""

    commit: Callable[[Connection], BaseModel]
    """Stores the work and gives the job's result. It runs under its owner's lock, as the job is marked done."""
    models: Mapping[str, Model] = field(default_factory=dict)
    """By id: those whose files must be written first."""


@dataclass(frozen=True)
class Once:
    """A client's idempotency key, and a digest of the request that it came with."""

    key: str
    digest: str
    key_id: str | None = None
    """Of the API key that sent it."""

    @property
    def stored_key(self) -> str:
        """So that no API key gets another's answer. No client can send the mark between the two."""
        return f"{self.key_id} § {self.key}" if self.key_id else self.key

    @property
    def columns(self) -> dict[str, Any]:
        return {"idempotency_key": self.stored_key, "request_digest": self.digest}

    def check_same(self, earlier_digest: str | None, did: str) -> None:
        """`did` is what the key's first request did."""
        if earlier_digest != self.digest:
            raise Invalid("idempotency_key_reused", f"This Idempotency-Key {did} for another request. Use a new key.")


class JobError(BaseModel):
    code: str
    detail: str


class JobView(BaseModel):
    id: str
    series: str = Field(description="Empty for a fetch, which belongs to a station")
    station: str | None = omitted_if_none("Of a fetch")
    kind: JobKind
    status: JobStatus
    progress: float = Field(ge=0, le=1)
    request: dict[str, JsonValue]
    result: dict[str, JsonValue] | None = Field(description="Once it has succeeded. See the route that queued it.")
    error: JobError | None
    attempts: int = Field(description="Above 1 if the job was started again after a restart or a crash")
    requested_by: str | None = Field(None, description="A key's name, or `schedule ID`")
    schedule_id: str | None
    due: Timestamp | None = Field(description="The occurrence of the schedule that this job is")
    created_at: Timestamp
    started_at: Timestamp | None
    finished_at: Timestamp | None


class JobQuery(Paging):
    series: Id | None = None
    station: Id | None = None
    kind: JobKind | None = None
    status: JobStatus | None = None


def submit(context: Context, seen: Series, kind: JobKind, request: BaseModel, once: Once | None = None) -> JobView:
    """Queues a request that was checked against the series as it was `seen`."""
    with changing(context, seen) as connection:
        job = enqueue(context, connection, seen.key, kind, request, once=once)
    context.queue_changed.set()
    with log_fields(job_id=job.id):
        logger.info("The %s job of series %s is %s", kind, seen.id, job.status)
    return view(job)


def enqueue(
    context: Context,
    connection: Connection,
    series_key: int,
    kind: JobKind,
    request: BaseModel,
    *,
    schedule_id: str | None = None,
    due: int | None = None,
    once: Once | None = None,
    waits_until: int | None = None,
) -> Job:
    """Under its series' lock. Up to `waits_until`, the job lets the fetches that are ahead of it end first."""
    owner = {"series_key": series_key}
    return _enqueue(context, connection, owner, kind, request, schedule_id, due, once, waits_until)


def enqueue_fetch(
    context: Context,
    connection: Connection,
    station_key: int,
    request: BaseModel,
    *,
    due: int | None = None,
    once: Once | None = None,
) -> Job:
    """Each fetch waits for those before it, so a provider gets one request at a time from any number of workers."""
    jobs.lock_queue(connection)
    owner = {"series_key": None, "station_key": station_key}
    return _enqueue(context, connection, owner, JobKind.FETCH, request, None, due, once, jobs.NEVER)


def _enqueue(
    context: Context,
    connection: Connection,
    owner: Mapping[str, Any],
    kind: JobKind,
    request: BaseModel,
    schedule_id: str | None,
    due: int | None,
    once: Once | None,
    waits_until: int | None,
) -> Job:
    """Every job enters the queue here. A repeated request gets the job that it got before."""
    if once and (earlier := jobs.listed(connection, None, 1, **owner, idempotency_key=once.stored_key).items):
        return _repeated(earlier[0], once)
    # Each schedule is counted apart, so that a queue full of backtests never costs the morning's forecast.
    # A station's own schedule needs no limit, since it queues nothing while a fetch is waiting.
    limit, limited = context.settings.max_queued_jobs, due is None or schedule_id is not None
    if limited and jobs.waiting(connection, None if due is None else schedule_id) >= limit:
        detail = f"The queue is at its limit of {limit} jobs. Wait, cancel some, or raise DAYCURVE_MAX_QUEUED_JOBS."
        raise Busy("queue_full", detail)
    body = request.model_dump(mode="json", exclude_none=True)
    origin = {"schedule_id": schedule_id, "due": due, "waits_until": waits_until}
    keyed = once.columns if once else {}
    job = jobs.add(connection, now=context.now(), kind=kind, request=body, **{**owner, **origin, **keyed})
    if not context.database.is_sqlite:
        queue.add(connection, job)
    return job


def queued_before(
    context: Context, once: Once | None, series_id: str | None = None, station_id: str | None = None
) -> JobView | None:
    """The job that a retry is after. Ask before checking the request, which may no longer hold."""
    if once is None:
        return None
    with context.database.read() as connection:
        earlier = jobs.with_key(connection, once.stored_key, once.key, series_id, station_id)
    return view(_repeated(earlier[0], once)) if earlier else None


def _repeated(earlier: Job, once: Once) -> Job:
    once.check_same(earlier.request_digest, f"queued job {earlier.id}")
    return earlier


def get(context: Context, job_id: str) -> JobView:
    with context.database.read() as connection:
        return view(jobs.get(connection, job_id))


def listed(context: Context, query: JobQuery) -> Page[JobView]:
    with context.database.read() as connection:
        owner = {
            "series_key": series.get(connection, query.series).key if query.series else None,
            "station_key": stations.get(connection, query.station).key if query.station else None,
        }
        found = jobs.listed(connection, query.after, query.limit, **owner, kind=query.kind, status=query.status)
    return Page[JobView].of(found, view)


def cancel(context: Context, job_id: str) -> JobView:
    """From here on the job can store nothing. Its runner then kills the process."""
    with context.database.write() as connection:
        if jobs.get(connection, job_id).station_id:
            require_all_series()
        jobs.cancel(connection, job_id, context.now())
        job = jobs.get(connection, job_id)
    if job.status != JobStatus.CANCELLED:
        raise Conflict("job_finished", f"The job has already {job.status}, so there is nothing to cancel.")
    context.queue_changed.set()
    return view(job)


def view(job: Job) -> JobView:
    clock = Clock(job.timezone)
    times = {
        name: optional_text(getattr(job, name), clock) for name in ("due", "created_at", "started_at", "finished_at")
    }
    renamed = {"series": job.series_id, "station": job.station_id, "attempts": job.attempt}
    if job.station_id and current().sight is not None:
        renamed["requested_by"] = None  # it may be the schedule of any series that uses the station
    return JobView.model_validate(vars(job) | times | renamed)
