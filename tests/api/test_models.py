import pytest

from tests.support import town
from tests.support.api import refusal

MODELS, CHAMPIONS = "/v1/series/town/models", "/v1/series/town/champions"


@pytest.fixture(autouse=True)
def _series(api):
    town.found(api)


def champions(api):
    return {each["product"]: each["model_id"] for each in api.get(CHAMPIONS)["items"]}


def test_architectures_are_listed_with_a_schema_of_their_parameters(api):
    listed = {each["id"]: each for each in api.get("/v1/architectures")["items"]}
    assert listed["ensemble"]["default"] and "hidden" in listed["ensemble"]["params"]["properties"]
    assert "annual" in listed["seasonal-naive"]["products"]


def test_a_training_job_gives_a_model_with_its_figures(api):
    job = api.post(MODELS, **town.TINY, train_until="2025-03-01", seed=4)
    assert (job["status"], job["progress"], job["result"]) == ("queued", 0, None)
    job = api.ended(job)
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    model = api.get(f"/v1/models/{job['result']['model_id']}")
    assert (model["stage"], model["parent_id"], model["seed"], model["params"]["hidden"]) == ("offline", None, 4, 16)
    assert (model["trained_until"], model["weather"]) == ("2025-03-01T00:00:00+01:00", ["temperature"])
    assert model["learning_curve"][-1] < model["learning_curve"][0] and 0 < model["metrics"]["mape"] < 10
    assert model["champion_of"] == model["products"] == list(champions(api))
    assert api.get(MODELS)["items"] == [model]
    assert api.get("/v1/jobs", series="town", kind="training", status="succeeded")["items"] == [job]


def test_what_is_bound_to_fail_is_refused_at_submission(api):
    for route, body, code, named in [
        ("models", {"train_until": "2025-01-11"}, "too_little_history", "holds 10"),
        ("models", {"architecture": "oracle"}, "unknown_architecture", "ensemble"),
        ("models", {"params": {"hidden": 10**9}}, "invalid_params", "hidden"),
        ("models", {"architecture": "elman"}, "wrong_resolution", "PT1H"),
        ("models", {"architecture": "weather-mlp"}, "missing_variable", "humidity"),
        ("searches", {}, "invalid_grid", "preset"),
        ("searches", {"grid": {"hidden": list(range(8, 108))}}, "invalid_grid", "100"),
        ("backtests", {"start": "2025-01-05", "end": "2025-02-01"}, "too_little_history", "holds 4"),
        ("backtests", {"start": "2025-03-05", "end": "2025-03-05"}, "invalid_period", "after"),
        ("retrainings", {"train_until": "2025-01-11"}, "too_little_history", "holds 10"),
        ("retrainings", {"seasons": [[1, 2], [2, 3]]}, "invalid_request", "exactly one season"),
    ]:
        assert named in refusal(api.http.post(f"/v1/series/town/{route}", json=body), 422, code)
    assert api.get("/v1/jobs")["items"] == []


def test_a_cancelled_job_stores_nothing_and_a_finished_one_cannot_be_cancelled(api):
    job = api.post(MODELS, **town.NAIVE)
    assert api.post(f"/v1/jobs/{job['id']}/cancel")["status"] == api.ended(job)["status"] == "cancelled"
    assert api.get(MODELS)["items"] == []
    done = api.ended(api.post(MODELS, **town.NAIVE))
    refusal(api.http.post(f"/v1/jobs/{done['id']}/cancel"), 409, "job_finished")


@pytest.mark.both_databases
def test_the_first_model_is_champion_until_another_is_promoted_and_a_rollback_undoes_that(api):
    first, second, third = (api.train("town", **town.NAIVE) for _ in range(3))
    assert set(champions(api).values()) == {first}
    refusal(api.http.post(f"{CHAMPIONS}/rollback"), 409, "nothing_to_roll_back")
    refusal(api.http.post(f"/v1/models/{second}/promote", json={"products": ["annual"]}), 422, "product_not_served")
    api.call("POST", f"/v1/models/{second}/promote")
    assert api.post(f"/v1/models/{third}/promote", products=["am-pm"], reason="Trial run")["champion_of"] == ["am-pm"]
    peaks = api.post("/v1/series/town/previews/am-pm")
    assert (api.forecast("town")["model"]["id"], peaks["model"]["id"]) == (second, third)
    refusal(api.http.delete(f"/v1/models/{first}"), 409, "model_in_use")
    for expected in (second, first):
        api.call("POST", f"{CHAMPIONS}/rollback")
        assert set(champions(api).values()) == {expected}
    record = api.get("/v1/series/town/decisions")["items"]
    assert [(each["action"], each["model_id"], each["incumbent_id"]) for each in reversed(record)] == [
        ("promoted", first, None),
        ("promoted", second, first),
        ("promoted", third, second),
        ("rolled_back", second, third),
        ("rolled_back", first, second),
    ]
    api.call("DELETE", f"/v1/models/{third}")
    assert not any(path.exists() for path in api.context.files.paths(third))


def test_a_search_ranks_its_grid_and_keeps_the_best(api):
    fixed = {"members": 2, "hidden": 16}
    result = api.wait(api.post("/v1/series/town/searches", grid={"steps": [20, 60]}, params=fixed))
    errors = [each["validation_mse"] for each in result["candidates"]]
    assert len(set(errors)) == 2 and errors == sorted(errors)
    assert api.get(f"/v1/models/{result['model_id']}")["params"] == result["candidates"][0]["params"]


def test_a_backtest_agrees_with_live_forecasts_and_stores_no_model(api):
    period = {"start": "2025-03-03", "end": "2025-03-10"}
    report = api.wait(api.post("/v1/series/town/backtests", **period, architectures=[town.TINY, "seasonal-naive"]))
    assert (report["origins"], report["results"][1]["skill"], api.get(MODELS)["items"]) == (7, 0, [])
    assert report["friedman"] is not None
    api.train("town", **town.TINY, train_until="2025-03-03")
    for day in range(3, 10):
        api.forecast("town", date=f"2025-03-{day:02}")
    live, backtested = api.get("/v1/series/town/accuracy")["scores"], report["results"][0]["scores"]
    assert live.pop("as_sent") == pytest.approx(backtested.pop("as_sent")) and live == pytest.approx(backtested)
