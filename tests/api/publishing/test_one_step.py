"""A curve with its peaks, the order of forecasts, and what has not reached dispatch."""

import pytest

import daycurve
from app.jobs.attempt import run_queued
from app.services.answering import announcements
from app.services.automation.schedules import enqueue_due
from daycurve.domain import DAY, HOUR
from daycurve.errors import Unavailable
from tests.support import town
from tests.support.api import refusal

TOWN = "/v1/series/town"
WITH_PEAKS = {"peaks": ["am-pm"]}


def adjust(api, series="town", **fields):
    tomorrow = {"start": "2025-03-11", "end": "2025-03-12", "scale": 1.5, "reason": "A match"}
    return api.post(f"/v1/series/{series}/adjustments", **tomorrow | fields)


def current(api):
    return [api.get(f"{TOWN}/current/{product}") for product in ("day-ahead", "am-pm")]


def recorded(api):
    return [each["product"] for each in api.get(f"{TOWN}/forecasts")["items"]]


def unpublished(api, series="town"):
    [status] = [each for each in api.get("/v1/fleet/status")["items"] if each["series"] == series]
    return {each["code"]: each["message"] for each in status["concerns"] if each["code"].endswith("not_published")}


@pytest.mark.both_databases
def test_a_curve_and_its_peaks_are_recorded_together_or_not_at_all(api, load, monkeypatch):
    curve = api.forecast("town", **WITH_PEAKS)
    published = current(api)
    assert (published[0], curve["peaks"]) == (curve, {"am-pm": published[1]["id"]})
    assert published[1]["days"] == api.post(f"{TOWN}/previews/am-pm")["days"]

    def fail_at_the_curve(context, connection, found, record, highest):
        if record.product == "day-ahead":
            raise Unavailable("database_unavailable", "It has gone.")

    with monkeypatch.context() as patch:
        patch.setattr(announcements, "announce", fail_at_the_curve)
        refusal(api.http.post(f"{TOWN}/forecasts/day-ahead", json=WITH_PEAKS), 503, "database_unavailable")
    refusal(api.http.post(f"{TOWN}/forecasts/intraday", json=WITH_PEAKS), 422, "curve_needed")
    assert (current(api), recorded(api)) == (published, ["day-ahead", "am-pm"])

    [item] = api.post("/v1/fleet/forecasts/week-ahead", peaks=["daily-peak"], totals=["day"])["items"]
    assert len(api.get(f"/v1/forecasts/{item['forecast']['peaks']['daily-peak']}")["days"]) == 7
    with daycurve.Client(str(api.http.base_url)) as client:
        assert [each.attrs["id"] for each in client.publish("town")] == [each["id"] for each in current(api)]


@pytest.mark.both_databases
def test_a_change_between_the_curve_and_its_peaks_reaches_both(api, load, meanwhile):
    last_week = load[load["timestamp"].between("2025-03-04", "2025-03-05")]

    def correct(factor):
        return lambda: api.upload("town", "load", last_week.assign(load=last_week["load"] * factor))

    before = api.forecast("town")
    for change in (correct(1.02), lambda: adjust(api)):
        meanwhile("day-ahead", change)
        api.forecast("town", **WITH_PEAKS)
        curve, peaks = current(api)
        assert before["points"] != curve["points"] == api.post(f"{TOWN}/previews/day-ahead")["points"]
        assert peaks["days"] == api.post(f"{TOWN}/previews/am-pm")["days"]
        before = curve

    restless = correct(1.01), correct(1.02), correct(1.03)
    meanwhile("am-pm", *restless)
    refusal(api.http.post(f"{TOWN}/forecasts/day-ahead", json=WITH_PEAKS), 409, "concurrent_change")
    assert current(api) == [curve, peaks]
    task = {"kind": "forecast", "product": "day-ahead", **WITH_PEAKS}
    schedule = api.post(f"{TOWN}/schedules", cron="0 9 * * *", task=task)
    meanwhile("am-pm", *restless)
    api.wait(api.post(f"{TOWN}/schedules/{schedule['id']}/run"))
    curve, peaks = current(api)
    assert (curve["warnings"][-1]["code"], curve["peaks"]) == ("changed_meanwhile", {"am-pm": peaks["id"]})


