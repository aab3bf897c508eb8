"""Counts across all series, for monitoring. Each is answered from an index, however long the record is."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Connection, func, or_, select

from app.store import tables
from app.store.jobs import UNFINISHED, JobStatus


@dataclass(frozen=True)
class Freshness:
    key: int
    id: str
    resolution: str
    newest: int | None
    timezone: str = "UTC"


def newest_load(connection: Connection) -> list[Freshness]:
    series, blocks = tables.series.c, tables.load_blocks.c
    newest = select(blocks.last).where(blocks.series_key == series.key).order_by(blocks.block.desc()).limit(1)
    query = select(series.key, series.id, series.resolution, newest.scalar_subquery(), series.timezone)
    return [Freshness(*row) for row in connection.execute(query)]


def jobs(connection: Connection, ended_since: int) -> dict[tuple[str, str], int]:
    """By kind and status: all that are unfinished, and those that ended lately."""
    job = tables.jobs.c
    counted = or_(job.status.in_(UNFINISHED), job.finished_at > ended_since)
    query = select(job.kind, job.status, func.count()).where(counted).group_by(job.kind, job.status)
    return {(kind, status): count for kind, status, count in connection.execute(query)}


def oldest_queued_at(connection: Connection) -> int | None:
    job = tables.jobs.c
    found: int | None = connection.scalar(
        select(job.created_at).where(job.status == JobStatus.QUEUED).order_by(job.key).limit(1)
    )
    return found


def fallbacks(connection: Connection, kinds: Collection[str], since: int) -> dict[str, int]:
    forecast = tables.forecasts.c
    query = select(forecast.fallback, func.count()).where(forecast.fallback.in_(kinds), forecast.created_at > since)
    return dict(connection.execute(query.group_by(forecast.fallback)).all())
