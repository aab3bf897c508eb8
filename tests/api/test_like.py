"""A new series that learns from others."""

import numpy as np
import pytest

from app.services.modelling import donors
from daycurve.forecasting.architectures.pooled import Pooled
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import instant

LIKE = {"like": ["east", "west"], "params": {"members": 2, "hidden": 16, "steps": 150}}
BRIEFLY = {"like": ["east", "west"], "params": {"members": 2, "hidden": 4, "steps": 1}}
LOAD, WEATHER = town.tables("2024-10-01", "2025-03-20", seed=5)


def days(first, until):
    return LOAD[LOAD["timestamp"].between(first, until)].assign(load=lambda table: table["load"] / 300)


def newcomer(api, name="new", first="2025-03-07"):
    town.create(api, name, country="ES")
    api.upload(name, "load", days(first, "2025-03-10"))
    api.upload(name, "weather", WEATHER)


def train(api, name="new", **request):
    return api.http.post(f"/v1/series/{name}/models", json=request)


@pytest.fixture(autouse=True)
def _donors(api):
    """At another step and size than the newcomers."""
    for seed, (name, resolution) in enumerate({"east": "PT1H", "west": "PT30M"}.items()):
        load, weather = town.tables("2024-12-01", "2025-03-10", resolution, seed)
        town.create(api, name, resolution, country="ES")
        api.upload(name, "load", load)
        api.upload(name, "weather", weather)
    newcomer(api)


def test_three_days_that_are_mostly_a_weekend_are_enough_to_forecast_a_tuesday(api):
    refusal(train(api), 422, "too_little_history")
    model = api.get(f"/v1/models/{api.train('new', **LIKE)}")
    assert (model["architecture"], model["weather"]) == ("pooled", ["temperature"])
    answer, actual = api.forecast("new"), days("2025-03-11", "2025-03-12")["load"].to_numpy()
    forecast = np.array([point["value"] for point in answer["points"]])
    median = np.median(days("2025-03-07", "2025-03-10")["load"].to_numpy().reshape(3, 24), axis=0)
    assert np.abs(forecast - actual).mean() < 0.5 * np.abs(median - actual).mean() and answer["live"]
    assert len(api.forecast("new", "week-ahead")["points"]) == 168 and len(api.forecast("new", "am-pm")["days"]) == 1


def test_what_cannot_be_borrowed_is_refused_by_name(api):
    assert "'north'" in refusal(train(api, like=["east", "north"]), 422, "unknown_series")
    refusal(train(api, like=["east"], architecture="regression"), 422, "like_unsupported")
    assert "holds 2.0" in refusal(train(api, like=["east"], train_until="2025-03-09"), 422, "too_little_history")
    town.create(api, "office")
    api.upload("office", "load", LOAD[LOAD["timestamp"].str[11:13].between("08", "16")][-200:])
    assert "half" in refusal(train(api, "office", like=["east"]), 422, "too_little_history")
    newcomer(api, "other")
    assert "No series in `like`" in refusal(train(api, like=["other"]), 422, "too_little_history")
    town.create(api, "peaks", "P1D")
    assert "'peaks'" in refusal(train(api, like=["east", "peaks"]), 422, "wrong_resolution")
    model = api.get(f"/v1/models/{api.train('new', **BRIEFLY | {'like': ['east', 'other']})}")
    assert [(each["code"], each["message"][:5]) for each in model["warnings"]] == [("donor_passed_over", "other")]


@pytest.mark.both_databases
def test_the_network_is_trained_once_for_the_same_donors_and_never_on_later_load(api, clock, monkeypatch):
    fits, fit = [], Pooled.fit_across
    monkeypatch.setattr(Pooled, "fit_across", lambda *arguments: fits.append(1) or fit(*arguments))

    def weights(name, **more):
        return api.context.models.get(api.train(name, **BRIEFLY | more)).weights["first"].tobytes()

    newcomer(api, "other", "2025-02-20")
    first = weights("new")
    clock.set("2025-03-12T00:00+01:00")
    api.upload("east", "load", "timestamp,load\n2025-03-09T23:00+01:00,700\n2025-03-10T00:00+01:00,690")
    assert weights("other", like=["west", "east"]) == first and len(fits) == 1
    earlier = weights("other", train_until="2025-03-01")
    assert earlier != first and len(fits) == 2
    api.call("DELETE", "/v1/series/west/load", params={"start": "2025-03-01"})
    for path in api.context.files.folder.iterdir():
        path.unlink()
    assert weights("other", train_until="2025-03-01") == earlier and len(fits) == 3
    api.post("/v1/series/east/exclusions", start="2025-01-10", end="2025-01-20")
    assert weights("other", train_until="2025-03-01") != earlier


def test_a_correction_counts_however_long_ago_the_donors_load_ended(api):
    def data():
        with api.context.database.read() as connection:
            return donors._data_hash(donors._donors(connection, ["east"]), instant("2030-01-01T00:00Z"))

    first = data()
    api.upload("east", "load", "timestamp,load\n2025-02-01T12:00+01:00,777")
    second = data()
    api.call("DELETE", "/v1/series/east/weather", params={"start": "2024-12-01"})
    assert len({first, second, data()}) == 3


def test_the_plan_moves_a_series_to_its_own_model_when_that_wins_a_trial(api):
    api.train("new", **BRIEFLY)
    plan = api.post("/v1/series/new/schedules/standard-plan", architecture="regression")
    [monthly] = [each["id"] for each in plan["items"] if each["name"] == "month retraining"]

    def after_retraining():
        result = api.wait(api.post(f"/v1/series/new/schedules/{monthly}/run"))
        challenger = api.get(f"/v1/models/{result['stages'][0]['model_id']}")
        return challenger["architecture"], api.forecast("new")["model"]["architecture"]

    api.upload("new", "load", days("2025-01-01", "2025-03-10"))
    assert after_retraining() == ("pooled", "pooled")
    api.upload("new", "load", days("2024-10-01", "2025-03-10"))
    assert after_retraining() == ("regression", "regression")
    decisions = api.get("/v1/series/new/decisions")["items"]
    assert decisions[0]["figures"]["challenger_mae"] < decisions[0]["figures"]["champion_mae"]


@pytest.mark.parametrize(
    ("first", "spoiled", "factor"),
    [("2025-03-07", "2025-03-09T12", 10), ("2025-03-05", "2025-03-09T12", 4000), ("2025-03-03", "2025-03-09", 1000)],
)
def test_a_young_series_bad_readings_are_set_aside(api, first, spoiled, factor):
    newcomer(api, "young", first)
    api.train("young", **BRIEFLY)
    before = np.array([point["value"] for point in api.forecast("young")["points"]])
    api.upload("young", "load", days(spoiled, f"{spoiled}Z").assign(load=lambda table: factor * table["load"]))
    answer = api.forecast("young")
    np.testing.assert_allclose([point["value"] for point in answer["points"]], before, rtol=0.12)
    assert "load_set_aside" in [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("change", [lambda load: load - 2.7, lambda load: -load], ids=["net", "generation"])
def test_load_below_zero_can_borrow_from_load_that_never_is(api, change):
    newcomer(api, "net", "2025-02-24")
    table = days("2025-02-24", "2025-03-12").assign(load=lambda table: change(table["load"]))
    api.upload("net", "load", table[:-48])
    api.train("net", **LIKE)
    answer = api.forecast("net")
    miss = np.abs([point["value"] for point in answer["points"]] - table["load"][-24:]).mean()
    assert answer["fallback"] is None and miss < 0.15
