import csv
import io
import json

import pytest

from app.services.automation import retention, schedules
from app.store.access.trail import Trail
from daycurve.domain import DAY
from daycurve.errors import Unavailable
from tests.support import town
from tests.support.api import refusal

pytestmark = pytest.mark.both_databases


def last(api, **query):
    return api.get("/v1/audit", limit=1, **query)["items"][0]


def change(api, **query):
    [only] = last(api, **query)["changes"]
    return only["old"], only["new"]


def test_the_trail_has_who_changed_what_and_outlives_the_series(api, holder):
    town.create(api, name="Old"), town.create(api, "other")
    desk = holder("write", "town", name="=Ana")
    desk.call("PATCH", "/v1/series/town", json={"name": "New"}, headers={"x-request-id": "r1"})
    assert last(api) | {"id": None} == {
        "id": None,
        "time": "2025-03-09T23:00:00+00:00",
        "actor": "=Ana",
        "key_id": desk.key_id,
        "action": "change_series",
        "series": "town",
        "station": None,
        "request": "PATCH /v1/series/town",
        "request_id": "r1",
        "job_id": None,
        "changes": [{"kind": "series", "id": "town", "old": {"name": "Old"}, "new": {"name": "New"}}],
    }
    desk.post("/v1/series/town/exclusions", start="2025-01-01", end="2025-01-02")
    gone = desk.post("/v1/series/town/exclusions", start="2025-02-01", end="2025-02-02", reason="Blackout")
    desk.call("DELETE", f"/v1/series/town/exclusions/{gone['id']}")
    span = {"start": "2025-01-31T23:00:00+00:00", "end": "2025-02-01T23:00:00+00:00"}
    assert change(api) == ({"exclusions": [gone | span]}, {"exclusions": []})

    desk.upload("town", "load", "timestamp,load\n2025-03-01T00:00Z,5")
    api.call("POST", "/v1/fleet/load", content="timestamp,town,other\n2025-03-01T00:00Z,6,7")
    assert (change(api, series="town")[1]["replaced"], change(api, series="other")[1]["added"]) == (1, 1)
    api.call("DELETE", "/v1/series/town")
    assert change(api)[0]["name"] == "New" and change(api)[1] is None

    first = api.get("/v1/audit", series="town", limit=5)
    entries = first["items"] + api.get("/v1/audit", series="town", cursor=first["next"])["items"]
    assert [each["actor"] for each in entries] == ["Root"] * 2 + ["=Ana"] * 5 + ["Root"]
    text = api.http.get("/v1/audit?series=town", headers={"accept": "text/csv"}).text
    table = list(csv.DictReader(io.StringIO(text)))
    assert [json.loads(row["changes"]) for row in table] == [each["changes"] for each in entries]
    assert table[2]["actor"] == "'=Ana"
    assert len(api.get("/v1/audit", actor="=Ana")["items"]) == 5
    assert api.get("/v1/audit", start="2025-03-10")["items"] == []


def test_a_change_and_its_entry_are_stored_together_and_hold_no_secret(api, admin, configure, monkeypatch):
    configure(webhook_hosts="127.0.0.1:1")
    webhook = api.post("/v1/webhooks", url="http://127.0.0.1:1/token?token")
    assert change(api)[1]["url"] == "http://127.0.0.1:1"
    api.call("DELETE", f"/v1/webhooks/{webhook['id']}")
    api.post("/v1/keys", name="Desk", role="view")
    assert set(change(api)[1]) == {"name", "role", "series", "expires_at"}
    town.create(api)
    before = api.http.get("/v1/audit").text
    assert webhook["secret"] not in before and "token" not in before

    refusal(api.http.patch("/v1/series/town", json={"parts": ["nowhere"]}), 422, "unknown_part")
    api.upload("town", "load", "timestamp,load\n2025-03-01T00:00Z,5", dry_run=True)

    def fail(*_):
        raise Unavailable("database_unavailable", "Full.")

    monkeypatch.setattr(Trail, "finish", fail)
    refusal(api.http.patch("/v1/series/town", json={"name": "New"}), 503, "database_unavailable")
    assert api.get("/v1/series/town")["name"] is None and api.http.get("/v1/audit").text == before


def test_jobs_schedules_and_retention_are_recorded_and_a_forecast_names_who_asked(api, holder, clock, configure):
    town.found(api, first="2025-02-01")
    desk = holder("write", "town")
    job = desk.post("/v1/series/town/models", **town.NAIVE)
    model_id, entry = desk.wait(job)["model_id"], last(api)
    assert (entry["actor"], entry["action"], entry["job_id"]) == ("Desk", "training_job", job["id"])
    assert {"models", "champions"} <= {each["kind"] for each in entry["changes"]} and model_id in str(entry)
    assert desk.forecast("town")["requested_by"] == job["requested_by"] == "Desk"

    task = {"kind": "forecast", "product": "day-ahead"}
    schedule = f"schedule {desk.post('/v1/series/town/schedules', cron='5 0 * * *', task=task)['id']}"
    clock.now += 600
    schedules.enqueue_due(api.context)
    api.wait(api.get("/v1/jobs")["items"][0])
    assert api.get("/v1/series/town/current/day-ahead")["requested_by"] == last(api)["actor"] == schedule
    assert [each["requested_by"] for each in api.get("/v1/series/town/forecasts")["items"]] == [schedule, "Desk"]

    clock.now += 800 * DAY
    retention.sweep(api.context)
    assert last(api)["actor"] == "retention" and last(api, action="create_series")
    configure(keep_audit_days=30)
    retention.sweep(api.context)
    assert [each["actor"] for each in api.get("/v1/audit")["items"]] == ["retention"]
