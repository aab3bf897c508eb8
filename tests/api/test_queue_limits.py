from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.dependencies import utils as dependencies

from app.services.automation import fleets, schedules
from tests.support import fetched, town
from tests.support.api import refusal

MODELS = "/v1/series/town/models"
FLEET = "/v1/fleet/models"
MORNING = {"cron": "0 9 * * *", "task": {"kind": "forecast", "product": "am-pm"}}


def once(api, path, key, body=None):
    return api.http.post(path, json=body, headers={"idempotency-key": key})


async def refuse_bodies(*_, **__):
    return {}, [{"type": "value_error", "loc": ("body",), "msg": "too long"}]


def job_count(api):
    return len(api.get("/v1/jobs")["items"])


@pytest.mark.both_databases
def test_a_full_queue_refuses_requests_but_not_the_mornings_forecast(api, configure, clock):
    configure(max_queued_jobs=3)
    town.found(api)
    api.post("/v1/series/town/schedules", **MORNING)
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: api.http.post(MODELS, json=town.NAIVE), range(6)))
    answers.sort(key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in answers] == [202] * 3 + [429] * 3
    assert "limit of 3" in refusal(answers[-1], 429, "queue_full") and answers[-1].headers["retry-after"]

    queued = []
    for day in range(10, 15):
        clock.set(f"2025-03-{day}T09:00:00+01:00")
        queued.append(schedules.enqueue_due(api.context))
    assert queued == [1, 1, 1, 0, 0]
    api.post(f"/v1/jobs/{answers[0].json()['id']}/cancel")
    assert api.post(MODELS, **town.NAIVE)["status"] == "queued"


def test_every_call_that_queues_a_job_takes_an_idempotency_key_and_honours_it_when_the_request_no_longer_holds(api):
    town.found(api)
    schedule = api.post("/v1/series/town/schedules", **MORNING)["id"]
    fetched.station(api)
    api.post("/v1/series/town/peak-programmes", id="monthly")
    calls = {
        fetched.FETCHES: None,
        MODELS: town.NAIVE,
        "/v1/series/town/retrainings": town.NAIVE,
        "/v1/series/town/searches": {"architecture": "lag-mlp", "grid": {"steps": [10, 20]}},
        "/v1/series/town/backtests": {"start": "2025-03-01", "end": "2025-03-03", "architectures": ["seasonal-naive"]},
        f"/v1/series/town/schedules/{schedule}/run": None,
        "/v1/series/town/peak-programmes/monthly/backtests": {"start": "2025-02-01", "end": "2025-03-01", **town.NAIVE},
        "/v1/fleet/models": town.NAIVE,
        "/v1/fleet/retrainings": town.NAIVE,
    }
    first = {path: once(api, path, path, body).json() for path, body in calls.items()}
    api.call("DELETE", "/v1/series/town/load", params={"start": "2025-01-01", "end": "2025-03-10"})
    api.call("DELETE", f"/v1/series/town/schedules/{schedule}")
    api.call("PATCH", fetched.STATION, json={"provider": None})
    for path, body in calls.items():
        fresh, again = once(api, path, "new", body), once(api, path, path, body)
        assert fresh.is_client_error or fresh.json()["failed"], path
        assert (again.status_code, again.json()) == (202, first[path])
    posts = [methods.get("post", {}) for methods in api.get("/openapi.json")["paths"].values()]
    assert job_count(api) == len(calls) == sum("202" in post.get("responses", ()) for post in posts)


@pytest.mark.both_databases
def test_retries_that_race_or_meet_a_full_queue_get_the_one_job(api, configure):
    configure(max_queued_jobs=1)
    town.found(api)
    bodies = [{"seed": 1, **town.NAIVE}, {**town.NAIVE, "seed": 1}] * 3
    with ThreadPoolExecutor(6) as pool:
        (job_id,) = set(pool.map(lambda body: once(api, MODELS, "monday", body).json()["id"], bodies))
    result = api.wait({"id": job_id})
    assert (once(api, MODELS, "monday", bodies[0]).json()["result"], job_count(api)) == (result, 1)


def test_a_retry_gets_its_jobs_although_the_limits_on_its_body_have_tightened(api, monkeypatch):
    town.found(api)
    town.create(api, "empty")
    job = once(api, MODELS, "one", town.NAIVE).json()
    _, queued = sorted(once(api, FLEET, "all", town.NAIVE).json()["items"], key=lambda item: item["series"])
    monkeypatch.setattr(fleets, "MOST_SERIES", 1)
    refusal(once(api, FLEET, "new", town.NAIVE), 422, "fleet_too_large")
    refusal(once(api, FLEET, "all", {**town.NAIVE, "seed": 1}), 422, "fleet_too_large")
    again = once(api, FLEET, "all", town.NAIVE).json()
    assert again["failed"] == 1 and queued in again["items"]

    # As if an upgrade had narrowed a field.
    monkeypatch.setattr(dependencies, "request_body_to_args", refuse_bodies)
    refusal(once(api, MODELS, "new", town.NAIVE), 422, "invalid_request")
    assert once(api, MODELS, "one", town.NAIVE).json() == job
    assert queued in once(api, FLEET, "all", town.NAIVE).json()["items"]


def test_a_key_belongs_to_one_request_of_one_series(api):
    town.found(api)
    town.found(api, "village")
    job_id = once(api, MODELS, "k", town.NAIVE).json()["id"]
    assert job_id in refusal(once(api, MODELS, "k", {**town.NAIVE, "seed": 1}), 422, "idempotency_key_reused")
    refusal(once(api, "/v1/series/town/retrainings", "k", town.NAIVE), 422, "idempotency_key_reused")
    refusal(once(api, MODELS, "k" * 256, town.NAIVE), 422, "invalid_request")
    assert once(api, "/v1/series/village/models", "k", town.NAIVE).json()["series"] == "village"
    assert job_count(api) == 2


def unbounded(schema, place):
    if isinstance(schema, dict):
        bounds = {"integer": {"maximum", "exclusiveMaximum", "enum", "const"}, "array": {"maxItems"}}
        if (needed := bounds.get(str(schema.get("type")))) and not needed & schema.keys():
            yield place
        for name, part in schema.items():
            yield from unbounded(part, f"{place}.{name}")
    elif isinstance(schema, list):
        for part in schema:
            yield from unbounded(part, place)


def test_every_count_and_list_among_the_parameters_has_a_limit(api):
    architectures = api.get("/v1/architectures")["items"]
    assert [place for each in architectures for place in unbounded(each["params"], each["id"])] == []
    town.found(api)
    huge = {"architecture": "lag-mlp", "params": {"steps": 10**9}}
    assert "steps" in refusal(api.http.post(MODELS, json=huge), 422, "invalid_params")
