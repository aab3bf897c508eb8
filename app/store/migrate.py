"""Brings the database to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import func, select

from app.errors import Conflict
from app.store.database import Database

_ADVISORY_LOCK = int.from_bytes(b"daycurve")


def migrate(database: Database) -> None:
    """One transaction under an exclusive lock, so that processes may start together."""
    config = Config()
    config.set_main_option("script_location", str(_scripts()).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with database.write() as connection:
        if not database.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        current = MigrationContext.configure(connection).get_current_revision()
        if current is not None and current not in known:
            detail = f"The database has schema {current}, from a newer release of Daycurve. Upgrade the program."
            raise Conflict("database_too_new", detail)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _scripts() -> Path:
    """A wheel carries the migrations inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parent.parent
    return package / "migrations" if (package / "migrations").is_dir() else package.parent / "migrations"
