"""The job queue. An attempt may write only while the job is running under that attempt's number."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, Connection, case, func, or_, select

from app import actors
from app.store.rows import Owned, Slice, matching, new_id, one, sliced
from app.store.tables import job_files, series, stations
from app.store.tables import jobs as table


class JobStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (JobStatus.QUEUED, JobStatus.RUNNING)
FETCH = "fetch"
"""The kind of job that belongs to a station."""
NEVER = 2**40
_QUEUE_LOCK = int.from_bytes(b"daycjobs")
_WITH_OWNER = (
    select(
        *(column for column in table.c if column.name != "series_key"),
        func.coalesce(table.c.series_key, 0).label("series_key"),
        func.coalesce(series.c.id, "").label("series_id"),
        stations.c.id.label("station_id"),
        func.coalesce(series.c.timezone, stations.c.timezone).label("timezone"),
    )
    .outerjoin_from(table, series)
    .outerjoin_from(table, stations)
)


@dataclass(frozen=True)
class Job(Owned):
    """A station's job has the series key 0 and an empty series id, which no series has."""

    kind: str
    request: dict[str, Any]
    status: str
    progress: float
    attempt: int
    losses: int
    """Attempts whose process died."""
    lease_until: float | None
    started_at: int | None
    finished_at: int | None
    result: dict[str, Any] | None
    error: dict[str, str] | None
    schedule_id: str | None
    due: int | None
    """The occurrence of its schedule; None for a run that someone asked for."""
    idempotency_key: str | None
    request_digest: str | None
    station_key: int | None = None
    station_id: str | None = None
    waits_until: int | None = None
    """Until then, it does not start while a fetch that was queued before it is unfinished."""
    requested_by: str | None = None
    key_id: str | None = None
    """The key on whose behalf it runs."""


def add(connection: Connection, series_key: int | None, now: int, **fields: Any) -> Job:
    job_id = new_id("job")
    fresh = {"status": JobStatus.QUEUED, "progress": 0, "attempt": 0, "losses": 0}
    fresh |= {"requested_by": actors.current().name, "key_id": actors.current().key_id}
    connection.execute(table.insert().values(id=job_id, series_key=series_key, created_at=now, **fresh, **fields))
    return get(connection, job_id)


def get(connection: Connection, job_id: str) -> Job:
    return Job(**one(connection, _WITH_OWNER.where(table.c.id == job_id), "job", job_id))


def listed(connection: Connection, after: int | None, limit: int, **filters: object) -> Slice[Job]:
    rows, following = sliced(connection, _WITH_OWNER.where(*matching(table, **filters)), after, limit)
    return Slice([Job(**row) for row in rows], following)


def matching_all(connection: Connection, *conditions: ColumnElement[bool]) -> list[Job]:
    """The oldest first."""
    return [Job(**row) for row in connection.execute(_WITH_OWNER.where(*conditions).order_by(table.c.key)).mappings()]


def with_key(connection: Connection, key: str, sent: str, series_id: str | None, station_id: str | None) -> list[Job]:
    """Those that an idempotency key queued: for a series, for a station or, with neither, for anything.

    Jobs from before 0.3.0 name no caller, and have the key as it was `sent`.
    """
    owner = *matching(series, id=series_id), *matching(stations, id=station_id)
    older = table.c.requested_by.is_(None) & (table.c.idempotency_key == sent)
    return matching_all(connection, or_(table.c.idempotency_key == key, older), *owner)


def made_since(connection: Connection, series_key: int, kind: str, since: int) -> list[Job]:
    own = matching(table, series_key=series_key, kind=kind)
    return matching_all(connection, *own, table.c.created_at > since)[::-1]


def unfinished(connection: Connection, series_key: int, kind: str) -> list[Job]:
    return matching_all(connection, *matching(table, series_key=series_key, kind=kind), table.c.status.in_(UNFINISHED))


