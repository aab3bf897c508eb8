"""Paths, totals, risks, peak advice and events: from the library, and the same from the client."""

import json
import pickle
import time

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import daycurve
from daycurve.problems import of_programme_backtest
from tests.package.test_client import LOAD, QUICK, WEATHER, client  # noqa: F401
from tests.package.test_forecaster import PLACE, TABLE
from tests.support import town
from tests.support.clock import instant

pytestmark = pytest.mark.filterwarnings("ignore::daycurve.DaycurveWarning")
TERMS = {"blocks": {"peak": {"days": "workdays", "from": "07:00"}}, "limits": {"upper": 950.0, "lower": 0.0}}
START, END = EVENT = ("2025-03-09T17:00:00+01:00", "2025-03-09T21:00:00+01:00")
CUT = LOAD - 200 * ((LOAD.index >= START) & (LOAD.index < END))
NAIVE = town.NAIVE | {"params": None}
ASKED = {"paths": 1000, "totals": ["day", "month", "peak"]}


def unfitted(**parameters):
    return daycurve.Forecaster(**PLACE | town.TINY | parameters)


@pytest.fixture(scope="module")
def model():
    return unfitted(**TERMS).fit(LOAD[:"2025-03-08"], WEATHER)


@pytest.fixture(scope="module")
def forecast(model):
    return model.predict(LOAD, WEATHER, **ASKED)


def test_totals_and_risks_follow_from_the_paths(forecast):
    paths, totals, risks = forecast.daycurve.paths, forecast.daycurve.totals.set_index("name"), forecast.daycurve.risks
    assert paths.shape == (24, 1000) and paths.index.equals(forecast.index)
    assert totals.loc["day", "q0.9"] == pytest.approx(paths.sum().quantile(0.9), rel=1e-3)
    assert totals.loc["peak", "q0.1"] == pytest.approx(paths[7:].sum().quantile(0.1), rel=1e-3)
    assert totals.loc["month", "start"].isoformat() == "2025-03-01T00:00:00+01:00"
    assert risks["chance"].tolist() == [(paths.max() > 950).mean(), 0]


def test_pandas_neither_copies_the_paths_nor_trips_over_them(model, forecast):
    changed = (forecast[["value"]] * 2).reset_index().head(3)
    assert changed.attrs["paths"] is forecast.attrs["paths"] and len(repr(forecast.attrs)) < 3000
    # Parquet keeps `attrs` as JSON.
    as_parquet = forecast.copy()
    as_parquet.attrs = json.loads(json.dumps(forecast.attrs))
    for kept in (changed, as_parquet, pickle.loads(pickle.dumps(forecast)), pd.concat([forecast, forecast])):
        assert_frame_equal(kept.daycurve.paths, forecast.daycurve.paths)
    with pytest.raises(daycurve.DaycurveError, match="joins tables"):
        _ = pd.concat([forecast, model.predict(CUT, WEATHER, paths=5)]).daycurve.paths


@pytest.mark.parametrize("zone", ["UTC", None])
def test_each_series_of_a_long_table_has_its_own_limits_and_events(zone, tmp_path):
    table = TABLE.assign(unique_id=TABLE["unique_id"].map({"north": 1, "south": 2}))
    table = table if zone else table.assign(ds=table["ds"].dt.tz_convert(town.ZONE).dt.tz_localize(None))
    limits = pd.DataFrame({"upper": [10, 1e6, 5], "owner": "us"}, [1, 2, 3])
    events = pd.DataFrame({"unique_id": [2], "start": [pd.Timestamp("2025-03-09")], "end": [town.NOW], "note": ""})
    with pytest.warns(daycurve.DaycurveWarning, match="series_not_found.*3"):
        unfitted(limits=limits, events=events, **NAIVE).fit(table, workers=1).save(tmp_path / "fleet")
    forecast = daycurve.Forecaster.load(tmp_path / "fleet").predict(table, paths=3, totals="day")
    assert forecast.daycurve.risks[["unique_id", "chance"]].to_numpy().tolist() == [[1, 1], [2, 0]]
    assert_frame_equal(
        forecast.daycurve.paths[["unique_id", "ds"]], forecast[["unique_id", "ds"]], check_column_type=False
    )
    assert forecast.query("unique_id == 2").daycurve.totals["start"].tolist() == [forecast["ds"][0]]
    until = [answer["inputs"]["load_until"][:10] for answer in forecast.attrs["by_series"].values()]
    assert until == ["2025-03-10", "2025-03-09"]


