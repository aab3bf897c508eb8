import json
import re
import subprocess
import threading
import zipfile
from contextlib import closing

import pytest
from sqlalchemy import select

from app.jobs.attempt import claim_next
from app.settings import Settings
from app.store import backup, tables
from app.store.backup import Contents, back_up, restore
from app.store.database import Database
from app.store.model_files import ModelFiles
from benchmarks.harness import COMMAND
from daycurve.errors import Conflict, Invalid, Unavailable
from tests.support import fetched, town
from tests.support.manual import ROOT
from tests.support.needs import postgres_database


@pytest.fixture
def stocked(api, configure, admin):
    configure(webhook_hosts="127.0.0.1")
    api.post("/v1/webhooks", url="http://127.0.0.1:1")
    town.found(api)
    api.post("/v1/keys", name="Desk", role="view", series=["town"])
    model_id = api.train("town", **town.NAIVE)
    api.post("/v1/stations", id="airport", timezone="UTC")
    api.call("POST", "/v1/stations/airport/weather", content="date,low,high\n2025-01-01,1,9")
    api.upload("town", "inputs/price", "date,value\n2025-01-01,80")
    api.post("/v1/series/town/schedules/standard-plan", **town.NAIVE)
    api.post("/v1/series/town/adjustments", start="2025-03-11", end="2025-03-12", add=5, reason="A match")
    api.call("PATCH", "/v1/series/town", json={"limits": {"upper": 900}, "blocks": {"late": {"from": "22:00"}}})
    api.post("/v1/series/town/events", start="2025-02-20", end="2025-02-21")
    api.post("/v1/series/town/peak-programmes", id="monthly")
    api.post("/v1/series/town/peak-programmes/monthly/advice")
    return model_id, api.forecast("town")


@pytest.fixture
def elsewhere(tmp_path):
    settings = Settings(home=tmp_path / "elsewhere")
    with closing(Database(settings.database)) as database:
        yield database, ModelFiles(settings.models_folder)


def everything(database):
    """But for the audit trail's last entries, of a restore and of the deletions that made room for it."""
    with database.read() as connection:
        found = {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in tables.metadata.sorted_tables
        }
    return found | {"audit": [row for row in found["audit"] if not re.match("delete_|maintenance", row.action)]}


