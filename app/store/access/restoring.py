"""A database without series may still have keys and an audit trail. A restore must lose neither."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, select

from app.store.tables import api_keys, audit


@contextmanager
def keeping_keys_and_trail(connection: Connection) -> Iterator[None]:
    """Sets its own rows aside while a backup's are copied in, and then puts them after those.

    Of a key that both have, its own row wins, so a revocation holds.
    """
    own = {
        table: connection.execute(select(table).order_by(table.c.key)).mappings().all() for table in (api_keys, audit)
    }
    for table in own:
        connection.execute(table.delete())
    yield
    for table, rows in own.items():
        for row in rows:
            values = {name: value for name, value in row.items() if name != "key"}
            if not connection.execute(table.update().where(table.c.id == row["id"]).values(values)).rowcount:
                connection.execute(table.insert().values(values))