def test_one_series_of_a_long_table_is_advised_by_its_id():
    fleet = unfitted(**NAIVE).fit(TABLE, workers=1)
    highest = TABLE.query("unique_id == 'south' and ds >= '2025-02-28 23:00Z'")["y"].max()
    assert fleet.advise(TABLE, unique_id="south").peaks["value"].tolist() == pytest.approx([highest])
    with pytest.raises(daycurve.DaycurveError, match="Choose a series"):
        fleet.advise(TABLE)


def test_an_event_teaches_nothing_whether_it_came_before_or_after_the_fit(model, tmp_path):
    unfitted(**TERMS, events=[EVENT]).fit(CUT, WEATHER).save(tmp_path / "cut")
    loaded, uncut = daycurve.Forecaster.load(tmp_path / "cut"), unfitted(**TERMS, events=[EVENT]).fit(LOAD, WEATHER)
    assert loaded.parameters == uncut.parameters
    assert_frame_equal(*(each.predict(CUT, WEATHER, totals="peak").daycurve.totals for each in (loaded, uncut)))
    assert_frame_equal(*(model.predict(load, WEATHER, events=[EVENT]) for load in (CUT, LOAD)))
    assert not model.predict(CUT, WEATHER).equals(model.predict(LOAD, WEATHER))


def test_an_event_without_its_readings_has_a_baseline_and_says_why_it_has_no_reduction(model):
    with pytest.warns(daycurve.DaycurveWarning, match="readings_missing"):
        event = model.measure(CUT[:"2025-03-09 17:00"], WEATHER, start=START, end=END)
    assert event.reduction is None and event.baseline["actual"].isna().tolist() == [False, False, True, True]


def test_without_hindsight_later_weather_changes_nothing(model, monkeypatch):
    as_of = "2025-03-09T10:00:00+01:00"
    hot = WEATHER.add(10 * (WEATHER.index > as_of), axis=0)
    assert not model.predict(LOAD, hot, as_of=as_of).equals(model.predict(LOAD, WEATHER, as_of=as_of))
    asked = {"start": "2025-03-09", "end": "2025-03-10", "architectures": ["regression"], "hindsight": False}
    assert list(daycurve.backtest(LOAD, WEATHER, **PLACE, **asked).report["results"][0]["weather"]) == ["climatology"]
    # The weather that is still to come was not known at an earlier origin either.
    monkeypatch.setattr(time, "time", lambda: instant(town.NOW))
    assert_frame_equal(*(model.predict(LOAD, each, as_of=as_of, hindsight=False) for each in (hot, WEATHER)))
    assert_frame_equal(*(model.advise(LOAD, each, as_of=as_of).days for each in (hot, WEATHER)))
    assert model.advise(LOAD, WEATHER).answer["inputs"]["weather_issued_at"] == town.NOW


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda _: unfitted(limits={"uper": 1}), "limits.uper"),
        (lambda _: unfitted(limits=pd.DataFrame({"rating": [1]})), "`upper`"),
        (lambda _: unfitted(limits=pd.DataFrame({"upper": [1, 2]}, ["a", "a"])), "two rows"),
        (lambda _: unfitted(events=[(END, START)]), "after the start"),
        (lambda _: unfitted(events=[("2025-03-09 17:00", END)]), "events.start.*offset"),
        (lambda _: daycurve.Forecaster(**PLACE, **QUICK).fit(LOAD, WEATHER).advise(LOAD), "regression serves"),
        (lambda _: unfitted(events=EVENT), "must be a list"),
        (lambda model: model.measure(LOAD, WEATHER, start=END, end=START), "after the start"),
        (lambda _: unfitted().advise(LOAD), "no model"),
        (lambda model: model.predict(LOAD, WEATHER, totals="night"), "no total 'night'"),
        (lambda model: model.predict(LOAD, WEATHER, product="am-pm", paths=2), "with points"),
        (lambda model: model.predict(LOAD, WEATHER).daycurve.paths, "paths=400"),
        (lambda model: model.advise(LOAD, WEATHER, programme="4cp"), "must be a rule"),
        (lambda model: model.advise(LOAD, WEATHER, programme={"interval": "PT15M"}), "`interval`"),
        (lambda model: model.measure(LOAD, WEATHER, start="2025-01-20", end="2025-03-01"), "no baseline"),
    ],
)
def test_a_refusal_names_its_cause(model, call, named):
    with pytest.raises(daycurve.DaycurveError, match=named):
        call(model)


