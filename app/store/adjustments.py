"""A forecaster's corrections. One that is withdrawn stays, as history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from app.store.rows import Owned, Slice, new_id, one, owned, sliced
from app.store.tables import adjustments as table

_ANY = select(table.c.key).where(table.c.series_key == bindparam("key")).limit(1)
_OVERLAPPING = owned(table).where(
    table.c.series_key.in_(bindparam("keys", expanding=True)),
    table.c.ends_at > bindparam("start"),
    table.c.starts_at < bindparam("end"),
)
_IN_FORCE = _OVERLAPPING.where(
    table.c.created_at <= bindparam("at"), func.coalesce(table.c.withdrawn_at, bindparam("at") + 1) > bindparam("at")
).order_by(table.c.key)


@dataclass(frozen=True)
class Adjustment(Owned):
    starts_at: int
    ends_at: int
    added: float | None
    scale: float | None
    reason: str
    author: str | None
    withdrawn_at: int | None
    withdrawn_by: str | None
    idempotency_key: str | None = None
    request_digest: str | None = None


def add(connection: Connection, series_key: int, now: int, **fields: Any) -> Adjustment:
    adjustment_id = new_id("adj")
    connection.execute(table.insert().values(id=adjustment_id, series_key=series_key, created_at=now, **fields))
    return get(connection, series_key, adjustment_id)


def get(connection: Connection, series_key: int, adjustment_id: str) -> Adjustment:
    query = owned(table).where(table.c.series_key == series_key, table.c.id == adjustment_id)
    return Adjustment(**one(connection, query, "adjustment", adjustment_id))


def with_key(connection: Connection, series_key: int, idempotency_key: str) -> Adjustment | None:
    query = owned(table).where(table.c.series_key == series_key, table.c.idempotency_key == idempotency_key)
    row = connection.execute(query).mappings().first()
    return None if row is None else Adjustment(**row)


def listed(
    connection: Connection,
    series_key: int,
    span: tuple[int, int],
    withdrawn: bool | None,
    after: int | None,
    limit: int,
) -> Slice[Adjustment]:
    query = owned(table).where(table.c.series_key == series_key, table.c.ends_at > span[0], table.c.starts_at < span[1])
    if withdrawn is not None:
        query = query.where(table.c.withdrawn_at.is_not(None) if withdrawn else table.c.withdrawn_at.is_(None))
    rows, following = sliced(connection, query, after, limit)
    return Slice([Adjustment(**row) for row in rows], following)


def has_any(connection: Connection, series_key: int) -> bool:
    return connection.scalar(_ANY, {"key": series_key}) is not None


def in_force(connection: Connection, series_keys: Sequence[int], span: tuple[int, int], at: int) -> list[Adjustment]:
    """Those of a span that had been made, and not withdrawn, by an instant. The oldest first."""
    values = {"keys": series_keys, "start": span[0], "end": span[1], "at": at}
    return [Adjustment(**row) for row in connection.execute(_IN_FORCE, values).mappings()]


def not_over(connection: Connection, series_keys: Sequence[int], now: int) -> list[Adjustment]:
    """Those that were withdrawn too. The oldest first."""
    query = owned(table).where(table.c.series_key.in_(series_keys), table.c.ends_at > now).order_by(table.c.key)
    return [Adjustment(**row) for row in connection.execute(query).mappings()]


def withdraw(connection: Connection, key: int, now: int, by: str | None) -> None:
    """Withdrawing again changes nothing."""
    standing = table.update().where(table.c.key == key, table.c.withdrawn_at.is_(None))
    connection.execute(standing.values(withdrawn_at=now, withdrawn_by=by))
