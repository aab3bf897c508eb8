"""The bytes that each caller has recorded on each day."""

from sqlalchemy import Connection, bindparam, select, text

from app import actors
from app.store.tables import usage as table

_SIZE = select(table.c.size).where(table.c.caller == bindparam("caller"), table.c.day == bindparam("day"))
# Both databases take this as it stands, where SQLAlchemy has a construct for each.
_ADD = text(
    "INSERT INTO usage (caller, day, size) VALUES (:caller, :day, :size) "
    "ON CONFLICT (caller, day) DO UPDATE SET size = usage.size + excluded.size"
)


def size_on(connection: Connection, caller: str, day: int) -> int:
    # The table names no series, so a limited key would find it empty and have no limit.
    with actors.seeing_all():
        return connection.scalar(_SIZE, {"caller": caller, "day": day}) or 0


def add(connection: Connection, caller: str, day: int, size: int) -> None:
    connection.execute(_ADD, {"caller": caller, "day": day, "size": size})


def remove_before(connection: Connection, day: int) -> None:
    connection.execute(table.delete().where(table.c.day < day))
