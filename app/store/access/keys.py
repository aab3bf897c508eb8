"""Stored API keys. One that is revoked stays, so a service that has had a key never opens again."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, bindparam, func, or_, select

from app.actors import Sight
from app.keys import Role
from app.store import tables
from app.store.access import trail
from app.store.rows import Slice, new_id, one, sliced
from app.store.series import Series
from app.store.tables import api_keys as table
from app.store.tables import key_series

_KEYS_LOCK = int.from_bytes(b"dayckeys")
_ANY = select(table.c.key).limit(1)
_BY_DIGEST = select(table).where(table.c.digest == bindparam("digest"))
_SERIES = select(*tables.series.c["key", "id", "parts", "stations"]).order_by(tables.series.c.key)
_LISTED = _SERIES.join(key_series).where(key_series.c.key_id == bindparam("id"))


@dataclass(frozen=True)
class StoredKey:
    key: int
    id: str
    created_at: int
    created_by: str
    name: str
    role: str
    digest: str = field(repr=False)
    limited: bool
    """To its rows in `key_series`, even once every one of those series is deleted."""
    expires_at: int | None
    revoked_at: int | None


def add(connection: Connection, series: Sequence[Series] | None, now: int, **fields: Any) -> StoredKey:
    key_id = new_id("key")
    connection.execute(table.insert().values(id=key_id, created_at=now, limited=series is not None, **fields))
    if series:
        connection.execute(key_series.insert(), [{"key_id": key_id, "series_key": each.key} for each in series])
    trail.note(connection, table, {"id": key_id}, series=series and [each.id for each in series])
    return get(connection, key_id)


def find(connection: Connection, key_id: str) -> StoredKey | None:
    row = connection.execute(select(table).where(table.c.id == key_id)).mappings().first()
    return None if row is None else StoredKey(**row)


def get(connection: Connection, key_id: str) -> StoredKey:
    return StoredKey(**one(connection, select(table).where(table.c.id == key_id), "key", key_id))


def with_digest(connection: Connection, digest: str) -> StoredKey | None:
    row = connection.execute(_BY_DIGEST, {"digest": digest}).mappings().first()
    return None if row is None else StoredKey(**row)


def listed(connection: Connection, revoked: bool, after: int | None, limit: int) -> Slice[StoredKey]:
    query = select(table).where(table.c.revoked_at.is_not(None) if revoked else table.c.revoked_at.is_(None))
    rows, following = sliced(connection, query, after, limit)
    return Slice([StoredKey(**row) for row in rows], following)


def any_made(connection: Connection) -> bool:
    return connection.scalar(_ANY) is not None


def any_admin(connection: Connection, now: int) -> bool:
    """Whether a stored key can still make keys."""
    valid = table.c.revoked_at.is_(None), or_(table.c.expires_at.is_(None), table.c.expires_at > now)
    return connection.scalar(_ANY.where(*valid, table.c.role == Role.ADMIN, ~table.c.limited)) is not None


def lock(connection: Connection) -> None:
    """Until the write ends, nobody else makes or revokes a key. SQLite has one writer anyway."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_KEYS_LOCK)))


def revoke(connection: Connection, key_id: str, now: int) -> None:
    """Revoking again changes nothing."""
    connection.execute(table.update().where(table.c.id == key_id, table.c.revoked_at.is_(None)).values(revoked_at=now))


def series_ids(connection: Connection, key: StoredKey) -> list[str] | None:
    return [row.id for row in connection.execute(_LISTED, {"id": key.id})] if key.limited else None


def sight(connection: Connection, key: StoredKey, also: Collection[int] = ()) -> Sight | None:
    """A group tells of its parts, so it is seen only while they all are. `also` adds series by their keys."""
    if not key.limited:
        return None
    seen = {row.id: row for row in connection.execute(_LISTED, {"id": key.id})}
    if also:
        seen |= {row.id: row for row in connection.execute(_SERIES.where(tables.series.c.key.in_(also)))}
    while partial := [name for name, row in seen.items() if not all(part in seen for part in row.parts or ())]:
        for name in partial:
            del seen[name]
    stations, used = tables.stations.c, {station for row in seen.values() for station in row.stations}
    station_keys = connection.scalars(select(stations.key).where(stations.id.in_(used))) if used else ()
    return Sight(tuple(seen), tuple(row.key for row in seen.values()), tuple(station_keys))
