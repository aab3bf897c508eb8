"""Series that are the sum of others."""

import io

import numpy as np
import pandas as pd
import pytest

from app.jobs.attempt import run_queued
from tests.support import town
from tests.support.api import refusal

QUICK = {"architecture": "regression"}
LOAD, WEATHER = town.tables("2025-01-01", "2025-03-20")
PAST = LOAD["timestamp"] < "2025-03-10"
# The mill works at night, so the town's peak is not its own.
MILL = LOAD.assign(load=(1700 - town.tables("2025-01-01", "2025-03-20", seed=1)[0]["load"]) / 3)


def create(api, name, **fields):
    return api.http.post("/v1/series", json={"id": name, "timezone": town.ZONE, "resolution": "PT1H"} | fields)


def patch(api, name, **fields):
    return api.http.patch(f"/v1/series/{name}", json=fields)


@pytest.fixture
def region(api):
    """region > (valley > homes, mill), farms."""
    for name, load in {
        "homes": LOAD,
        "mill": MILL,
        "farms": LOAD.assign(load=LOAD["load"][::-1].to_numpy() / 9),
    }.items():
        town.create(api, name)
        api.upload(name, "load", load[PAST])
    town.create(api, "valley", parts=["homes", "mill"])
    town.create(api, "region", parts=["valley", "farms"])
    for name in ("homes", "valley", "region"):
        api.upload(name, "weather", WEATHER)


def values(answer):
    figures = answer.get("points") or [day.get(half, day) for day in answer["days"] for half in ("am", "pm")]
    return np.array([each["value"] for each in figures])


def assert_adds_up(answer):
    if "parts" in answer:
        np.testing.assert_allclose(sum(map(values, answer["parts"])), values(answer), rtol=1e-12)
        for part in answer["parts"]:
            assert_adds_up(part)


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.mark.both_databases
def test_a_groups_load_is_the_sum_of_its_parts_and_missing_where_one_is(api, region):
    api.call("DELETE", "/v1/series/mill/load", params={"start": "2025-02-01", "end": "2025-02-02"})
    api.call("DELETE", "/v1/series/mill/load", params={"start": "2025-03-09"})
    kept = ~LOAD["timestamp"].str.startswith("2025-02-01") & (LOAD["timestamp"] < "2025-03-09")
    np.testing.assert_allclose(values(api.get("/v1/series/valley/load")), (LOAD["load"] + MILL["load"])[kept])
    view = api.get("/v1/series/region")
    assert (view["parts"], view["load"]["last"]) == (["valley", "farms"], "2025-03-08T23:00:00+01:00")
    api.post("/v1/series/homes/exclusions", start="2025-03-08", end="2025-03-09")
    api.train("region", **QUICK)
    assert api.forecast("region")["inputs"]["load_until"] == "2025-03-08T00:00:00+01:00"


