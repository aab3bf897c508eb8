"""Brings the database to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from app.store import queue
from app.store.database import Database
from daycurve.errors import Conflict

_ADVISORY_LOCK = int.from_bytes(b"daycurve")


def migrate(database: Database) -> None:
    """One transaction under an exclusive lock, so that processes may start together."""
    config = _config()
    with database.write() as connection:
        if not database.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        _known_revision(connection, config)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
        if not database.is_sqlite:
            queue.install(connection)


def check_current(connection: Connection) -> None:
    """For work that must not change the database."""
    config = _config()
    current = _known_revision(connection, config)
    if current is None:
        raise Conflict("no_database", "The database holds nothing of Daycurve's. Check DAYCURVE_DATABASE_URL.")
    if current != ScriptDirectory.from_config(config).get_current_head():
        raise Conflict(
            "database_too_old", f"The database has the older schema {current}. Use the release that runs it."
        )


def _known_revision(connection: Connection, config: Config) -> str | None:
    current = MigrationContext.configure(connection).get_current_revision()
    if current not in {None, *(script.revision for script in ScriptDirectory.from_config(config).walk_revisions())}:
        detail = f"The database has schema {current}, from a newer release of Daycurve. Upgrade the program."
        raise Conflict("database_too_new", detail)
    return current


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(_scripts()).replace("%", "%%"))
    return config


def _scripts() -> Path:
    """A wheel carries the migrations inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parent.parent
    return package / "migrations" if (package / "migrations").is_dir() else package.parent / "migrations"
