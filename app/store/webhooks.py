"""Webhooks, and the queue of their deliveries. An attempt holds a delivery by moving its next attempt on."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects import postgresql, sqlite

from app.actors import seeing_all
from app.store.rows import Slice, matching, new_id, one, sliced
from app.store.tables import deliveries
from app.store.tables import webhooks as table

DEFAULT_CHANCE = 0.5
_ALL = select(table).order_by(table.c.key)
_ALL_HELD = _ALL.with_for_update(read=True, key_share=True)


class DeliveryStatus(StrEnum):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


@dataclass(frozen=True)
class Webhook:
    key: int
    id: str
    created_at: int
    url: str
    secret: str = field(repr=False)
    events: list[str]
    series: list[str] | None
    peak_above: float | None
    stale_after_hours: float
    chance_above: float = DEFAULT_CHANCE

    def wants(self, event: str, series_id: str) -> bool:
        return event in self.events and (self.series is None or series_id in self.series)


@dataclass(frozen=True)
class Delivery:
    key: int
    id: str
    created_at: int
    webhook_key: int
    type: str
    body: str
    status: str
    attempts: int
    next_attempt_at: int | None
    last_attempt_at: int | None
    outcome: str | None
    occasion: str | None
    """Names a lasting state, of which a webhook is told only once."""
    occasion_ends_at: int | None = None
    """The delivery is kept as if it were made then, so that the occasion is not told again."""


def add(connection: Connection, now: int, **fields: Any) -> Webhook:
    webhook_id = new_id("wh")
    connection.execute(table.insert().values(id=webhook_id, created_at=now, **fields))
    return get(connection, webhook_id)


def get(connection: Connection, webhook_id: str) -> Webhook:
    return Webhook(**one(connection, select(table).where(table.c.id == webhook_id), "webhook", webhook_id))


def every(connection: Connection, *, hold: bool = False) -> list[Webhook]:
    """With `hold`, none can be removed until the write ends. A limited key's forecasts are announced too."""
    with seeing_all():
        return [Webhook(**row) for row in connection.execute(_ALL_HELD if hold else _ALL).mappings()]


def remove(connection: Connection, key: int) -> None:
    connection.execute(table.delete().where(table.c.key == key))


def queue(
    connection: Connection,
    webhook: Webhook,
    event: str,
    body: str,
    now: int,
    occasion: str | None,
    occasion_ends_at: int | None = None,
) -> None:
    insert = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(deliveries)
    fresh = {"status": DeliveryStatus.PENDING, "attempts": 0, "created_at": now, "next_attempt_at": now}
    row = {"id": new_id("msg"), "webhook_key": webhook.key, "type": event, "body": body, "occasion": occasion}
    connection.execute(insert.on_conflict_do_nothing(), row | fresh | {"occasion_ends_at": occasion_ends_at})


def occasions(connection: Connection, webhook_key: int) -> set[str]:
    """Those that have no known end."""
    own = deliveries.c.webhook_key == webhook_key, deliveries.c.occasion_ends_at.is_(None)
    return set(connection.scalars(select(deliveries.c.occasion).where(*own, deliveries.c.occasion.is_not(None))))


def with_due_deliveries(connection: Connection, now: int) -> list[Webhook]:
    due = select(deliveries.c.webhook_key).where(deliveries.c.next_attempt_at <= now)
    return [Webhook(**row) for row in connection.execute(_ALL.where(table.c.key.in_(due))).mappings()]


def claim(connection: Connection, webhook_key: int, now: int, until: int) -> Delivery | None:
    """The oldest that is due. If its attempt is never settled, it is due again at `until`."""
    due = select(deliveries.c.key).where(deliveries.c.webhook_key == webhook_key, deliveries.c.next_attempt_at <= now)
    key = connection.scalar(due.order_by(deliveries.c.key).limit(1).with_for_update(skip_locked=True))
    if key is None:
        return None
    attempt = {"attempts": deliveries.c.attempts + 1, "last_attempt_at": now, "next_attempt_at": until}
    claimed = deliveries.update().where(deliveries.c.key == key).values(**attempt).returning(deliveries)
    return Delivery(**connection.execute(claimed).mappings().one())


def settle(connection: Connection, delivery: Delivery, status: DeliveryStatus, outcome: str, again: int | None) -> None:
    attempt = deliveries.update().where(deliveries.c.key == delivery.key, deliveries.c.attempts == delivery.attempts)
    connection.execute(attempt.values(status=status, outcome=outcome, next_attempt_at=again))


def deliveries_of(
    connection: Connection, webhook_key: int, status: str | None, after: int | None, limit: int
) -> Slice[Delivery]:
    query = select(deliveries).where(*matching(deliveries, webhook_key=webhook_key, status=status))
    rows, following = sliced(connection, query, after, limit)
    return Slice([Delivery(**row) for row in rows], following)


def remove_ended(connection: Connection, before: int) -> int:
    counts_from = func.coalesce(deliveries.c.occasion_ends_at, deliveries.c.created_at)
    ended = deliveries.c.next_attempt_at.is_(None), counts_from < before
    return connection.execute(deliveries.delete().where(*ended)).rowcount
