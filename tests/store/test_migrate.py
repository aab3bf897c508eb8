import subprocess
import sys

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.store.database import Database
from app.store.migrate import _config, migrate
from app.store.queue import TABLE_PREFIX
from app.store.tables import metadata
from daycurve.errors import Conflict, Invalid, Unavailable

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


@pytest.mark.both_databases
def test_jobs_keep_their_rows_their_keys_and_their_cascade_when_stations_get_jobs(database_url):
    job = (
        "INSERT INTO jobs (id, created_at, series_key, kind, request, status, progress, attempt, losses) "
        "VALUES ('{}', 5, 1, 'training', '{{}}', 'queued', 0, 0, 0)"
    )
    database, config = Database(database_url), _config()
    with database.write() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0001")
        connection.exec_driver_sql(
            "INSERT INTO series (id, created_at, timezone, resolution, unit, holidays, workdays, exclusions) "
            "VALUES ('town', 0, 'UTC', 'PT1H', 'MW', '[]', '[]', '[]')"
        )
        for statement in (job.format("kept"), job.format("gone"), "DELETE FROM jobs WHERE id = 'gone'"):
            connection.exec_driver_sql(statement)
        before = connection.exec_driver_sql("SELECT * FROM jobs").mappings().one()
    migrate(database)
    with database.write() as connection:
        after = connection.exec_driver_sql("SELECT * FROM jobs").mappings().one()
        assert dict(after) == dict(before) | dict.fromkeys(("station_key", "waits_until", "requested_by", "key_id"))
        connection.exec_driver_sql(job.format("new"))
        assert connection.exec_driver_sql("SELECT key FROM jobs ORDER BY key").scalars().all() == [1, 3]
        connection.exec_driver_sql("DELETE FROM series")
        assert connection.exec_driver_sql("SELECT key FROM jobs").all() == []
    database.close()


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