def rewritten(path, name, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(changed := path.with_name("changed.zip"), "w") as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return changed


@pytest.mark.both_databases
def test_a_restored_service_has_every_row_forecasts_alike_and_goes_on(api, stocked, tmp_path):
    own, (model_id, forecast) = (api.context.database, api.context.files), stocked
    with api.context.database.write() as connection:
        connection.exec_driver_sql("INSERT INTO part_models SELECT key, model_id FROM forecasts")
    api.wait(api.post("/v1/series/town/backtests", start="2025-03-01", end="2025-03-02", architectures=["regression"]))
    before = everything(own[0])
    assert [name for name, rows in before.items() if not rows] == ["write_probes"]
    assert back_up(*own, tmp_path / "b.zip") == Contents(series=1, models=1, forecasts=1, unreadable=[], stations=1)
    api.call("DELETE", "/v1/series/town")
    with pytest.raises(Conflict, match="holds series, stations or webhooks"):
        restore(*own, tmp_path / "b.zip")
    api.call("DELETE", "/v1/stations/airport")
    api.call("DELETE", f"/v1/webhooks/{api.get('/v1/webhooks')['items'][0]['id']}")
    assert not list(own[1].folder.iterdir())

    restore(*own, tmp_path / "b.zip")
    assert everything(own[0]) == before
    again = api.forecast("town")
    assert (again["points"], again["model"]["id"]) == (forecast["points"], model_id)


def test_a_backup_of_sqlite_moves_to_postgresql_and_back(api, stocked, tmp_path, elsewhere):
    back_up(api.context.database, api.context.files, tmp_path / "sqlite.zip")
    with postgres_database() as url, closing(Database(url)) as database:
        files = ModelFiles(tmp_path / "shared")
        restore(database, files, tmp_path / "sqlite.zip")
        back_up(database, files, tmp_path / "postgresql.zip")
        with database.write() as connection:
            copy = {**connection.execute(select(tables.series)).mappings().one(), "id": "new"}
            del copy["key"]
            assert connection.execute(tables.series.insert(), copy).inserted_primary_key == (2,)
    restore(*elsewhere, tmp_path / "postgresql.zip")
    assert everything(elsewhere[0]) == everything(api.context.database)


@pytest.mark.both_databases
def test_a_restored_station_has_its_fetches_and_goes_on_from_them(api, meteo, configure, tmp_path):
    configure(open_meteo_url=meteo.url)
    fetched.station(api)
    api.wait(api.post(fetched.FETCHES, start="2025-03-09"))
    queued, own = api.post(fetched.FETCHES), (api.context.database, api.context.files)
    before = everything(own[0])
    back_up(*own, tmp_path / "b.zip")
    api.call("DELETE", fetched.STATION)
    restore(*own, tmp_path / "b.zip")
    assert everything(own[0]) == before and len(before["jobs"]) == 2
    assert api.wait(queued)["past_issues"] == 0 and fetched.station(api, "new")


@pytest.mark.both_databases
def test_a_backup_is_of_one_instant_although_the_service_changes(api, stocked, tmp_path, elsewhere, monkeypatch):
    spare, states, check = api.train("town", **town.NAIVE), [], backup.check_current
    changes = [lambda: api.call("DELETE", f"/v1/models/{spare}"), lambda: api.train("town", **town.NAIVE)]

    def change_after_the_snapshot(connection):
        check(connection)
        meanwhile = threading.Thread(target=lambda: (states.append(everything(api.context.database)), changes.pop(0)()))
        meanwhile.start()
        meanwhile.join()

    monkeypatch.setattr(backup, "check_current", change_after_the_snapshot)
    back_up(api.context.database, api.context.files, tmp_path / "b.zip")
    assert restore(*elsewhere, tmp_path / "b.zip") == Contents(1, 1, 1, [], stations=1)
    assert everything(elsewhere[0]) == states[1] != everything(api.context.database)


def test_a_job_that_was_running_is_queued_again(api, stocked, tmp_path, elsewhere):
    api.post("/v1/series/town/models", **town.NAIVE)
    claim_next(api.context)
    back_up(api.context.database, api.context.files, tmp_path / "b.zip")
    restore(*elsewhere, tmp_path / "b.zip")
    assert [job.status for job in everything(elsewhere[0])["jobs"]] == ["succeeded", "queued"]


def test_nothing_is_overwritten(api, stocked, tmp_path):
    own = api.context.database, api.context.files
    back_up(*own, tmp_path / "b.zip")
    api.forecast("town")
    before = everything(own[0])
    with pytest.raises(Conflict, match="overwrite"):
        back_up(*own, tmp_path / "b.zip")
    with pytest.raises(Conflict, match="already holds series"):
        restore(*own, tmp_path / "b.zip")
    with pytest.raises(Unavailable, match="Cannot write"):
        back_up(*own, tmp_path / "missing" / "b.zip")
    assert everything(own[0]) == before


def test_a_damaged_or_newer_backup_restores_nothing(api, stocked, tmp_path, elsewhere):
    back_up(api.context.database, api.context.files, path := tmp_path / "b.zip")
    whole = path.read_bytes()
    with api.context.database.read() as connection:
        revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar_one().encode()
    for content in (b"", whole[:-50], whole[:-2000] + bytes(8) + whole[-1992:]):
        (tmp_path / "bad.zip").write_bytes(content)
        with pytest.raises(Invalid, match="damaged"):
            restore(*elsewhere, tmp_path / "bad.zip")
    for name, change in (
        ("manifest.json", lambda text: json.dumps(json.loads(text) | {"format": 2})),
        ("daycurve.db", lambda content: content.replace(revision, b"9999")),
    ):
        with pytest.raises(Conflict, match="newer release"):
            restore(*elsewhere, rewritten(path, name, change))
    assert [each.name for each in (tmp_path / "elsewhere").rglob("*")] == ["models_store"]


def test_the_commands_say_what_they_did_and_what_is_lacking(api, stocked, tmp_path):
    def run(home, *arguments):
        settings = {"DAYCURVE_HOME": home, "PYTHONPATH": str(ROOT)}
        done = subprocess.run([COMMAND, *arguments], env=settings, cwd=tmp_path, capture_output=True)
        return done.returncode, (done.stdout + done.stderr).decode()

    status, output = run("mistyped", "backup", "b.zip")
    assert status == 1 and "no database" in output and not (tmp_path / "b.zip").exists()
    assert run(".", "backup", "b.zip") == (0, "Wrote b.zip: 1 series, 1 stations, 1 models, 1 forecasts.\n")
    assert run("new", "restore", "b.zip") == (0, "Restored b.zip: 1 series, 1 stations, 1 models, 1 forecasts.\n")
    api.context.files.paths(stocked[0])[1].write_text("{")
    status, output = run(".", "backup", "c.zip")
    assert status == 1 and stocked[0] in output and (tmp_path / "c.zip").exists()


@pytest.mark.both_databases
def test_a_backup_of_the_first_release_takes_stations_lows_and_highs(api, tmp_path):
    with zipfile.ZipFile(ROOT / "tests/stored/0.1.0.zip") as home, zipfile.ZipFile(tmp_path / "old.zip", "w") as old:
        old.writestr(backup.MANIFEST, json.dumps({"format": 1}))
        old.writestr(backup.DATABASE, home.read(backup.DATABASE))
    restore(api.context.database, api.context.files, tmp_path / "old.zip")
    api.post("/v1/stations", id="airport", timezone="UTC")
    assert api.call("PATCH", "/v1/series/town", json={"stations": ["airport"]})["stations"] == ["airport"]
    before = api.get("/v1/series/town/weather")["points"]
    api.upload("town", "weather", f"date,low\n{before[0]['timestamp'][:10]},-3")
    low, *rest = api.get("/v1/series/town/weather")["points"]
    assert (low["temperature_min"], rest) == (-3, before)
