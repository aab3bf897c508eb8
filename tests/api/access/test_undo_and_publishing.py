"""Keys and the audit trail, where they meet undo, retries, the daily limit and a full disk."""

import pytest

from app.store import room, tables, usage
from app.store.access.trail import Trail
from daycurve.domain import DAY
from daycurve.errors import Unavailable
from tests.support import town
from tests.support.api import refusal

pytestmark = pytest.mark.both_databases
TOWN, AT = "/v1/series/town", "2025-03-01T00:00Z"
FORECASTS, ADJUSTMENTS, BACKTESTS = f"{TOWN}/forecasts/day-ahead", f"{TOWN}/adjustments", f"{TOWN}/backtests"
ADJUSTMENT = {"start": "2025-03-11", "end": "2025-03-12", "scale": 1.05, "reason": "A match"}
BACKTEST = {"start": "2025-03-08", "end": "2025-03-09", "architectures": ["seasonal-naive"]}
WITH_PEAKS = {"peaks": ["am-pm"]}


@pytest.fixture
def trained(api, admin):
    town.found(api, first="2025-02-01")
    api.train("town", **town.NAIVE)


def send(client, path, columns, values):
    return client.call("POST", path, content=f"timestamp,{columns}\n{AT},{values}")["upload_id"]


def undoing(client, upload_id):
    return client.http.post(f"/v1/uploads/{upload_id}/undo")


def load(api, name="town"):
    return [point["value"] for point in api.get(f"/v1/series/{name}/load")["points"]]


def keyed(client, path, body):
    return client.call("POST", path, json=body, headers={"idempotency-key": "first"})


def entries(api, **query):
    return api.get("/v1/audit", **query)["items"]


def test_a_limited_key_undoes_a_fleets_file_only_if_all_its_series_are_its_own(api, holder):
    town.create(api), town.create(api, "secret")
    both = send(api, "/v1/fleet/load", "town,secret", "1,2")
    unknown = both[:-16] + "0" * 16

    def is_hidden(client):
        answer = undoing(client, both)
        refusal(answer, 404, "upload_not_found")
        return answer.text == undoing(client, unknown).text.replace(unknown, both)

    desk = holder("write", "town")
    assert is_hidden(desk) and (load(api), load(api, "secret")) == ([1], [2])
    own = send(desk, "/v1/fleet/load", "town", "3")
    assert undoing(desk, own).json()["restored"] == 1 and load(api) == [1]
    assert undoing(holder("write", "town", "secret"), both).json()["removed"] == 2
    assert is_hidden(holder("write", "town"))


def test_a_limited_key_undoes_no_upload_to_a_station(api, holder):
    for station in ("airport", "hill"):
        api.post("/v1/stations", id=station, timezone=town.ZONE)
    town.create(api, stations=["airport"])
    # The second changes nothing, so its undo would write no weather for the store to refuse.
    first, again, other = (
        send(api, f"/v1/stations/{station}/weather", "temperature", 5) for station in ("airport", "airport", "hill")
    )
    desk = holder("admin", "town")
    assert [each["upload_id"] for each in desk.get("/v1/stations/airport/uploads")["items"]] == [again, first]
    for upload_id in (first, again):
        refusal(undoing(desk, upload_id), 403, "forbidden")
    refusal(undoing(desk, other), 404, "upload_not_found")
    assert undoing(holder("write"), other).json()["removed"] == 1
    [entry] = entries(api, action="undo_upload")
    assert (entry["station"], entry["changes"][0]["new"]["upload_id"]) == ("hill", other)


@pytest.mark.parametrize(("path", "column"), [("load", "load"), ("weather", "temperature"), ("inputs/price", "value")])
def test_an_upload_and_its_undo_are_audited_under_its_id(api, holder, monkeypatch, path, column):
    def fail(*_):
        raise Unavailable("database_unavailable", "The trail cannot be written.")

    town.create(api)
    desk = holder("write", "town")
    upload_id = [send(desk, f"{TOWN}/{path}", column, value) for value in (5, 6)][-1]
    [uploaded] = entries(api)[0]["changes"]
    assert (uploaded["new"]["upload_id"], uploaded["new"]["replaced"]) == (upload_id, 1)
    with monkeypatch.context() as patch:
        patch.setattr(Trail, "finish", fail)
        refusal(undoing(desk, upload_id), 503, "database_unavailable")
    assert undoing(desk, upload_id).status_code == 200
    refusal(undoing(desk, upload_id), 409, "upload_already_undone")
    [entry] = entries(api, action="undo_upload")
    assert (entry["actor"], entry["key_id"], entry["series"]) == ("Desk", desk.key_id, "town")
    done = {"upload_id": upload_id, "restored": 1, "removed": 0, "kept": 0, "kept_for": []}
    assert entry["changes"] == [uploaded | {"new": done}]