def test_a_programme_s_backtest_warns_of_weather_that_live_advice_will_not_have():
    notices = of_programme_backtest({"days": [{}] * 28, "weather": {"observed": 3, "forecast": 25}})
    assert [(each["code"], each["message"][:7]) for each in notices] == [("weather_observed", "3 of 28")]


def test_the_service_gives_the_library_s_figures(service):
    """On a real server. The load is old, so every call names its origin."""
    series, rule = "decided", {"top": 2, "days": "workdays"}
    model = unfitted(**TERMS, events=[EVENT]).fit(CUT, WEATHER)
    with daycurve.Client(str(service.http.base_url)) as served:
        served.create_series(series, **PLACE, **TERMS)
        served.upload_load(series, CUT)
        served.upload_weather(series, WEATHER)
        event_id = served.add_event(series, *EVENT)["id"]
        served.create_programme(series, "two", **rule)
        served.train(series, **town.TINY)
        theirs, ours = (
            served.forecast(series, as_of=town.NOW, **ASKED),
            model.predict(CUT, WEATHER, as_of=town.NOW, **ASKED),
        )
        for name in ("paths", "totals", "risks"):
            assert_frame_equal(getattr(theirs.daycurve, name), getattr(ours.daycurve, name))
        theirs, ours = served.advise(series, "two", as_of=town.NOW), model.advise(CUT, WEATHER, programme=rule)
        assert_frame_equal(theirs.days, ours.days)
        assert_frame_equal(theirs.peaks, ours.peaks)
        theirs, ours = served.event(series, event_id), model.measure(CUT, WEATHER, start=START, end=END)
        assert_frame_equal(theirs.baseline, ours.baseline)
        assert_series_equal(theirs.reduction, ours.reduction)
        assert ours.reduction["q0.1"] < 800 < ours.reduction["q0.9"]
        served.request("DELETE", f"/v1/series/{series}")


def test_the_client_keeps_limits_programmes_and_events(client):  # noqa: F811
    assert client.fleet_risks().query("chance > 0").empty and client.events("a.town").empty
    client.train("a.town", **town.TINY)
    client.change_series("a.town", **TERMS)
    made = client.forecast_fleet(totals="peak")
    assert client.forecast("a.town", paths=2).attrs["id"] == "preview"
    current = client.current("a.town").daycurve
    assert_frame_equal(current.totals, made.daycurve.totals.drop(columns="unique_id"))
    ranked = client.fleet_risks(date="2025-03-11")[list(current.risks)]
    assert_frame_equal(ranked, current.risks)
    with pytest.raises(daycurve.ServiceError, match="too large to record"):
        client.forecast("a.town", paths=2, record=True)

    client.create_programme("a.town", "summer", months=range(6, 10))
    client.change_programme("a.town", "summer", top=2)
    assert client.programmes("a.town").loc["summer", "top"] == 2
    advice = client.advise("a.town", "summer", record=False, days=2)
    assert advice.peaks.empty and advice.days["start"].isna().all() and advice.answer["id"] == "preview"
    client.delete_programme("a.town", "summer")
    assert client.programmes("a.town").empty

    added = client.add_event("a.town", "2025-03-11", "2025-03-12", kind="outage")
    assert client.events("a.town").loc[added["id"], "start"] == made["ds"][0]
    with pytest.warns(daycurve.DaycurveWarning, match="not_over"):
        coming = client.event("a.town", added["id"])
    assert coming.reduction is None and np.isfinite(coming.baseline["value"]).sum() == 24
    client.delete_event("a.town", added["id"])
    assert client.events("a.town").empty
