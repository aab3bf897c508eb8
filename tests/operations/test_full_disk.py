"""A disk that is short of room. No test fills a real one."""

import resource
import shutil
from contextlib import contextmanager

import pytest
from sqlalchemy import event

from app.store.room import PROBE_SECONDS
from tests.support import town
from tests.support.api import refusal

NO_ROOM = """
CREATE FUNCTION no_room() RETURNS trigger AS 'BEGIN RAISE disk_full; END' LANGUAGE plpgsql;
CREATE TRIGGER no_room BEFORE INSERT ON load_blocks EXECUTE FUNCTION no_room();
CREATE TRIGGER no_room BEFORE INSERT ON write_probes EXECUTE FUNCTION no_room();
"""
OLDER_LOAD = town.tables("2024-01-01", "2025-01-01")[0].to_csv(index=False)


@contextmanager
def no_room(database):
    """SQLite may take no more pages, and PostgreSQL gives its error for a full disk."""

    def limit(connection, _):
        connection.execute("PRAGMA max_page_count = 1")

    if database.is_sqlite:
        event.listen(database.engine, "connect", limit)
        database.engine.dispose()
        yield
        event.remove(database.engine, "connect", limit)
        database.engine.dispose()
    else:
        with database.write() as connection:
            connection.exec_driver_sql(NO_ROOM)
        yield
        with database.write() as connection:
            connection.exec_driver_sql("DROP FUNCTION no_room CASCADE")


@contextmanager
def files_limited():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**17, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def shown(api):
    """By `/ready`, by the metrics and by the fleet's status."""
    ready, [status] = api.get("/ready"), api.get("/v1/fleet/status")["items"]
    lines = api.http.get("/metrics").text.splitlines()
    return (
        [ready["status"], *(each["code"] for each in ready.get("warnings", ()))],
        [line.split()[0] for line in lines if line.startswith("daycurve_disk") and line.endswith(" 1.0")],
        [(each["severity"], each["code"]) for each in status["concerns"] if each["code"].startswith("disk")],
    )


WELL = ["ok"], [], []
FULL = (
    ["degraded", "disk_full"],
    ['daycurve_disk_low{holds="database"}', 'daycurve_disk_full{holds="database"}'],
    [("fault", "disk_full")],
)


@pytest.mark.both_databases
def test_a_full_database_shows_until_it_has_room_and_is_still_read(api, configure, clock):
    configure(min_free_mib=0)
    town.found(api)
    api.train("town", **town.NAIVE)
    forecast = api.forecast("town")
    assert shown(api) == WELL
    with no_room(api.context.database):
        answer = api.http.post("/v1/series/town/load", content=OLDER_LOAD)
        assert "disk is full" in refusal(answer, 503, "database_unavailable")
        assert shown(api) == FULL
        refusal(api.http.get("/ready?writes=true"), 503, "disk_full")
        assert api.get("/v1/series/town/current/day-ahead") == forecast
    clock.now += PROBE_SECONDS
    assert shown(api) == WELL and api.get("/ready", writes=True) == {"status": "ok"}
    api.upload("town", "load", OLDER_LOAD)


def test_a_limit_on_the_size_of_files_shows_as_a_full_disk(api, configure, clock):
    configure(min_free_mib=0)
    town.create(api)
    with files_limited():
        refusal(api.http.patch("/v1/series/town", json={"name": "Town"}), 503, "database_unavailable")
        assert shown(api) == FULL
    clock.now += PROBE_SECONDS
    assert shown(api) == WELL


@pytest.mark.both_databases
def test_little_room_is_warned_of_before_any_write_fails(api, configure, monkeypatch):
    configure(min_free_mib=2**40)
    town.create(api)
    seen = ["database", "models_store"] if api.context.database.is_sqlite else ["models_store"]
    gauges = [f'daycurve_disk_low{{holds="{each}"}}' for each in seen]
    assert shown(api) == (["ok", *["disk_low"] * len(seen)], gauges, [("warning", "disk_low")] * len(seen))
    assert api.http.get("/ready?writes=true").status_code == 200

    nothing_free = shutil.disk_usage(".")._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nothing_free)
    assert shown(api)[0] == ["degraded", *["disk_full"] * len(seen)]
    assert 'daycurve_disk_free_bytes{holds="models_store"} 0.0' in api.http.get("/metrics").text