def test_a_retry_is_audited_once_and_never_gets_another_keys_answer(api, trained, holder):
    calls = {"add_adjustment": (ADJUSTMENTS, ADJUSTMENT), "make_forecast": (FORECASTS, WITH_PEAKS)}
    for action, (path, body) in calls.items():
        made = []
        for _ in range(2):
            desk = holder("write", "town")
            first, retry = keyed(desk, path, body), keyed(desk, path, body)
            assert first == retry
            made.append((desk.key_id, first["id"]))
        found = entries(api, action=action)[::-1]
        assert [(each["key_id"], each["changes"][-1]["id"]) for each in found] == made and made[0][1] != made[1][1]
        assert "idempotency_key" not in found[0]["changes"][-1]["new"]
    peaks = api.get(f"/v1/forecasts/{first['peaks']['am-pm']}")
    assert first["requested_by"] == peaks["requested_by"] == "Desk"
    assert [each["id"] for each in found[-1]["changes"]] == [peaks["id"], first["id"]]


def test_a_jobs_retry_is_its_keys_own_unless_the_job_is_from_before_keys_were_noted(api, trained, holder):
    first, desk = keyed(api, BACKTESTS, BACKTEST), holder("write", "town")
    second = keyed(desk, BACKTESTS, BACKTEST)
    assert first["id"] != second["id"] == keyed(desk, BACKTESTS, BACKTEST)["id"]
    api.wait(first), api.wait(second)
    with api.context.database.write() as connection:
        older = {"idempotency_key": "first", "requested_by": None, "key_id": None}
        connection.execute(tables.jobs.update().where(tables.jobs.c.id == first["id"]).values(older))
    assert keyed(api, BACKTESTS, BACKTEST)["id"] == first["id"]


def test_the_daily_limit_is_each_stored_keys_own_even_if_it_is_limited(api, trained, holder):
    desk, today = holder("read", "town"), api.context.now() // DAY
    desk.post(FORECASTS)
    with api.context.database.write() as connection:
        assert usage.size_on(connection, desk.key_id, today) > 0
        usage.add(connection, desk.key_id, today, api.context.settings.daily_record_mib * 2**20)
    refusal(desk.http.post(FORECASTS), 429, "daily_limit_reached")
    assert holder("read", "town").post(FORECASTS)["requested_by"] == "Desk"


def test_view_can_neither_publish_nor_undo(api, trained, holder):
    viewer = holder("view")
    [upload, *_], before = viewer.get(f"{TOWN}/uploads")["items"], entries(api)
    refusal(undoing(viewer, upload["upload_id"]), 403, "forbidden")
    for path, body in ((FORECASTS, WITH_PEAKS), ("/v1/fleet/forecasts/day-ahead", {}), (ADJUSTMENTS, ADJUSTMENT)):
        refusal(viewer.http.post(path, json=body), 403, "forbidden")
    assert entries(api) == before and not api.get(f"{TOWN}/forecasts")["items"]
    refusal(undoing(holder("read"), upload["upload_id"]), 403, "forbidden")


def test_a_limited_keys_status_tells_only_of_its_own_series(api, trained, holder):
    town.found(api, "secret", first="2025-02-01")
    api.train("secret", **town.NAIVE)
    for name in ("town", "secret"):
        api.forecast(name)
        api.post(f"/v1/series/{name}/adjustments", **ADJUSTMENT | {"reason": f"A match in {name}"})
    desk = holder("view", "town")
    status = desk.http.get("/v1/fleet/status").text
    assert "A match in town" in status and "secret" not in status + desk.http.get("/ready").text
    refusal(desk.http.get("/metrics"), 403, "forbidden")


@pytest.mark.parametrize("path", ["/ready", "/v1/fleet/status"])
def test_a_caller_who_may_not_write_learns_that_the_disk_has_room_again(api, holder, monkeypatch, path):
    town.create(api)
    viewer, before, known = holder("view", "town"), entries(api), api.context.database.room
    monkeypatch.setattr(known, "lacking", True)
    monkeypatch.setattr(known, "probed_at", api.context.now() - room.PROBE_SECONDS)
    assert "disk_full" not in str(viewer.get(path)) and not known.lacking
    assert entries(api) == before