@pytest.mark.both_databases
def test_what_would_break_a_group_is_refused_by_name(api, region):
    assert "valley > region > valley" in refusal(patch(api, "valley", parts=["region"]), 422, "group_cycle")
    refusal(create(api, "loop", parts=["loop"]), 422, "group_cycle")
    assert "'mill'" in refusal(create(api, "all", parts=["region", "mill"]), 422, "part_counted_twice")
    assert "'region'" in refusal(patch(api, "valley", parts=["homes", "farms"]), 422, "part_counted_twice")
    assert "'nobody'" in refusal(create(api, "all", parts=["nobody"]), 422, "unknown_part")
    for field, value, code in (
        ("unit", "kW", "mixed_units"),
        ("timezone", "UTC", "mixed_clocks"),
        ("resolution", "PT30M", "mixed_resolutions"),
    ):
        assert "'mill'" in refusal(create(api, "all", parts=["mill"], **{field: value}), 422, code)
    town.create(api, "empty")
    town.create(api, "third", parts=["region", "empty"])
    assert "'third'" in refusal(patch(api, "empty", unit="kW"), 422, "mixed_units")
    town.create(api, "fourth", parts=["third"])
    refusal(create(api, "fifth", parts=["fourth"]), 422, "group_too_deep")
    town.create(api, "peaks", "P1D")
    assert "peak of the sum" in refusal(create(api, "all", parts=["peaks"], resolution="P1D"), 422, "wrong_resolution")
    refusal(patch(api, "farms", parts=["empty"]), 409, "series_not_empty")
    assert "'valley'" in refusal(api.http.delete("/v1/series/mill"), 409, "series_in_group")
    refusal(api.http.post("/v1/series/valley/load", content=LOAD.to_csv(index=False)), 409, "series_is_group")
    refusal(api.http.post("/v1/series/mill/forecasts/day-ahead", json={"parts": True}), 422, "series_has_no_parts")
    assert api.get("/v1/series/valley")["parts"] == ["homes", "mill"] and api.http.get("/v1/series/all").is_error
    assert patch(api, "valley", parts=[]).json()["parts"] == [] and api.http.delete("/v1/series/mill").is_success


def test_every_product_adds_up_and_a_peak_is_the_peak_of_the_sum(api, region):
    for name in ("homes", "mill", "farms", "valley", "region"):
        api.train(name, **QUICK)
        api.train(name, **town.NAIVE)  # for intraday
    api.upload("homes", "load", LOAD[LOAD["timestamp"].str.startswith("2025-03-10")][:6])
    for product, options in {
        "week-ahead": {},
        "intraday": {"as_of": "2025-03-10T06:00+01:00"},
        "am-pm": {"days": 2},
    }.items():
        assert_adds_up(api.forecast("region", product, parts=True, **options))
    curve, peak = (api.forecast("valley", each, parts=True, explain=True) for each in ("day-ahead", "daily-peak"))
    assert_adds_up(peak)
    assert [part["series"] for part in curve["parts"]] == ["homes", "mill"] and codes(curve) == []
    [day], hour = peak["days"], values(curve).argmax()
    assert day["time"] == curve["points"][hour]["timestamp"] == peak["parts"][1]["days"][0]["time"]
    assert day["value"] == pytest.approx(values(curve).max(), rel=0.015)
    assert day["value"] < 0.97 * sum(values(part).max() for part in curve["parts"])
    assert sum(day["explanation"].values()) == pytest.approx(day["value"])
    own, summed = values(api.forecast("valley")), sum(values(api.forecast(name)) for name in ("homes", "mill"))
    assert ((values(curve) - own) * (summed - values(curve)) >= -1e-9).all() and (values(curve) != own).all()
    table = pd.read_csv(io.StringIO(api.http.get(f"/v1/forecasts/{curve['id']}", headers={"accept": "text/csv"}).text))
    np.testing.assert_allclose(table[table["part_of"] == "valley"].groupby("timestamp")["value"].sum(), values(curve))


def test_a_part_that_falls_back_does_not_stop_the_group(api, region):
    for path in api.context.files.paths(api.train("homes", **QUICK)):
        path.write_bytes(b"damaged")
    api.train("region", **QUICK)
    for product in ("day-ahead", "am-pm"):
        answer = api.forecast("region", product, parts=True)
        assert_adds_up(answer)
        valley, farms = answer["parts"]
        assert (codes(answer), codes(valley)) == (["part_fallback"], ["sum_of_parts", "part_fallback"])
        assert (valley["model"]["architecture"], farms["model"]["architecture"]) == ("sum-of-parts", "seasonal-naive")
        assert valley["parts"][0]["fallback"]["kind"] == "seasonal_naive" and answer["live"]
    assert_adds_up(api.forecast("valley", "am-pm", parts=True))
    api.call("DELETE", "/v1/series/farms/load", params={"start": "2025-01-01"})
    refused = api.http.post("/v1/series/region/forecasts/day-ahead", json={"parts": True})
    assert "'farms'" in refusal(refused, 409, "part_has_no_forecast")