def test_peaks_with_a_model_of_their_own_need_no_similar_days(api, load):
    api.post(f"/v1/models/{api.train('town', **town.TINY)}/promote", products=["day-ahead"])
    curve = api.forecast("town", similar_days=True, **WITH_PEAKS)
    assert curve["similar_days"] and current(api)[1]["model"]["architecture"] == "seasonal-naive"


@pytest.mark.both_databases
def test_the_plans_two_schedules_record_in_one_step_until_they_are_set_apart(api, load, clock):
    plan = {each["name"]: each["id"] for each in api.post(f"{TOWN}/schedules/standard-plan")["items"]}
    paths = [f"{TOWN}/schedules/{plan[name]}" for name in ("day-ahead forecast", "am-pm forecast")]
    clock.now += 9 * HOUR
    enqueue_due(api.context)
    run_queued(api.context)
    curve, peaks = current(api)
    assert (curve["peaks"], recorded(api)) == ({"am-pm": peaks["id"]}, ["day-ahead", "am-pm"])
    assert [api.get(path)["last_run"]["result"]["forecast_id"] for path in paths] == [curve["id"], peaks["id"]]

    assert api.wait(api.post(f"{paths[1]}/run"))["forecast_id"] == current(api)[0]["peaks"]["am-pm"] != peaks["id"]
    other_quantiles = {"kind": "forecast", "product": "am-pm", "quantiles": [0.9]}
    usual = api.get(paths[1])["task"]
    for apart in ({"paused": True}, {"cron": "0 10 * * *"}, {"task": other_quantiles}):
        api.call("PATCH", paths[1], json={"paused": False, "cron": "0 9 * * *", "task": usual} | apart)
        api.wait(api.post(f"{paths[0]}/run"))
    assert recorded(api)[:4] == ["day-ahead"] * 4


def test_the_plans_curve_does_not_wait_for_peaks_that_have_no_model(api):
    town.found(api)
    api.wait(api.post(f"{TOWN}/retrainings", **town.NAIVE, products=["day-ahead"]))
    plan = api.post(f"{TOWN}/schedules/standard-plan", products=["day-ahead", "am-pm"])["items"]
    assert [each["name"] for each in plan[-2:]] == ["day-ahead forecast", "am-pm forecast"]
    api.wait(api.post(f"{TOWN}/schedules/{plan[-2]['id']}/run"))
    assert recorded(api) == ["day-ahead"]


@pytest.mark.both_databases
def test_the_forecast_from_the_later_state_is_current_though_it_was_recorded_first(api, load, meanwhile):
    api.call("PATCH", TOWN, json={"limits": {"upper": float(load["load"].max())}})
    later = []
    meanwhile("day-ahead", lambda: later.extend([adjust(api), api.forecast("town")]))
    earlier = api.forecast("town")
    assert (earlier["issued_at"], earlier["adjustments"]) == (later[1]["issued_at"], [])
    assert api.get(f"{TOWN}/forecasts")["items"][0]["id"] == earlier["id"]
    assert api.get(f"{TOWN}/current/day-ahead") == later[1]
    assert [each["forecast_id"] for each in api.get("/v1/fleet/risks")["items"]] == [later[1]["id"]]


@pytest.mark.both_databases
def test_the_status_tells_what_has_not_reached_dispatch(api, load, clock):
    api.forecast("town", **WITH_PEAKS)
    adjust(api, start="2025-03-12", end="2025-03-13", reason="No forecast reaches it yet")
    assert unpublished(api) == {}
    made = adjust(api)
    lacking = "The current forecast ({}) lacks the adjustment 'A match'. Record a new one."
    assert unpublished(api) == {"adjustment_not_published": lacking.format("day-ahead, am-pm")}
    api.forecast("town")
    assert unpublished(api) == {"adjustment_not_published": lacking.format("am-pm")}
    api.forecast("town", **WITH_PEAKS)
    assert unpublished(api) == {}

    api.call("DELETE", f"{TOWN}/adjustments/{made['id']}")
    assert list(unpublished(api)) == ["withdrawal_not_published"]
    api.forecast("town", **WITH_PEAKS)
    assert unpublished(api) == {}

    town.create(api, "region", parts=["town"])
    api.forecast("region", parts=True)
    adjust(api)
    assert list(unpublished(api, "region")) == ["adjustment_not_published"]
    clock.now += 2 * DAY
    assert unpublished(api) == unpublished(api, "region") == {}
