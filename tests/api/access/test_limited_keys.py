"""The ways to another series that no path shows."""

import pytest

from app.jobs import attempt
from app.services.access import callers
from app.services.automation import fleets, schedules
from app.services.modelling import models
from tests.support import town
from tests.support.api import refusal

pytestmark = pytest.mark.both_databases
POOLED = {"params": {"members": 2, "hidden": 4, "steps": 1}}


@pytest.fixture(autouse=True)
def _two_series(api, admin):
    for name in ("town", "secret"):
        town.found(api, name, first="2025-02-01")


def test_another_series_is_unknown_in_bodies_files_and_queries(api, holder):
    api.post("/v1/stations", id="secret", timezone="UTC")
    model_id, desk = api.train("secret", **town.NAIVE), holder("write", "town")

    def answers(name, model):
        file = f"timestamp,town,{name}\n2025-03-09T00:00:00Z,1,2"
        task = {"cron": "0 4 * * *", "task": {"kind": "retraining", "like": [name]}}
        return [
            desk.http.get("/v1/jobs", params={"series": name}),
            desk.http.patch("/v1/series/town", json={"stations": [name]}),
            desk.http.patch("/v1/series/town", json={"parts": [name]}),
            desk.http.post("/v1/series/town/models", json={"like": [name]}),
            desk.http.post("/v1/series/town/schedules", json=task),
            desk.http.post("/v1/series/town/previews/day-ahead", json={"model_id": model}),
            desk.http.post("/v1/fleet/load", content=file),
            desk.http.post("/v1/fleet/load", content=file, params={"create_like": "town"}),
            desk.http.post("/v1/fleet/forecasts/day-ahead", json={"series": [name]}),
        ]

    hidden, unknown = answers("secret", model_id), answers("nobody", "mod_0")
    assert [each.status_code for each in hidden] == [404, 422, 422, 422, 422, 404, 422, 403, 200]
    assert [each.text.replace("secret", "nobody").replace(model_id, "mod_0") for each in hidden] == [
        each.text for each in unknown
    ]
    assert desk.call("POST", "/v1/fleet/load", content="timestamp,town\n2025-03-09T00:00:00Z,1")["replaced"] == 1


def test_retries_the_queues_limit_and_an_id_that_is_made_again(api, holder, configure, monkeypatch):
    desk, once = holder("write", "town"), {"json": town.NAIVE, "headers": {"idempotency-key": "once"}}
    api.call("POST", "/v1/series/secret/models", **once)
    refusal(desk.http.post("/v1/series/secret/models", **once), 404, "series_not_found")
    again = {"json": town.NAIVE, "headers": {"idempotency-key": "fleet"}}
    jobs = api.call("POST", "/v1/fleet/models", **again)["items"]
    [own] = desk.call("POST", "/v1/fleet/models", **again)["items"]
    assert own["series"] == "town" and own["job"]["id"] not in [each["job"]["id"] for each in jobs]
    # A retry that is no longer valid is answered from the jobs that it queued before.
    monkeypatch.setattr(fleets, "MOST_SERIES", 0)
    assert desk.call("POST", "/v1/fleet/models", **again)["items"] == [own]

    configure(max_queued_jobs=3)
    refusal(desk.http.post("/v1/series/town/models", json=town.NAIVE), 429, "queue_full")

    api.call("DELETE", "/v1/series/town"), town.create(api)
    refusal(desk.http.get("/v1/series/town"), 404, "series_not_found")
    assert desk.get("/v1/me")["series"] == desk.get("/v1/series")["items"] == []


def test_a_group_is_seen_only_with_all_its_parts_and_is_kept_whole_unseen(api, holder, configure):
    configure(webhook_hosts="127.0.0.1:1")
    webhook = api.post("/v1/webhooks", url="http://127.0.0.1:1", events=["forecast.issued"])
    api.train("town", **town.NAIVE), api.train("secret", **town.NAIVE)
    town.create(api, "region", parts=["town", "secret"])
    too_few = {"name": "Desk", "role": "view", "series": ["region", "town"]}
    assert "secret" in refusal(api.http.post("/v1/keys", json=too_few), 422, "parts_needed")
    api.post("/v1/series/secret/adjustments", start="2025-03-11", end="2025-03-12", add=5, reason="A match")
    old = f"/v1/forecasts/{api.forecast('region', parts=True)['id']}"

    api.call("PATCH", "/v1/series/region", json={"parts": ["town"]})
    desk = holder("admin", "region", "town")
    assert [part["series"] for part in desk.forecast("region", parts=True)["parts"]] == ["town"]
    assert len(api.get(f"/v1/webhooks/{webhook['id']}/deliveries")["items"]) == 2
    for accept in ({"accept": "application/json"}, {"accept": "text/csv"}):
        assert "secret" in api.http.get(old, headers=accept).text
        assert "town" in (text := desk.http.get(old, headers=accept).text) and "secret" not in text

    api.call("PATCH", "/v1/series/region", json={"parts": ["town", "secret"]})
    refusal(desk.http.get("/v1/series/region"), 404, "series_not_found")
    assert "region" not in refusal(desk.http.delete("/v1/series/town"), 409, "series_in_group")
    assert desk.call("PATCH", "/v1/series/town", json={"name": "Mine"})["name"] == "Mine"