def lock_queue(connection: Connection) -> None:
    """Until the write ends, nobody else queues a fetch, or a job that was asked for. SQLite has one writer anyway."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_QUEUE_LOCK)))


def waiting(connection: Connection, schedule_id: str | None) -> int:
    """A schedule's queued occurrences; without one, the queued jobs that were asked for.

    That count cannot rise before the write ends, so a limit holds across replicas.
    """
    if schedule_id is None:
        lock_queue(connection)
    counted = table.c.due.is_(None) if schedule_id is None else table.c.schedule_id == schedule_id
    with actors.seeing_all():
        return connection.execute(select(func.count()).where(table.c.status == JobStatus.QUEUED, counted)).scalar_one()


def may_start(now: float) -> ColumnElement[bool]:
    """Queued, and not waiting for a fetch."""
    other = table.alias()
    first_fetch = select(func.min(other.c.key)).where(other.c.kind == FETCH, other.c.status.in_(UNFINISHED))
    return (table.c.status == JobStatus.QUEUED) & or_(
        table.c.waits_until.is_(None),
        table.c.waits_until <= int(now),
        table.c.key <= func.coalesce(first_fetch.scalar_subquery(), table.c.key),
    )


def oldest_queued(connection: Connection, kinds: Collection[str], now: float = 0) -> str | None:
    query = select(table.c.id).where(may_start(now), table.c.kind.in_(kinds))
    found: str | None = connection.scalar(query.order_by(table.c.key).limit(1))
    return found


def claim(connection: Connection, job_id: str, now: float, lease: float) -> Job | None:
    """Starts the next attempt of a queued job. Of several who try, one gets it."""
    running = {"status": JobStatus.RUNNING, "attempt": table.c.attempt + 1, "lease_until": now + lease}
    won = _change(connection, job_id, may_start(now), **running, started_at=int(now), progress=0)
    return get(connection, job_id) if won else None


def change_attempt(connection: Connection, job: Job, **fields: Any) -> bool:
    """False if this attempt no longer holds the job."""
    return _change(connection, job.id, _holds(job), **fields)


def is_held(connection: Connection, job: Job) -> bool:
    return connection.scalar(select(table.c.id).where(table.c.id == job.id, _holds(job))) is not None


def lock(connection: Connection, job_id: str) -> None:
    """Waits for the job's row. Read the clock after this, or a lease may be over before it is written."""
    connection.execute(select(table.c.key).where(table.c.id == job_id).with_for_update())


def running_attempts(connection: Connection) -> set[tuple[str, int]]:
    query = select(table.c.id, table.c.attempt).where(table.c.status == JobStatus.RUNNING)
    return {(row.id, row.attempt) for row in connection.execute(query)}


def expired(connection: Connection, now: float, *, lock: bool = False) -> list[Job]:
    query = _WITH_OWNER.where(table.c.status == JobStatus.RUNNING, table.c.lease_until < now).order_by(table.c.key)
    return [Job(**row) for row in connection.execute(query.with_for_update(of=table) if lock else query).mappings()]


def interrupted_spans(connection: Connection) -> list[tuple[int, int]]:
    """From when to when each job lasted that has ended, and had an attempt which stored nothing."""
    stored = case((table.c.status == JobStatus.SUCCEEDED, 1), else_=0)
    query = select(table.c.created_at, table.c.finished_at).where(table.c.finished_at.is_not(None))
    return [(start, end) for start, end in connection.execute(query.where(table.c.attempt > stored))]


def cancel(connection: Connection, job_id: str, now: int) -> None:
    _change(connection, job_id, table.c.status.in_(UNFINISHED), status=JobStatus.CANCELLED, finished_at=now)


def attach(connection: Connection, job: Job, data: bytes) -> None:
    connection.execute(job_files.insert().values(job_key=job.key, data=data))


def attached(connection: Connection, job: Job) -> bytes | None:
    data: bytes | None = connection.scalar(select(job_files.c.data).where(job_files.c.job_key == job.key))
    return data


def remove_finished(connection: Connection, series_key: int, before: int) -> int:
    return connection.execute(
        table.delete().where(table.c.series_key == series_key, table.c.finished_at < before)
    ).rowcount


def _holds(job: Job) -> ColumnElement[bool]:
    return (table.c.status == JobStatus.RUNNING) & (table.c.attempt == job.attempt)


def _change(connection: Connection, job_id: str, condition: ColumnElement[bool], **fields: Any) -> bool:
    return connection.execute(table.update().where(table.c.id == job_id, condition).values(**fields)).rowcount == 1
