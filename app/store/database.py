"""Connections and transactions, alike on SQLite and PostgreSQL."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, exc, make_url

from app.store.access.filtering import narrowed
from app.store.access.trail import Trail
from daycurve.errors import Conflict, Invalid, Unavailable

BUSY_SECONDS = 30
# Without these, a connection to a machine that has vanished waits for hours.
_PATIENCE = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
_POSTGRES_DISK_FULL = "53100"
_SQLITE_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
"""A quota, or a limit on a file's size, comes as the second."""


@dataclass
class Room:
    """What this process knows of the database's disk. See `room.is_full`."""

    lacking: bool = False
    probed_at: float = 0


class Database:
    """A thread holds one transaction at a time: never open one inside another."""

    def __init__(self, url: str | URL, clock: Callable[[], float] = time.time) -> None:
        url, self._clock = _supported(url), clock
        self.is_sqlite = url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            # Transactions are begun by hand, because the driver would not begin one for a read.
            arguments = {"timeout": BUSY_SECONDS, "isolation_level": None, "check_same_thread": False}
            self.engine = create_engine(url, connect_args=arguments, max_overflow=-1, pool_use_lifo=True)
            event.listen(self.engine, "connect", _prepare_sqlite)
        else:
            self.engine = create_engine(url, pool_size=10, pool_pre_ping=True, connect_args=_PATIENCE)
        event.listen(self.engine, "before_execute", _before_execute, retval=True)
        event.listen(self.engine, "after_execute", _after_execute)
        # SQLite's own waiting sleeps and retries, which starves some writers; a lock lets threads queue.
        self._writer = threading.Lock() if self.is_sqlite else nullcontext()
        self.room = Room()

    @property
    def missing_file(self) -> str | None:
        """The path of a SQLite file that is not there. Any connection would create it."""
        name = str(self.engine.url.database)
        return name if self.is_sqlite and not Path(name).is_file() else None

    @property
    def libpq_options(self) -> dict[str, Any]:
        """For a library that makes its own connections to PostgreSQL."""
        options = self.engine.dialect.create_connect_args(self.engine.url)[1]
        return {name: value for name, value in options.items() if name != "context"} | _PATIENCE

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent snapshot. It blocks no writer."""
        with _translated_errors(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def glance(self) -> Iterator[Connection]:
        """For reads with computing between them. Each statement sees the latest commit, and no transaction stays open.

        One that did would keep SQLite from resetting its log, and PostgreSQL from clearing old rows.
        """
        with _translated_errors(), self.engine.connect() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            yield connection

    @contextmanager
    def write(self, *, audited: bool = True) -> Iterator[Connection]:
        """All or nothing, and on disk once it ends. To change what was read, lock the series first.

        Its changes enter the audit trail, unless it copies a database, which has a trail of its own.
        """
        with _translated_errors(), self._noting_no_room(), self._writer, self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            trail = Trail(connection) if audited else None
            yield connection
            if trail:
                trail.finish(int(self._clock()))

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _noting_no_room(self) -> Iterator[None]:
        try:
            yield
        except exc.OperationalError as error:
            in_sqlite = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF in _SQLITE_NO_ROOM
            if not in_sqlite and getattr(error.orig, "sqlstate", None) != _POSTGRES_DISK_FULL:
                raise
            self.room.lacking = True
            detail = "The database's disk is full, or refuses writes. Nothing was stored. Make room, and try again."
            raise Unavailable("database_unavailable", detail) from error


def _before_execute(connection: Connection, statement: Any, many: Any, one: Any, _: Any) -> tuple[Any, Any, Any]:
    allowed = narrowed(statement)
    if trail := Trail.of(connection):
        trail.before(statement, many or [one])
    return allowed, many, one


def _after_execute(connection: Connection, statement: Any, _many: Any, _one: Any, _options: Any, result: Any) -> None:
    if trail := Trail.of(connection):
        trail.after(statement, result)


def _supported(text: str | URL) -> URL:
    remedy = "Set DAYCURVE_DATABASE_URL to sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise Invalid("invalid_database_url", f"The database URL cannot be read. {remedy}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if not (find_spec("psycopg") and find_spec("procrastinate")):
            detail = (
                "PostgreSQL needs the `postgres` extra. Where Daycurve is installed: pip install 'daycurve[postgres]'"
            )
            raise Invalid("postgres_not_installed", detail)
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise Invalid("invalid_database_url", f"That kind of database is not supported. {remedy}")
    return url


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # When processes switch a new file to WAL together, SQLite fails one at once instead of waiting.
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")


@contextmanager
def _translated_errors() -> Iterator[None]:
    try:
        yield
    except exc.IntegrityError as error:
        detail = "Another request created or removed the same thing meanwhile. Nothing was stored; look, and try again."
        raise Conflict("concurrent_change", detail) from error
    except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
        detail = "The database is unreachable, busy or full. Try again; the service's log has the cause."
        raise Unavailable("database_unavailable", detail) from error
    except exc.DatabaseError as error:
        if getattr(error.orig, "sqlite_errorcode", 0) & 0xFF not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise
        detail = "The database file is damaged, or is no SQLite database. Check the path, or restore a backup."
        raise Unavailable("database_damaged", detail) from error
