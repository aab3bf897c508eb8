"""Counts across all series, for monitoring. Each is answered from an index, however long the record is."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

from sqlalchemy import Connection, func, or_, select

from app.store import groups, load, tables
from app.store.jobs import NEVER, UNFINISHED, JobStatus


@dataclass(frozen=True)
class Freshness:
    key: int
    id: str
    resolution: str
    newest: int | None
    timezone: str = "UTC"


def newest_load(connection: Connection, now: int = NEVER) -> list[Freshness]:
    """Readings dated after `now` do not count. A group is as fresh as its stalest part."""
    series, blocks = tables.series.c, tables.load_blocks.c
    begun = select(blocks.last).where(blocks.series_key == series.key, blocks.first <= now)
    last = begun.order_by(blocks.block.desc()).limit(1).scalar_subquery().label("newest")
    query = select(series.key, series.id, series.resolution, series.timezone, last)
    rows, parts = {row.id: row for row in connection.execute(query)}, groups.all_parts(connection)

    @cache
    def newest(series_id: str) -> int | None:
        if series_id in parts:
            known = [found for part in parts[series_id] if (found := newest(part)) is not None]
            return min(known) if len(known) == len(parts[series_id]) else None
        stored: int | None = rows[series_id].newest
        return stored if stored is None or stored <= now else load.last_before(connection, rows[series_id].key, now + 1)

    return [Freshness(row.key, row.id, row.resolution, newest(row.id), row.timezone) for row in rows.values()]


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
