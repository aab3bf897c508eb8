import csv
import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import town
from tests.support.api import refusal

FORECASTS = "/v1/series/town/forecasts"
TODAY = "2025-03-10"


def values(forecast):
    return [point["value"] for point in forecast["points"]]


def codes(forecast):
    return [warning["code"] for warning in forecast["warnings"]]


def cold(temperature):
    return [{"timestamp": f"{TODAY}T{hour:02}:00:00+01:00", "temperature": temperature} for hour in range(24)]


@pytest.mark.both_databases
def test_a_forecast_is_for_tomorrow_and_is_recorded_as_it_was_given(api):
    load = town.found(api)
    assert "/models" in refusal(api.http.post(f"{FORECASTS}/day-ahead"), 409, "no_model")
    model_id = api.train("town", **town.NAIVE)
    response = api.http.post(f"{FORECASTS}/day-ahead")
    forecast = response.json()
    assert values(forecast) == load["load"][load["timestamp"].str.startswith("2025-03-04")].tolist()
    assert forecast["points"][0]["timestamp"] == "2025-03-11T00:00:00+01:00"
    assert list(forecast["points"][0]["quantiles"]) == ["0.1", "0.5", "0.9"]
    assert (forecast["issued_at"], forecast["unit"], forecast["fallback"]) == (town.NOW, "MW", None)
    assert (forecast["model"]["id"], forecast["inputs"]) == (
        model_id,
        {"load_until": town.NOW, "weather": None, "weather_issued_at": None},
    )
    api.call("DELETE", "/v1/series/town/load", params={"start": "2025-03-01"})
    assert api.http.get(f"/v1/forecasts/{forecast['id']}").content == response.content
    later = api.forecast("town", "am-pm", date="2025-03-12")
    assert [each["id"] for each in api.get(FORECASTS)["items"]] == [later["id"], forecast["id"]]
    for query in ({"product": "day-ahead"}, {"start": "2025-03-11", "end": "2025-03-12"}):
        assert [each["id"] for each in api.get(FORECASTS, **query)["items"]] == [forecast["id"]]


def test_each_product_has_its_shape(api):
    town.found(api)
    api.train("town", **town.NAIVE)
    assert len(api.forecast("town", date="2025-03-30")["points"]) == 23
    assert len(api.forecast("town", "week-ahead")["points"]) == 168
    intraday = api.forecast("town", "intraday", hours=3, as_of="2025-03-09T10:30:00+01:00", quantiles=[0.99, 0.00001])
    assert [point["timestamp"][11:16] for point in intraday["points"]] == ["10:00", "11:00", "12:00"]
    assert list(intraday["points"][0]["quantiles"]) == ["0.00001", "0.99"]
    days = api.forecast("town", "am-pm", days=31)["days"]
    assert (len(days), days[0]["date"], days[-1]["date"]) == (31, "2025-03-11", "2025-04-10")
    assert all(day["am"]["time"] < f"{day['date']}T12" <= day["pm"]["time"] for day in days)
    peak = api.forecast("town", "daily-peak")
    assert (set(peak["days"][0]), "points" in peak) == ({"date", "value", "time", "quantiles", "model_value"}, False)


def test_series_of_peaks_and_of_years_are_forecast_too(api):
    town.found(api, resolution="PT12H")
    api.train("town", **town.NAIVE)
    assert api.forecast("town", "am-pm")["days"][0]["pm"]["time"] is None
    assert "am-pm" in refusal(api.http.post(f"{FORECASTS}/day-ahead"), 422, "product_not_served")
    town.create(api, "years", "P1Y")
    api.upload("years", "load", "year,load\n" + "".join(f"{2010 + n},{100 + n}\n" for n in range(15)))
    api.train("years", **town.NAIVE)
    annual = api.forecast("years", "annual", date="2025-06-01", years=2)
    assert [(point["timestamp"][:10], point["value"]) for point in annual["points"]] == [
        ("2025-01-01", 114),
        ("2026-01-01", 114),
    ]


def test_a_bad_request_is_refused_and_not_recorded(api):
    town.found(api)
    town.found(api, "other")
    foreign = api.train("other", **town.NAIVE)
    api.train("town", **town.NAIVE)
    for body, status, code in [
        ({"days": 2}, 422, "invalid_horizon"),
        ({"hours": 2}, 422, "invalid_horizon"),
        ({"quantiles": [1]}, 422, "invalid_request"),
        ({"date": "9999-12-31"}, 422, "invalid_request"),
        ({"date": "2020-01-01"}, 422, "too_little_history"),
        ({"model_id": "mod_0"}, 404, "model_not_found"),
        ({"model_id": foreign}, 422, "model_of_other_series"),
    ]:
        refusal(api.http.post(f"{FORECASTS}/day-ahead", json=body), status, code)
    assert api.http.post(f"{FORECASTS}/day-ahead", json={"weather": cold(280)}).status_code == 422
    assert api.get(FORECASTS)["items"] == []


