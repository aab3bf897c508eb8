import os
import subprocess
import sys
from dataclasses import replace

import pytest

from app.jobs import attempt
from app.services.automation.retention import Removed, sweep
from app.services.modelling import promotion
from app.store.archives import stations
from daycurve.domain import DAY
from daycurve.forecasting.training.trial import Trial
from tests.support import town

KILLED_BEFORE_RECORDING = """
import os, sys
from pathlib import Path
import numpy as np
from app.store.model_files import ModelFiles
files = ModelFiles(Path(sys.argv[1]))
for name in ("mod_whole", "mod_foreign", "mod_fresh"):
    files.save(name, {}, {"weights": np.zeros(3)})
os.fsync = lambda _: os.kill(os.getpid(), 9)
files.save("mod_partial", {}, {"weights": np.zeros(3)})
"""


def stored(api):
    rows = {each["id"] for each in api.get("/v1/series/town/models")["items"]}
    assert rows == {path.stem for path in api.context.files.folder.iterdir()}
    return rows


@pytest.mark.both_databases
def test_old_things_go_but_never_a_champion_or_a_target_of_rollback(api, clock):
    town.found(api)
    ancient, *reserves, champion, named, unused = (api.train("town", **town.NAIVE) for _ in range(7))
    for model_id in (*reserves, champion):
        api.post(f"/v1/models/{model_id}/promote")
    api.forecast("town", model_id=named)
    clock.now += 179 * DAY
    assert sweep(api.context) == Removed()
    clock.now += 2 * DAY
    assert sweep(api.context) == Removed(models=2)
    assert stored(api) == {*reserves, champion, named} and not stored(api) & {ancient, unused}

    clock.now += 552 * DAY
    for_ever = api.context.settings.model_copy(update={"keep_forecast_days": 0, "keep_model_days": 0})
    assert sweep(replace(api.context, settings=for_ever)) == Removed()
    assert sweep(api.context) == Removed(forecasts=1, jobs=7, models=1)
    assert stored(api) == {*reserves, champion}


def test_the_ancestors_of_a_serving_stage_stay_although_they_lost(api, clock, monkeypatch):
    def only_months_win(challenger, *_):
        return Trial(challenger_wins=challenger.card.stage == "month", reason="Decreed.", days=0)

    monkeypatch.setattr(promotion, "hold_trial", only_months_win)
    town.found(api, first="2024-12-01")
    champion = api.train("town", **town.NAIVE)
    result = api.wait(api.post("/v1/series/town/retrainings", month="2025-02", **town.TINY))
    clock.now += 1000 * DAY
    sweep(api.context)
    assert stored(api) == {champion, *(stage["model_id"] for stage in result["stages"])} and len(result["stages"]) == 3


@pytest.mark.both_databases
def test_old_issues_are_thinned_to_each_days_first_values_and_uploads_only_on_request(api, configure):
    town.create(api)
    api.post("/v1/stations", id="sent", timezone="UTC")
    api.post("/v1/stations", id="fetched", timezone="UTC", latitude=1, longitude=1)
    archive = """issued_at,date,temperature,humidity
        2024-01-01T03:00Z,2024-01-02,1,
        2024-01-01T09:00Z,2024-01-02,2,
        2024-01-01T15:00Z,2024-01-02,3,70
        2024-01-01T15:00Z,2024-01-03,4,
        2024-01-02T03:00Z,2024-01-03,5,
        ,2024-01-02,6,
        2025-03-01T03:00Z,2025-03-02,7,
        2025-03-01T09:00Z,2025-03-02,8,"""
    for owner in ("stations/fetched", "stations/sent", "series/town"):
        api.call("POST", f"/v1/{owner}/weather", content=archive)
    with api.context.database.write() as connection:
        stations.change(connection, stations.get(connection, "fetched").key, {"provider": "open-meteo"})
    for kind in ("number", "forecast"):
        api.call("POST", f"/v1/series/town/inputs/{kind}?column=temperature&kind={kind}", content=archive)

    def held(path):
        issues = [each["issued_at"] for each in api.get(f"/v1/{path}/issues")["items"]][::-1]
        points = [point for issue in issues for point in api.get(f"/v1/{path}", issued_at=issue)["points"]]
        return [
            value
            for point in points + api.get(f"/v1/{path}")["points"]
            for value in point.values()
            if type(value) is float
        ]

    thinned, whole = [1, 70, 4, 5, 7, 8, 6], [1, 2, 3, 70, 4, 5, 7, 8, 6]
    assert (sweep(api.context), sweep(api.context)) == (Removed(issued_rows=1), Removed())
    assert (held("stations/fetched/weather"), held("stations/sent/weather")) == (thinned, whole)
    configure(thin_issues_of="all", thin_issues_after_days=0)
    assert (sweep(api.context), held("series/town/weather")) == (Removed(), whole)
    configure(thin_issues_after_days=90)
    assert sweep(api.context) == Removed(issued_rows=4)
    assert (held("series/town/weather"), held("series/town/inputs/forecast")) == (thinned, [1, 4, 5, 7, 8, 6])
    assert held("series/town/inputs/number") == [1, 2, 3, 4, 5, 7, 8, 6]


@pytest.mark.both_databases
def test_a_forecast_is_kept_from_its_last_interval(api, clock):
    town.create(api, "years", "P1Y")
    api.upload("years", "load", "year,load\n" + "".join(f"{2010 + n},{100 + n}\n" for n in range(15)))
    api.train("years", **town.NAIVE)
    assert api.forecast("years", "annual", date="2025-06-01", years=10)["points"][-1]["timestamp"].startswith("2034")
    for day, removed in (("2028-01-01", 0), ("2036-12-25", 0), ("2037-01-05", 1)):
        clock.set(f"{day}T00:00Z")
        assert sweep(api.context).forecasts == removed, day


def test_files_left_by_a_kill_go_but_not_those_being_saved_or_of_another_database(api, clock):
    town.found(api)
    job, folder, began = api.post("/v1/series/town/models", **town.NAIVE), api.context.files.folder, clock.now
    attempt.give_up(api.context, attempt.claim_next(api.context), "Killed")
    assert subprocess.run([sys.executable, "-c", KILLED_BEFORE_RECORDING, folder], check=False).returncode == -9
    recorded = api.wait(job)["model_id"]
    (folder / "mod_fresh.json").rename(folder / "mod_fresh.json.partial")
    (folder / "notes.json").touch()
    clock.now += 2 * DAY
    written = {"mod_foreign": began - DAY, "mod_partial": began - DAY, "mod_fresh": clock.now}
    for path in folder.iterdir():
        os.utime(path, (0, written.get(path.name.partition(".")[0], began)))
    sweep(api.context)
    assert {path.name.partition(".")[0] for path in folder.iterdir()} == {recorded, "mod_foreign", "mod_fresh", "notes"}
