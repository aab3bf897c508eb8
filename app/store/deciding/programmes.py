"""Peak programmes. Users choose their ids, which are unique within a series."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, func, select

from app.store.rows import Owned, Slice, matching, one, owned, sliced
from app.store.tables import programmes as table


@dataclass(frozen=True)
class StoredProgramme(Owned):
    name: str | None
    rule: dict[str, Any]


def add(connection: Connection, series_key: int, programme_id: str, now: int, **fields: Any) -> StoredProgramme:
    connection.execute(table.insert().values(id=programme_id, series_key=series_key, created_at=now, **fields))
    return get(connection, series_key, programme_id)


def get(connection: Connection, series_key: int, programme_id: str) -> StoredProgramme:
    query = owned(table).where(*matching(table, series_key=series_key, id=programme_id))
    return StoredProgramme(**one(connection, query, "programme", programme_id))


def count(connection: Connection, series_key: int, programme_id: str | None = None) -> int:
    counted = select(func.count()).where(*matching(table, series_key=series_key, id=programme_id))
    return connection.execute(counted).scalar_one()


def listed(connection: Connection, series_key: int, after: int | None, limit: int) -> Slice[StoredProgramme]:
    query = owned(table).where(table.c.series_key == series_key)
    rows, following = sliced(connection, query, after, limit, newest_first=False)
    return Slice([StoredProgramme(**row) for row in rows], following)


def change(connection: Connection, key: int, **fields: Any) -> None:
    connection.execute(table.update().where(table.c.key == key).values(**fields))


def remove(connection: Connection, key: int) -> None:
    connection.execute(table.delete().where(table.c.key == key))
