"""Each route of the OpenAPI document, with its example, called by a limited key and by one that only views."""

import pytest
from fastapi import FastAPI
from sqlalchemy import func, select

from app import actors
from app.actors import Actor, Sight
from app.api.access import needs
from app.api.routing import Ctx, new_router
from app.keys import Role
from app.main import create_app
from app.services.data import samples, series
from app.store import tables
from app.store.access.filtering import REACHED_THROUGH_A_PARENT, owner_columns
from daycurve.errors import Forbidden
from tests.support import town
from tests.support.api import listening, refusal
from tests.support.document import example_request, operations

BACKTEST = {"start": "2025-03-08", "end": "2025-03-09", "architectures": ["seasonal-naive"]}
ADJUSTMENT = {"start": "2025-03-11", "end": "2025-03-12", "add": 5, "reason": "A match"}
TASK = {"cron": "0 9 * * *", "task": {"kind": "forecast", "product": "am-pm"}}
OWNERS = {"series_id", "station_id", "model_id", "job_id", "forecast_id", "upload_id"}
"""A path that starts with one of these names something of a series."""


def stock(api, name, station):
    """The ids of one of everything that a series can have."""
    path = f"/v1/series/{name}"
    town.found(api, name, first="2025-02-01")
    api.post("/v1/stations", id=station, timezone=town.ZONE)
    api.call("PATCH", path, json={"stations": [station], "limits": {"upper": 1}})
    api.upload(name, "inputs/price", "date,value\n2025-01-01,80")
    upload = api.upload(name, "inputs/price", "date,value\n2025-01-02,90")
    model_id, job = api.train(name, **town.NAIVE), api.post(f"{path}/backtests", **BACKTEST)
    api.wait(job)
    level = api.post(f"{path}/level-changes", start="2025-03-20", verdict="change", scale=1.5)
    return {
        "series_id": name,
        "station_id": station,
        "upload_id": upload["upload_id"],
        "job_id": job["id"],
        "model_id": model_id,
        "forecast_id": api.forecast(name)["id"],
        "exclusion_id": api.post(f"{path}/exclusions", start="2025-01-20", end="2025-01-21")["id"],
        "decision_id": level["id"],
        "adjustment_id": api.post(f"{path}/adjustments", **ADJUSTMENT)["id"],
        "schedule_id": api.post(f"{path}/schedules", **TASK)["id"],
        "programme_id": api.post(f"{path}/peak-programmes", id=f"{name}-peaks")["id"],
        "advice_id": api.post(f"{path}/peak-programmes/{name}-peaks/advice", days=1)["id"],
        "event_id": api.post(f"{path}/events", start="2025-03-20", end="2025-03-21")["id"],
    }


def calls(api):
    """Each route's operation and path, and a function that sends its example. Deletes come last, innermost first."""
    document = api.get("/openapi.json")
    routes = [route for route in operations(document) if "security" in route[2]]
    deletes = [route for route in routes if route[0] == "delete"]
    for method, path, operation in [route for route in routes if route not in deletes] + deletes[::-1]:
        given, body = example_request(operation, document["components"]["schemas"])

        def send(client, ids, method=method, path=path, given=given, body=body):
            url = path.format(**given["path"] | ids)
            everyone = {name: value for name, value in body.items() if name != "series"} if body else body
            return client.http.request(method, url, params=given["query"], json=everyone)

        yield operation, path, send


def rows(api):
    with api.context.database.read() as connection:
        return {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in tables.metadata.sorted_tables
        }


@pytest.fixture
def shared(api, configure, admin, monkeypatch):
    monkeypatch.setattr(samples, "PAST_DAYS", 2)
    configure(webhook_hosts="127.0.0.1:1,dispatch.example.org")
    return {
        "webhook_id": api.post("/v1/webhooks", url="http://127.0.0.1:1")["id"],
        "key_id": api.post("/v1/keys", name="Spare", role="view")["id"],
    }


