import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.errors import Conflict, Invalid, Unavailable
from app.store.database import Database
from app.store.migrate import migrate
from app.store.queue import TABLE_PREFIX
from app.store.tables import metadata

MIGRATE_ON_CUE = """
import sys
from app.store.database import Database
from app.store.migrate import migrate
print(flush=True)
input()
migrate(Database(sys.argv[1]))
"""


@pytest.mark.both_databases
def test_the_migrations_give_the_tables(context):
    with context.database.read() as connection:
        own = {"include_name": lambda name, kind, _: kind != "table" or not name.startswith(TABLE_PREFIX)}
        assert compare_metadata(MigrationContext.configure(connection, opts=own), metadata) == []


@pytest.mark.both_databases
def test_processes_may_start_together_on_a_new_database(database_url):
    command = [sys.executable, "-c", MIGRATE_ON_CUE, database_url]
    processes = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) for _ in range(2)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
    for process in processes:
        process.communicate(timeout=60)
    assert [process.returncode for process in processes] == [0, 0]


def test_a_database_from_a_newer_release_is_refused(context):
    with context.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Conflict, match="newer release"):
        migrate(context.database)


@pytest.mark.parametrize("url", ["nonsense", "sqlite://", "mysql://user:secret@localhost/db"])
def test_an_unusable_url_is_refused_without_being_repeated(url):
    with pytest.raises(Invalid, match="DAYCURVE_DATABASE_URL") as refusal:
        Database(url)
    assert "secret" not in refusal.value.detail


def test_a_database_that_cannot_be_opened_is_unavailable(tmp_path):
    (tmp_path / "notes.db").write_text("This is no database. " * 20)
    for path in (tmp_path / "no" / "folder.db", tmp_path / "notes.db"):
        with pytest.raises(Unavailable):
            migrate(Database(f"sqlite:///{path}"))