def test_weather_is_chosen_by_issue_time_or_supplied_for_one_request(api, clock):
    clock.set("2025-05-01T00:00:00Z")  # so that all of the town's weather is observed
    town.found(api)
    clock.set(town.NOW)
    api.train("town", **town.TINY)
    observed = api.forecast("town", date=TODAY)
    supplied = api.forecast("town", date=TODAY, weather=cold(-8), explain=True)
    assert (observed["inputs"]["weather"], supplied["inputs"]["weather"]) == ("observed", "supplied")
    assert sum(values(supplied)) > sum(values(observed))
    assert [sum(point["explanation"].values()) for point in supplied["points"]] == pytest.approx(values(supplied))
    assert supplied["request"]["weather"]["points"] == cold(-8)
    assert values(api.forecast("town", date=TODAY, weather={"points": cold(-8), "next": None})) == values(supplied)
    assert values(api.forecast("town", date=TODAY)) == values(observed)
    daily = api.forecast("town", date=TODAY, weather=[{"timestamp": TODAY, "temperature": -8}])
    assert (daily["inputs"]["weather"], sum(values(daily)) > sum(values(observed))) == ("supplied", True)

    api.call("POST", "/v1/series/town/weather?issued_at=2025-03-09T17:00:00Z", json={"points": cold(0)})
    inputs = api.forecast("town", date=TODAY)["inputs"]
    assert (inputs["weather"], inputs["weather_issued_at"]) == ("forecast", "2025-03-09T18:00:00+01:00")
    before = api.forecast("town", date=TODAY, as_of="2025-03-09T10:00:00+01:00")
    assert before["inputs"] == {
        "load_until": "2025-03-09T10:00:00+01:00",
        "weather": "observed",
        "weather_issued_at": None,
    }
    assert "trained_on_period" in codes(before)


def test_similar_days_leave_the_stored_model_as_it_is_under_concurrent_requests(api):
    town.found(api)
    api.train("town", **town.TINY)

    def forecast(tuned):
        answer = api.forecast("town", date=TODAY, similar_days=tuned)
        return values(answer), answer["similar_days"]

    plain, tuned = forecast(False), forecast(True)
    assert (plain[1], plain[0] != tuned[0], max(tuned[1]) < TODAY) == ([], True, True)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(forecast, [True, False] * 4)) == [tuned, plain] * 4


def test_a_damaged_champion_falls_back_to_the_previous_one_then_to_last_week(api):
    load = town.found(api)
    previous, champion = api.train("town", **town.TINY), api.train("town", **town.NAIVE)
    expected = values(api.forecast("town", date=TODAY))
    api.post(f"/v1/models/{champion}/promote")
    assert api.forecast("town", date=TODAY)["fallback"] is None

    api.context.files.paths(champion)[1].write_text("{")
    second = api.forecast("town", date=TODAY)
    assert (second["fallback"]["kind"], second["fallback"]["failed_model_id"]) == ("previous_champion", champion)
    assert (second["model"]["id"], values(second), codes(second)) == (previous, expected, ["fallback"])
    refusal(api.http.post(f"{FORECASTS}/day-ahead", json={"model_id": champion}), 503, "model_unreadable")

    api.context.files.paths(previous)[0].unlink()
    last = api.forecast("town", date=TODAY, similar_days=True)
    assert (last["fallback"]["kind"], last["model"]["id"]) == ("seasonal_naive", None)
    assert values(last) == load["load"][load["timestamp"].str.startswith("2025-03-03")].tolist()
    assert all(point["quantiles"]["0.1"] < point["quantiles"]["0.9"] for point in last["points"])
    refusal(api.http.post(f"/v1/models/{previous}/promote"), 503, "model_unreadable")


def test_csv_holds_the_same_figures_and_no_formula(api):
    load, _ = town.tables("2025-01-01", TODAY)
    town.create(api, unit="=1+1")
    api.upload("town", "load", load.assign(load=-load["load"]))
    api.train("town", **town.NAIVE)

    def rows(forecast, accept="text/csv"):
        response = api.http.get(f"/v1/forecasts/{forecast['id']}", headers={"accept": accept})
        return list(csv.DictReader(io.StringIO(response.text))) if "csv" in response.headers["content-type"] else None

    curve, peaks = api.forecast("town"), api.forecast("town", "am-pm")
    assert [(row["timestamp"], float(row["value"]), float(row["q0.9"])) for row in rows(curve)] == [
        (point["timestamp"], point["value"], point["quantiles"]["0.9"]) for point in curve["points"]
    ]
    assert [(row["period"], row["time"], row["unit"]) for row in rows(peaks)] == [
        (half, peaks["days"][0][half]["time"], "'=1+1") for half in ("am", "pm")
    ]
    assert rows(curve, "application/json, text/csv;q=0.5") is rows(curve, "text/csv;q=0") is rows(curve, "*/*") is None
