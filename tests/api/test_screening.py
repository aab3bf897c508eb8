"""Screening as its users meet it: in uploads, answers, the quality report, metrics and the level-changes route."""

import pandas as pd
import pytest

from daycurve.forecasting.architectures.baselines.regression import Regression
from daycurve.forecasting.architectures.baselines.seasonal_naive import SeasonalNaive
from tests.api.test_monitoring import scrape
from tests.support import town
from tests.support.api import refusal

CHANGES = "/v1/series/town/level-changes"
SINCE = "2025-03-06T00:00:00+01:00"


def send_scaled(api, load, factor):
    recent = load[load["timestamp"].between("2025-03-06", "2025-03-10")]
    return api.upload("town", "load", recent.assign(load=recent["load"] * factor))


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def peak(answer):
    return max(point["value"] for point in answer["points"])


@pytest.mark.both_databases
def test_an_unheard_of_level_is_reported_everywhere_and_followed_once_confirmed(api):
    load = town.found(api)
    api.train("town", architecture="regression", train_until="2025-03-01")
    clean = peak(api.forecast("town"))
    assert codes(send_scaled(api, load, 1)) == []
    refusal(api.http.post(CHANGES, json={"verdict": "change"}), 409, "no_level_change")
    assert codes(send_scaled(api, load, 10)) == ["load_far_from_history"]

    waiting, quality, metrics = api.forecast("town"), api.get("/v1/series/town/quality"), scrape(api)
    assert "level_unconfirmed" in codes(waiting) and peak(waiting) == pytest.approx(clean, rel=0.01)
    assert [(each["start"], each["intervals"]) for each in quality["spikes"]] == [(SINCE, 96)]
    assert "far from the load" in quality["spikes"][0]["reason"]
    assert [(each["start"], each["status"]) for each in quality["level_changes"]] == [(SINCE, "unconfirmed")]
    assert metrics["readings_set_aside"] == {("spike", "town"): 96}
    assert metrics["open_level_change"] == {("town", "unconfirmed"): 1}

    decision = api.post(CHANGES, verdict="change", reason="<b>Ten</b> feeders")
    assert (decision["start"], decision["scale"]) == (SINCE, pytest.approx(10, rel=0.03))
    listed = api.get(CHANGES)
    assert listed["items"] == [decision] and [each["status"] for each in listed["found"]] == ["declared"]
    followed = api.forecast("town")
    assert codes(followed) == ["level_changed"] and peak(followed) == pytest.approx(10 * clean, rel=0.03)
    refusal(api.http.post(CHANGES, json={"verdict": "change", "start": SINCE, "scale": 10}), 409, "decision_exists")

    api.call("DELETE", f"{CHANGES}/{decision['id']}")
    assert peak(api.forecast("town")) == peak(waiting)
    refusal(api.http.delete(f"{CHANGES}/{decision['id']}"), 404, "decision_not_found")


def test_a_followed_change_can_be_rejected(api):
    load = town.found(api)
    api.train("town", architecture="regression", train_until="2025-03-01")
    clean = peak(api.forecast("town"))
    send_scaled(api, load, 1.5)
    assert peak(api.forecast("town")) == pytest.approx(1.5 * clean, rel=0.03)
    assert api.post(CHANGES, verdict="fault")["start"] == SINCE
    assert peak(api.forecast("town")) == pytest.approx(clean, rel=0.01)


@pytest.mark.parametrize("verdict", ["change", "fault"])
def test_a_decision_that_is_sent_twice_leaves_the_change_before_alone(api, verdict):
    load = town.found(api)
    load = load.assign(load=load["load"].where(load["timestamp"] < "2025-02-10", 1.5 * load["load"]))
    api.upload("town", "load", load[load["timestamp"] < SINCE])
    send_scaled(api, load, 10)
    assert len(api.get(CHANGES)["found"]) == 2 and api.post(CHANGES, verdict=verdict)["start"] == SINCE
    assert "already" in refusal(api.http.post(CHANGES, json={"verdict": verdict}), 409, "no_level_change")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"verdict": "change", "start": SINCE, "scale": 0}, "size of scale"),
        ({"verdict": "change", "start": SINCE, "end": "2025-03-08", "scale": 2}, "has no end"),
        ({"verdict": "change", "start": SINCE, "add": 1e308}, "add: "),
        ({"verdict": "fault", "start": SINCE, "add": 5}, "only a change"),
        ({"verdict": "real", "start": SINCE}, "start and the end"),
        ({"verdict": "change", "start": "2025-04-01", "scale": -1}, "cannot be announced"),
    ],
)
def test_a_decision_that_makes_no_sense_is_refused_by_name(api, body, cause):
    town.create(api)
    assert cause in refusal(api.http.post(CHANGES, json=body), 422, "invalid_request")
    assert api.get(CHANGES) == {"items": [], "next": None, "found": []}


def test_a_weather_forecast_in_fahrenheit_is_named_and_the_issue_before_it_serves(api, clock):
    town.found(api)
    api.train("town", architecture="regression")
    clean = api.forecast("town")
    weather = town.tables("2025-01-01", "2025-04-19")[1]
    day = weather[weather["timestamp"].str.startswith("2025-03-11")]
    clock.now += 3600
    wrong = day.assign(temperature=(day["temperature"] * 1.8 + 32).clip(upper=44))
    assert "weather_not_believable" in codes(api.upload("town", "weather", wrong))
    answer = api.forecast("town")
    assert codes(answer) == ["weather_set_aside"] and answer["points"] == clean["points"]
    assert answer["inputs"]["weather_issued_at"] == town.NOW
    extremes = pd.DataFrame({"date": ["2025-03-12"], "temperature_min": [42], "temperature_max": [52]})
    assert "weather_not_believable" in codes(api.upload("town", "weather", extremes))


def test_a_weather_forecast_that_was_not_renewed_is_called_stale(api, clock):
    load = town.found(api)
    api.train("town", architecture="regression")
    api.upload("town", "load", load[load["timestamp"] < "2025-03-12"])
    clock.now += pd.Timedelta(days=2).total_seconds()
    (warning,) = api.forecast("town")["warnings"]
    assert warning["code"] == "weather_stale" and f"issued at {town.NOW}, and is 48 hours old" in warning["message"]


def test_an_unbelievable_forecast_is_never_sent(api, monkeypatch):
    town.found(api)
    model_id, predict = api.train("town", architecture="regression"), Regression.predict
    earlier, last_week = api.train("town", architecture="autoregression"), SeasonalNaive.predict
    monkeypatch.setattr(Regression, "predict", lambda *arguments: 50 * predict(*arguments))
    answer = api.forecast("town")
    assert (answer["fallback"]["kind"], answer["fallback"]["failed_model_id"]) == ("seasonal_naive", model_id)
    assert codes(answer) == ["fallback"] and peak(answer) < 1500
    named = api.http.post("/v1/series/town/forecasts/day-ahead", json={"model_id": model_id})
    assert "it reaches" in refusal(named, 409, "forecast_not_believable")
    for each in (earlier, model_id):
        api.post(f"/v1/models/{each}/promote")
    answer = api.forecast("town")
    assert (answer["fallback"]["kind"], answer["model"]["id"]) == ("previous_champion", earlier)
    # The earlier champion serves even where the same time last week could not.
    monkeypatch.setattr(SeasonalNaive, "predict", lambda *arguments: 50 * last_week(*arguments))
    assert api.forecast("town")["model"]["id"] == earlier