def test_a_schedule_learns_only_from_what_its_key_sees_when_it_runs(api, holder, clock):
    for name in ("friend", "gone"):
        town.found(api, name, first="2025-01-01")
    desk = holder("write", "town", "friend", "gone")
    task = {"kind": "retraining", "architecture": "pooled", "like": ["friend", "gone"], **POOLED}
    schedule = desk.post("/v1/series/town/schedules", cron="5 0 * * *", task=task)
    api.call("DELETE", "/v1/series/gone"), town.found(api, "gone")
    api.call("PATCH", f"/v1/series/town/schedules/{schedule['id']}", json={"name": "Not a new task"})
    assert desk.get(f"/v1/series/town/schedules/{schedule['id']}")["task"]["like"] == ["friend"]
    api.call("DELETE", f"/v1/keys/{desk.key_id}")

    clock.now += 600
    assert schedules.enqueue_due(api.context) == 1
    model_id = api.wait(api.get("/v1/jobs")["items"][0])["model_id"]
    assert api.get(f"/v1/models/{model_id}")["details"]["pooled"]["like"] == ["friend"]
    assert "friend" not in holder("view", "town").http.get(f"/v1/models/{model_id}").text


@pytest.mark.parametrize(("path", "column"), [("load", "load"), ("weather", "temperature"), ("inputs/price", "value")])
def test_a_limited_key_replaces_undoes_and_deletes_months_at_once(api, holder, path, column):
    def send(client, name, value):
        rows = "".join(f"\n2024-{month:02}-01T00:00Z,{value}" for month in (1, 5, 9))
        return client.call("POST", f"/v1/series/{name}/{path}", content=f"timestamp,{column}{rows}")

    desk = holder("admin", "town")
    send(api, "secret", 5), send(desk, "town", 5)
    second = send(desk, "town", 6)
    assert second["replaced"] == desk.post(f"/v1/uploads/{second['upload_id']}/undo")["restored"] == 3
    assert send(desk, "town", 5)["unchanged"] == 3
    desk.call("DELETE", f"/v1/series/town/{path}", params={"start": "2024-01-01", "end": "2025-01-01"})
    assert (send(desk, "town", 5)["added"], send(api, "secret", 5)["unchanged"]) == (3, 3)


def test_nothing_is_forecast_without_a_part_that_a_group_gains_during_the_request(api, holder, monkeypatch):
    def admitted_just_before(context, offered):
        caller = of_stored(context, offered)
        api.call("PATCH", "/v1/series/region", json={"parts": ["town", "secret"]})
        return caller

    town.create(api, "region", parts=["town"]), api.train("region", **town.NAIVE)
    desk, of_stored = holder("read", "region", "town"), callers.of_stored
    made = desk.forecast("region")
    monkeypatch.setattr(callers, "of_stored", admitted_just_before)
    assert "secret" not in refusal(desk.http.post("/v1/series/region/forecasts/day-ahead"), 409, "concurrent_change")
    assert [each["id"] for each in api.get("/v1/series/region/forecasts")["items"]] == [made["id"]]


def test_no_id_of_another_series_model_forecast_or_schedule_is_told(api, holder):
    town.found(api, "friend", first="2025-01-01")
    first, own = (api.train(name, architecture="pooled", like=["friend"], **POOLED) for name in ("secret", "town"))
    desk = holder("admin", "town", "friend")
    assert first in api.http.get(f"/v1/models/{own}").text and first not in desk.http.get(f"/v1/models/{own}").text

    api.post("/v1/stations", id="airport", timezone="UTC", provider="open-meteo", latitude=40, longitude=-3)
    for name in ("town", "secret"):
        api.call("PATCH", f"/v1/series/{name}", json={"stations": ["airport"]})
    api.post("/v1/stations/airport/fetches")
    assert api.get("/v1/jobs", station="airport")["items"][0]["requested_by"]
    assert desk.get("/v1/jobs", station="airport")["items"][0]["requested_by"] is None


def test_a_model_stays_for_a_hidden_groups_forecast_which_is_not_named(api, holder, monkeypatch):
    model_id = api.train("town", **town.NAIVE)
    town.create(api, "region", parts=["town"])
    forecast_id, path = api.forecast("region", parts=True)["id"], f"/v1/models/{model_id}"
    monkeypatch.setattr(models, "protected", lambda *_: set())
    assert forecast_id in refusal(api.http.delete(path), 409, "model_in_use")
    assert forecast_id not in refusal(holder("admin", "town").http.delete(path), 409, "model_in_use")


def test_a_limited_keys_jobs_and_schedules_do_their_work(api, holder, meteo, configure, clock):
    configure(open_meteo_url=meteo.url)
    api.post("/v1/stations", id="airport", timezone="UTC", provider="open-meteo", latitude=40, longitude=-3)
    api.call("PATCH", "/v1/series/town", json={"stations": ["airport"]})
    desk, days = holder("write", "town"), {"start": "2025-03-08", "end": "2025-03-09"}
    desk.train("town", **town.NAIVE)
    desk.post("/v1/series/town/backtests", **days, architectures=["seasonal-naive"])
    for task in ({"kind": "forecast", "product": "day-ahead"}, {"kind": "drift_check"}, {"kind": "retraining"}):
        desk.post("/v1/series/town/schedules", cron="5 0 * * *", task=task)
    clock.now += 600
    schedules.enqueue_due(api.context), attempt.run_queued(api.context)
    ended = {(job["kind"], job["status"]) for job in desk.get("/v1/jobs")["items"]}
    kinds = ("training", "backtest", "forecast", "drift_check", "retraining", "fetch")
    assert ended == {(kind, "succeeded") for kind in kinds}
