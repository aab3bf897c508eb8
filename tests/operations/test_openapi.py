"""Requests made from the OpenAPI document, against a service on loopback with a trained series for them to reach."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import pytest

from app.jobs.attempt import run_queued
from tests.support import town
from tests.support.needs import IN_CI, slow

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
AWKWARD = {
    "string": ["a\0b", "\ud800", "²", "9" * 30],
    "date": ["0001-01-01", "1900-01-01", "2199-12-31", "9999-12-31"],
    "date-time": ["0001-01-01T00:00:00+23:59", "1900-01-01T00:00:00+23:59", "2199-12-31T23:59:59-23:59"],
    "integer": [2**63, -(10**400)],
    "number": [1e308, 5e-324, float("nan"), 10**400],
}
ADJUSTMENT = {"start": "2025-03-11", "end": "2025-03-12", "add": 5, "reason": "A match"}
TASK = {"cron": "0 9 * * *", "task": {"kind": "forecast", "product": "am-pm"}}
SOUND = {
    "create_series": {"id": "new", "timezone": "UTC", "resolution": "PT1H", "country": "ES"},
    "create_station": {"id": "new", "timezone": "UTC", "latitude": 0, "longitude": 0},
    "add_exclusion": {"start": "2024-01-01", "end": "2024-01-02"},
    "run_backtest": {"start": "2025-03-01", "end": "2025-03-02", "architectures": ["seasonal-naive"]},
    "search_parameters": {"architecture": "lag-mlp", "grid": {"steps": [1]}},
    "create_schedule": TASK,
    "create_key": {"name": "Desk", "role": "view"},
    "create_programme": {"id": "new"},
    "backtest_programme": {"start": "2025-02-01", "end": "2025-03-01", **town.NAIVE},
    "add_event": {"start": "2024-02-01", "end": "2024-02-02"},
    **dict.fromkeys(("train_model", "retrain", "train_fleet", "retrain_fleet", "apply_standard_plan"), town.NAIVE),
}
"""By operation: a body that is accepted, so that one awkward field is all that is wrong."""


@pytest.fixture(autouse=True)
def _one_receiver(configure, admin):
    configure(webhook_hosts="127.0.0.1:1")


def stock(api):
    """The ids of one of everything."""
    town.found(api)
    job = api.post("/v1/series/town/models", **town.TINY)
    api.post("/v1/stations", id="airport", timezone=town.ZONE)
    api.upload("town", "inputs/price", "date,value\n2025-01-01,80")
    return {
        "series_id": "town",
        "station_id": "airport",
        "name": "price",
        "upload_id": api.upload("town", "inputs/price", "date,value\n2025-01-01,81")["upload_id"],
        "job_id": job["id"],
        "model_id": api.wait(job)["model_id"],
        "forecast_id": api.forecast("town")["id"],
        "exclusion_id": api.post("/v1/series/town/exclusions", start="2025-01-20", end="2025-01-21")["id"],
        "webhook_id": api.post("/v1/webhooks", url="http://127.0.0.1:1")["id"],
        "adjustment_id": api.post("/v1/series/town/adjustments", **ADJUSTMENT)["id"],
        "schedule_id": api.post("/v1/series/town/schedules", **TASK)["id"],
        "programme_id": api.post("/v1/series/town/peak-programmes", id="monthly")["id"],
        "advice_id": api.post("/v1/series/town/peak-programmes/monthly/advice")["id"],
        "key_id": api.post("/v1/keys", **SOUND["create_key"])["id"],
        "event_id": api.post("/v1/series/town/events", start="2025-02-20", end="2025-02-21")["id"],
    }


@pytest.mark.both_databases
@slow
def test_no_generated_request_gets_a_500_or_an_answer_outside_the_schema(api, tmp_path):
    known = "".join(f'"path.{name}" = "{value}"\n' for name, value in stock(api).items())
    town.create(api, "spare")
    spare = '[[operations]]\ninclude-operation-id = "delete_series"\nparameters = {"path.series_id" = "spare"}\n'
    (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{known}{spare}")
    # The boundary values take minutes, so they go to the stricter database alone.
    thorough = IN_CI and not api.context.database.is_sqlite
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{api.http.base_url}/openapi.json"]
    options = [
        *("--checks", CHECKS, "--mode", "all", "--seed", os.environ.get("TEST_SEED", "1")),
        *("--phases", "examples,coverage,fuzzing" if thorough else "examples,fuzzing"),
        *("--max-examples", os.environ.get("TEST_EXAMPLES", "15" if IN_CI else "2")),
        *("--header", f"authorization: {api.http.headers['authorization']}"),
        *("--suppress-health-check", "all", "--request-timeout", "120", "--no-shrink", "--no-color"),
    ]
    # Deletes come last, since they take away what the other requests work on.
    for selection in ("--exclude-method", "--include-method"):
        done = subprocess.run(
            [*command, *options, selection, "DELETE"],
            cwd=tmp_path,
            env=os.environ | {"NO_PROXY": "*"},
            capture_output=True,
            text=True,
        )
        print(done.stdout, done.stderr)
        assert done.returncode == 0


def awkward(schema, schemas):
    """Values of the schema's type that a database, an encoder or a calendar may choke on."""
    schema = schemas[schema["$ref"].rsplit("/", 1)[1]] if "$ref" in schema else schema
    if "anyOf" in schema:
        return list({repr(value): value for each in schema["anyOf"] for value in awkward(each, schemas)}.values())
    if schema.get("type") == "array":
        return [[value] for value in awkward(schema.get("items", {}), schemas)]
    if schema.get("type") == "object":
        return [{"a\0\ud800": ["\ud800"]}]
    return [] if "enum" in schema else AWKWARD.get(schema.get("format", schema.get("type")), [])


def awkward_requests(operation, schemas):
    """The query and the body of each request."""
    content = operation.get("requestBody", {}).get("content", {})
    name = re.search(r"schemas/([\w-]+)", str(content))
    sound, is_upload = SOUND.get(operation["operationId"], {}), "multipart/form-data" in content
    body = "timestamp,load,temperature\n2025-01-01T00:00Z,800,5\n" if is_upload else json.dumps(sound)
    for parameter in operation.get("parameters", ()):
        for value in awkward(parameter["schema"], schemas) if parameter["in"] == "query" else ():
            yield urlencode({parameter["name"]: value}, doseq=True, errors="surrogatepass"), body
    for field, schema in schemas[name[1]]["properties"].items() if name else ():
        for value in awkward(schema, schemas):
            yield "", json.dumps(sound | {field: value})


@pytest.mark.both_databases
def test_awkward_text_numbers_and_dates_in_any_field_fault_neither_a_request_nor_its_job(api):
    ids, document, faults = stock(api) | {"product": "day-ahead"}, api.get("/openapi.json"), []
    routes = [(method, path, each) for path, methods in document["paths"].items() for method, each in methods.items()]
    for method, path, operation in sorted(routes, key=lambda route: route[0] == "delete"):
        if method == "delete":
            run_queued(api.context)
        for query, body in awkward_requests(operation, document["components"]["schemas"]):
            headers = {"content-type": "application/json" if body.startswith("{") else "text/csv"}
            answer = api.http.request(method, f"{path.format(**ids)}?{query}", content=body, headers=headers)
            if answer.status_code >= 500:
                faults.append((method, path, query, body))
    failed = api.get("/v1/jobs", status="failed", limit=1000)["items"]
    assert faults + [job["request"] for job in failed if job["error"]["code"] == "internal_error"] == []