def test_the_standard_plan_for_a_fleet_forecasts_a_group_with_its_parts(api, region):
    plans = api.post("/v1/fleet/schedules/standard-plan", series=["homes", "mill", "nobody", "valley"], **QUICK)
    assert [item["error"] and item["error"]["code"] for item in plans["items"]] == [
        None,
        None,
        "series_not_found",
        None,
    ]
    run_queued(api.context)
    [morning] = [each for each in plans["items"][3]["plan"]["items"] if each["name"] == "day-ahead forecast"]
    made = api.wait(api.post(f"/v1/series/valley/schedules/{morning['id']}/run"))
    answer = api.get(f"/v1/forecasts/{made['forecast_id']}")
    assert_adds_up(answer)
    assert [part["model"]["architecture"] for part in answer["parts"]] == ["regression"] * 2


def tomorrow(*tables):
    return sum(table["load"][table["timestamp"].str.startswith("2025-03-11")].mean() for table in tables)


@pytest.fixture
def valley(api, region):
    for name in ("homes", "mill", "valley"):
        api.train(name, **QUICK)


@pytest.mark.parametrize("parts", [True, False])
def test_a_change_that_is_declared_on_a_part_reaches_its_group(api, valley, parts):
    api.post("/v1/series/mill/level-changes", verdict="change", start="2025-03-11", scale=2)
    answer = api.forecast("valley", parts=parts)
    assert values(answer).mean() == pytest.approx(tomorrow(LOAD, MILL, MILL), rel=0.03)
    assert codes(answer) == ["part_misleads_group"] and ("parts" in answer) == parts
    named = api.forecast("valley", model_id=answer["model"]["id"])
    assert "'mill'" in named["warnings"][-1]["message"] and values(named).mean() < 0.9 * values(answer).mean()


def test_a_parts_fault_with_no_end_does_not_cut_its_group_off(api, valley):
    api.post("/v1/series/mill/level-changes", verdict="fault", start="2025-02-20")
    assert api.forecast("valley")["inputs"]["load_until"] == api.forecast("mill")["inputs"]["load_until"] == town.NOW


@pytest.mark.parametrize("product", ["day-ahead", "daily-peak"])
def test_a_parts_dead_meter_is_no_fall_in_its_groups_load(api, valley, product):
    before = values(api.forecast("valley", product))
    api.upload("mill", "load", MILL[PAST].tail(72).assign(load=0))
    after = api.forecast("valley", product)
    assert values(after).mean() == pytest.approx(before.mean(), rel=0.03) and "part_misleads_group" in codes(after)


def test_a_group_with_other_parts_is_their_sum_until_it_is_retrained(api, valley):
    patch(api, "valley", parts=["homes"])
    answer = api.forecast("valley")
    assert codes(answer) == ["sum_of_parts"] and (values(answer) == values(api.forecast("homes"))).all()
    check = api.post("/v1/series/valley/schedules", cron="0 5 * * *", task={"kind": "drift_check"})
    assert "other parts" in api.wait(api.post(f"/v1/series/valley/schedules/{check['id']}/run"))["outdated"]
    assert codes(api.forecast("valley")) == []


def test_a_parts_hindsight_is_its_groups_too_and_a_fleet_takes_parts_where_there_are_any(api, region):
    api.train("valley", train_until="2025-03-01", **QUICK)
    api.train("homes", **QUICK)
    answer = api.forecast("valley", date="2025-03-05", parts=True)
    assert "trained_on_period" in codes(answer) and not answer["live"]
    fleet = api.post("/v1/fleet/forecasts/day-ahead", series=["homes", "valley"], parts=True)
    assert ["parts" in item["forecast"] for item in fleet["items"]] == [False, True]
    call = {"json": {"series": ["homes", "valley"], "parts": True}, "headers": {"accept": "text/csv"}}
    table = pd.read_csv(io.StringIO(api.http.post("/v1/fleet/forecasts/day-ahead", **call).text))
    assert table[table["part_of"].isna()]["series"].value_counts().to_dict() == {"homes": 24, "valley": 24}