@pytest.mark.both_databases
def test_every_route_hides_other_series_serves_a_keys_own_and_records_its_changes(api, holder, shared):
    own, other = stock(api, "town", "airport"), stock(api, "secret", "secret-hill")
    unknown = {name: f"no-{name}" for name in other}

    viewer, before = holder("view"), rows(api)
    for operation, _, send in calls(api):
        is_allowed = operation["description"].endswith("Role: `view`.")
        assert (send(viewer, own | shared).status_code != 403) == is_allowed, operation["operationId"]
    assert rows(api) == before

    limited = holder("admin", "town")
    before, refused = rows(api), 0
    for operation, path, send in calls(api):
        if any(f"{{{name}}}" in path for name in own):
            hidden, missing = send(limited, other), send(limited, unknown)
            assert hidden.status_code == (403 if "for all series" in operation["description"] else 404), path
            first = next(name for name in other if f"{{{name}}}" in path)
            assert first in OWNERS and hidden.text == missing.text.replace(unknown[first], other[first]), path
            refused += 1
    assert rows(api) == before and refused > 70

    recorded = set()
    for operation, path, send in calls(api):
        name, answer = operation["operationId"], send(limited, own | shared)
        assert not [each for each in other.values() if each in answer.text], name
        if "for all series" in operation["description"]:
            refusal(answer, 403, "forbidden")
            answer = send(api, own | shared)
        assert answer.status_code not in (401, 403, 404) and answer.status_code < 500, (name, answer.text)
        if path in ("/v1/series", "/v1/jobs", "/v1/fleet/status", "/v1/fleet/risks") and answer.status_code == 200:
            assert '"town"' in answer.text, name
        if not name.startswith(("get_", "list_", "read_")) and (after := rows(api)) != before:
            assert {entry.action for entry in after["audit"][len(before["audit"]) :]} == {name}
            before = after
            recorded.add(name)
    assert len(recorded) > 30 and api.get("/v1/series/secret/forecasts")["items"][0]["id"] == other["forecast_id"]


def test_a_route_that_declares_nothing_cannot_be_made():
    router = new_router("New")
    with pytest.raises(TypeError, match="forgetful must declare"):

        @router.get("/new")
        def forgetful(): ...

        FastAPI().include_router(router)


def test_new_routes_and_queries_are_filtered_and_recorded_without_a_word_of_their_own(api, holder):
    app, router = create_app(api.context, background=False), new_router("New")

    def rename(context: Ctx):
        with context.database.write() as connection:
            return connection.execute(tables.series.update().values(name="Renamed")).rowcount

    def peek(context: Ctx):
        return series.get(context, "town")

    app.post("/unguarded")(rename), app.get("/unguarded")(peek)
    router.post("/rename")(needs(Role.WRITE)(rename))
    app.include_router(router)
    town.create(api), town.create(api, "secret")
    limited = holder("write", "town")
    with listening(app) as url:
        refusal(api.http.post(f"{url}/unguarded"), 403, "forbidden")
        refusal(api.http.get(f"{url}/unguarded"), 404, "series_not_found")
        assert limited.post(f"{url}/v1/rename") == 1
        [entry] = api.get(f"{url}/v1/audit", action="rename")["items"]
    assert (entry["actor"], entry["series"], entry["changes"][0]["new"]) == ("Desk", "town", {"name": "Renamed"})


@pytest.mark.both_databases
def test_the_store_shows_a_limited_key_no_row_of_any_table_but_its_own(api, shared):
    town.create(api), town.create(api, "secret")
    alias, counted = tables.series.alias(), select(func.count())
    with actors.acting(Actor("Desk", sight=Sight(("town",), (1,)))), api.context.database.write() as connection:
        assert connection.scalars(select(alias.c.id)).all() == ["town"]
        assert connection.scalar(select(counted.select_from(tables.series).scalar_subquery())) == 1
        assert connection.scalar(counted.select_from(select(tables.series).subquery())) == 1
        for table in set(tables.metadata.sorted_tables) - set(REACHED_THROUGH_A_PARENT):
            assert owner_columns(table) or not connection.scalar(counted.select_from(table)), table
        with pytest.raises(Forbidden):
            connection.execute(tables.station_blocks.delete())
