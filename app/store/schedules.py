"""Recurring work."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, select

from app.actors import Actor
from app.store.rows import Owned, Slice, matching, new_id, one, owned, sliced
from app.store.tables import schedules as table


@dataclass(frozen=True)
class Schedule(Owned):
    name: str | None
    cron: str
    task: dict[str, Any]
    standard: bool
    """It is part of the standard plan."""
    next_run: int | None
    """The first occurrence that has no job yet. None while paused."""
    key_id: str | None = None
    """The key that wrote its task."""

    @property
    def actor(self) -> Actor:
        """For queueing its jobs."""
        return Actor(f"schedule {self.id}", key_id=self.key_id)


def add(connection: Connection, series_key: int, now: int, **fields: Any) -> str:
    schedule_id = new_id("sch")
    connection.execute(table.insert().values(id=schedule_id, series_key=series_key, created_at=now, **fields))
    return schedule_id


def get(connection: Connection, series_key: int, schedule_id: str) -> Schedule:
    query = owned(table).where(*matching(table, id=schedule_id, series_key=series_key))
    return Schedule(**one(connection, query, "schedule", schedule_id))


def listed(connection: Connection, after: int | None, limit: int, **filters: object) -> Slice[Schedule]:
    query = owned(table).where(*matching(table, **filters))
    rows, following = sliced(connection, query, after, limit, newest_first=False)
    return Slice([Schedule(**row) for row in rows], following)


def tasks(connection: Connection, series_key: int) -> dict[str, dict[str, Any]]:
    """By the schedule's id."""
    rows = connection.execute(select(table.c.id, table.c.task).where(table.c.series_key == series_key))
    return {row.id: row.task for row in rows}


def due(connection: Connection, now: int) -> list[Schedule]:
    query = owned(table).where(table.c.next_run <= now).order_by(table.c.next_run, table.c.key)
    return [Schedule(**row) for row in connection.execute(query).mappings()]


def change(connection: Connection, schedule_id: str, **fields: Any) -> None:
    connection.execute(table.update().where(table.c.id == schedule_id).values(**fields))


def remove(connection: Connection, schedule_id: str) -> None:
    connection.execute(table.delete().where(table.c.id == schedule_id))