@pytest.fixture
def county(api):
    """county > homes, (hamlets > barn), where the barn is a hundredth of the homes."""
    for name, share in {"homes": 1, "barn": 0.01}.items():
        town.create(api, name)
        api.upload(name, "load", LOAD[PAST].assign(load=share * LOAD["load"]))
    town.create(api, "hamlets", parts=["barn"])
    town.create(api, "county", parts=["homes", "hamlets"])


@pytest.mark.both_databases
def test_a_small_part_that_is_late_or_ruled_out_is_filled_in_and_every_answer_says_so(api, county):
    api.call("DELETE", "/v1/series/barn/load", params={"start": "2025-03-09"})
    api.post("/v1/series/hamlets/exclusions", start="2025-02-03", end="2025-02-04")
    api.post("/v1/series/barn/level-changes", verdict="fault", start="2025-02-10", end="2025-02-11")
    measured, filled = (api.get("/v1/series/county/load", **query) for query in ({}, {"filled": True}))
    assert len(measured["points"]) == PAST.sum() - 24 and set(measured["points"][0]) == {"timestamp", "value"}
    np.testing.assert_allclose(values(filled), 1.01 * LOAD["load"][PAST], rtol=1e-3)
    days = {point["timestamp"][:10] for point in filled["points"] if point["filled"]}
    assert days == {"2025-02-03", "2025-02-10", "2025-03-09"}
    as_csv = api.http.get("/v1/series/county/load?filled=true", headers={"accept": "text/csv"}).text
    assert as_csv.count(",true\n") == 72 and api.get("/v1/series/county")["load"]["last"].startswith("2025-03-09T23")

    quality = api.get("/v1/series/county/quality")
    assert (quality["filled"], len(quality["filled_spans"]), quality["missing"]) == (72, 3, 0)
    model, answer = api.get(f"/v1/models/{api.train('county', **town.NAIVE)}"), api.forecast("county")
    assert codes(quality) == codes(model) == codes(answer) == ["parts_filled"]
    assert "'barn' (72)" in model["warnings"][0]["message"] and "'barn' (24)" in answer["warnings"][0]["message"]
    assert answer["inputs"]["load_until"] == town.NOW
    for day, count in {"2025-03-08": 0, "2025-03-09": 24}.items():
        score = api.get(f"/v1/forecasts/{api.forecast('county', date=day)['id']}/score")
        assert score["scores"]["filled"] == sum(point["filled"] for point in score["points"]) == count


def test_a_large_part_is_not_filled_in_and_is_named(api, county):
    api.train("county", **town.NAIVE)
    api.call("DELETE", "/v1/series/homes/load", params={"start": "2025-03-09"})
    api.post("/v1/series/homes/exclusions", start="2025-03-08", end="2025-03-09")
    answer, quality = api.forecast("county"), api.get("/v1/series/county/quality")
    [warning] = [each["message"] for each in answer["warnings"] if each["code"] == "parts_missing"]
    assert "'homes' (48)" in warning and answer["inputs"]["load_until"] == "2025-03-08T00:00:00+01:00"
    assert (quality["excluded"], quality["filled"], codes(quality)) == (24, 0, ["parts_missing"])
    for start in ("2025-01-05", "2025-01-01"):
        api.call("DELETE", "/v1/series/homes/load", params={"start": start})
        detail = refusal(api.http.post("/v1/series/county/models", json=QUICK), 422, "too_little_history")
        assert "'homes'" in detail and "'barn'" not in detail and "Upload more" not in detail
    intraday = api.http.post("/v1/series/county/forecasts/intraday", json={})
    assert "'homes'" in refusal(intraday, 422, "too_little_history")
