"""Reading the audit trail. An entry names its series by id, and so outlives it."""

from typing import Any

from sqlalchemy import Connection, select

from app.store.rows import Slice, matching, sliced
from app.store.tables import audit as table


def listed(
    connection: Connection, span: tuple[int, int], after: int | None, limit: int, **filters: object
) -> Slice[dict[str, Any]]:
    query = select(table).where(*matching(table, **filters), table.c.created_at >= span[0])
    rows, following = sliced(connection, query.where(table.c.created_at < span[1]), after, limit)
    return Slice([dict(row) for row in rows], following)


def remove_old(connection: Connection, before: int) -> int:
    return connection.execute(table.delete().where(table.c.created_at < before)).rowcount
