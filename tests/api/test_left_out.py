"""Every score says what it left out, and gives the error on the readings as they were sent."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.support import town

LOAD = town.tables("2025-01-01", "2025-04-19")[0]
STAMPS = LOAD["timestamp"]


def spoiled(day):
    """Three readings of that morning are 1,000 times too large."""
    return LOAD.assign(load=LOAD["load"] * np.where(STAMPS.between(f"{day}T08", f"{day}T11"), 1000, 1))


def wape(actual, forecast):
    return pytest.approx(100 * np.abs(forecast - actual).sum() / actual.sum())


def test_a_backtest_counts_faults_and_exclusions_but_not_gaps(api):
    town.found(api)
    sent = spoiled("2025-03-04")
    api.upload("town", "load", sent[STAMPS < "2025-03-10"])
    api.post("/v1/series/town/exclusions", start="2025-03-05T01:00+01:00", end="2025-03-05T03:00+01:00")
    api.call("DELETE", "/v1/series/town/load", params={"start": "2025-03-06T20:00+01:00", "end": "2025-03-07"})
    job = api.post("/v1/series/town/backtests", start="2025-03-03", end="2025-03-07", architectures=["seasonal-naive"])
    report = api.wait(job)
    table = pd.read_csv(io.StringIO(api.http.get(f"/v1/jobs/{job['id']}/forecasts").text)).dropna(
        subset="actual_as_sent"
    )
    np.testing.assert_allclose(table["actual_as_sent"], sent[STAMPS.between("2025-03-03", "2025-03-06T20")]["load"])
    [result], believed = report["results"], table.dropna(subset="actual")
    scores = result["scores"]
    assert (scores["count"], scores["left_out"], scores["as_sent"]["count"], scores["filled"]) == (87, 5, 92, 0)
    assert scores["wape"] == wape(believed["actual"], believed["value"]) and report["seasonal_naive"] == scores
    assert scores["as_sent"]["wape"] == wape(table["actual_as_sent"], table["value"])
    assert result["coverage_as_sent"] == pytest.approx(
        100 * table["actual_as_sent"].between(table["q0.1"], table["q0.9"]).mean()
    )
    hours = [hour for hour, each in result["by_hour"].items() if each["left_out"]]
    assert hours == ["01", "02", "08", "09", "10"] and result["by_month"]["2025-03"] == scores
    days = {day["date"][-2:]: (day["left_out"], day["as_sent"]["count"]) for day in result["worst_days"]}
    assert days == {"03": (0, 24), "04": (3, 24), "05": (2, 24), "06": (0, 20)}
    peak = result["peak"]
    assert (peak["days"], peak["left_out"], peak["as_sent"]["count"]) == (1, 5, 3)
    highest = table.groupby(table["timestamp"].str[:10])[["value", "actual_as_sent"]].max()[:3]
    misses = (highest["value"] - highest["actual_as_sent"]).abs()
    assert (peak["mae"], peak["as_sent"]["mae"]) == pytest.approx((misses.iloc[0], misses.mean()))


def test_live_scores_say_so_by_point_by_day_and_for_peaks(api, clock):
    town.found(api)
    api.train("town", **town.NAIVE)
    curve, _ = (api.forecast("town", date=day) for day in ("2025-03-10", "2025-03-11"))
    peaks = api.forecast("town", "am-pm", date="2025-03-10")
    sent = spoiled("2025-03-10")[STAMPS.between("2025-03-10", "2025-03-12")]
    api.upload("town", "load", sent)
    api.post("/v1/series/town/exclusions", start="2025-03-11", end="2025-03-12")
    clock.set("2025-03-12T00:00:00+01:00")

    score = api.get(f"/v1/forecasts/{curve['id']}/score")
    points = pd.DataFrame(score["points"])
    assert points["actual_as_sent"].tolist() == pytest.approx(sent["load"][:24].tolist())
    assert (points["actual"].isna().sum(), score["scores"]["left_out"]) == (3, 3)
    assert score["scores"]["as_sent"]["wape"] == wape(points["actual_as_sent"], points["value"])
    of_peaks = api.get(f"/v1/forecasts/{peaks['id']}/score")
    assert (of_peaks["scores"]["count"], of_peaks["scores"]["left_out"]) == (1, 3)
    assert of_peaks["points"][0]["actual_as_sent"] == pytest.approx(sent["load"].max())

    live = api.get("/v1/series/town/accuracy")
    assert [(day["count"], day["left_out"], day["as_sent"]["count"]) for day in live["by_day"]] == [
        (21, 3, 24),
        (0, 24, 24),
    ]
    [status] = api.get("/v1/fleet/status")["items"]
    assert (
        live["scores"]["left_out"] == 27 and live["scores"] == live["drift"]["recent_scores"] == status["recent_scores"]
    )
    assert 'daycurve_live_readings_left_out{product="day-ahead",series="town"} 27.0' in api.http.get("/metrics").text


def test_validation_searches_and_trials_count_a_day_that_was_dropped_whole(api):
    town.found(api)
    clean = api.get(f"/v1/models/{api.train('town', **town.NAIVE)}")["metrics"]
    assert (clean["left_out"], clean["as_sent"]["wape"]) == (0, clean["wape"])
    # These days lie in a held-out week.
    api.upload("town", "load", spoiled("2025-02-14")[STAMPS < "2025-03-10"])
    api.post("/v1/series/town/level-changes", verdict="fault", start="2025-02-16", end="2025-02-17")
    metrics = api.get(f"/v1/models/{api.train('town', **town.NAIVE)}")["metrics"]
    assert (metrics["count"], metrics["left_out"], metrics["as_sent"]["count"]) == (
        clean["count"] - 27,
        27,
        clean["count"],
    )
    assert metrics["wape"] < 10 and metrics["as_sent"]["wape"] > 50
    assert (metrics["am"]["left_out"], metrics["pm"]["left_out"]) == (15, 12)

    api.wait(api.post("/v1/series/town/retrainings", **town.NAIVE))
    decisions = api.get("/v1/series/town/decisions")["items"]
    trial = next(each["figures"] for each in decisions if "day-ahead" in each["products"])
    assert trial["left_out"] == 27 and trial["champion_mae_as_sent"] == pytest.approx(metrics["as_sent"]["mae"])

    search = api.wait(api.post("/v1/series/town/searches", architecture="autoregression", grid={"order": [2]}))
    [best], metrics = search["candidates"], api.get(f"/v1/models/{search['model_id']}")["metrics"]
    assert (best["left_out"], best["as_sent"]) == (27, metrics["as_sent"])
