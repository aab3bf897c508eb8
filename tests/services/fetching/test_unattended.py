"""The standard plan on a station with a provider."""

from datetime import date, timedelta

import pytest

from app.jobs import attempt
from app.jobs.watch import QUICK_KINDS
from app.services.automation import schedules
from daycurve.domain import HOUR
from daycurve.grid import Clock
from tests.support import fetched, town
from tests.support.clock import instant
from tests.support.fetched import codes, tick
from tests.support.needs import slow

QUICK = {"architecture": "regression", "products": ["day-ahead"]}


@pytest.fixture(autouse=True)
def _town(api, meteo, configure):
    configure(open_meteo_url=meteo.url)
    fetched.station(api)
    fetched.series(api)


def plan(api, series="town", **recipe):
    return api.post(f"/v1/series/{series}/schedules/standard-plan", **recipe)


def recorded(api, series="town"):
    return api.get(f"/v1/series/{series}/forecasts", product="day-ahead")["items"][::-1]


@slow
def test_sixty_days_of_nothing_but_load_across_a_clock_change_and_an_outage(api, meteo, clock):
    plan(api, **town.TINY, products=["day-ahead"])
    days = [date(2025, 3, 10) + timedelta(days=count) for count in range(60)]
    outage, local, sent = [date(2025, 4, 8), date(2025, 4, 9)], Clock(town.ZONE), clock.now
    attempt.run_queued(api.context)
    for day in days:
        meteo.failing = {}
        if day in outage:
            meteo.go_down()
        clock.set(f"{day}T09:00{'+01:00' if day < date(2025, 3, 30) else '+02:00'}")
        api.upload("town", "load", fetched.load(sent, clock.now))
        sent = clock.now
        tick(api)

    made = recorded(api)
    assert [each["start"][:10] for each in made] == [str(day + timedelta(days=1)) for day in days]
    assert {(each["live"], each["inputs"]["weather"], each["fallback"]) for each in made} == {(True, "forecast", None)}
    for day, each in zip(days, made, strict=True):
        assert ("weather_provider_down" in codes(each)) == (day in outage)
        assert each["inputs"]["weather_issued_at"][:16] == f"{date(2025, 4, 7) if day in outage else day}T09:00"
    assert {code for each in made for code in codes(each)} <= {
        "weather_provider_down",
        "weather_stale",
        "weather_extreme",
    }
    failed = api.get("/v1/jobs", status="failed")["items"]
    assert [(job["kind"], local.date_at(instant(job["due"]))) for job in failed[::-1]] == [
        ("fetch", day) for day in outage
    ]
    assert api.get(fetched.STATION)["weather"]["count"] == (clock.now - instant("2025-01-01T00:00+01:00")) // HOUR
    assert api.get("/v1/series/town/accuracy")["scores"]["mape"] < 1.5


@pytest.mark.both_databases
def test_series_share_the_mornings_fetch_and_wait_for_it_but_not_for_ever(api, meteo, clock):
    fetched.series(api, "other")
    for series in ("town", "other"):
        plan(api, series, **QUICK)
    assert attempt.claim_next(api.context, ["retraining"]) is None
    tick(api, "2025-03-10T05:00+01:00")
    assert len(api.get("/v1/jobs", kind="fetch")["items"]) == 1
    assert len(api.get("/v1/jobs", kind="retraining")["items"]) == 2

    meteo.calls.clear()
    clock.set("2025-03-10T09:00+01:00")
    schedules.enqueue_due(api.context)
    assert attempt.claim_next(api.context, QUICK_KINDS) is None
    tick(api)
    assert len(meteo.calls) == 1
    for series in ("town", "other"):
        [made] = recorded(api, series)
        assert (made["inputs"]["weather_issued_at"], codes(made)) == ("2025-03-10T09:00:00+01:00", ["stale_load"])
    path = f"/v1/forecasts/{made['id']}"
    assert api.get(path)["credits"] == api.get(fetched.STATION)["credits"]
    assert "Open-Meteo.com" in api.http.get(path, headers={"accept": "text/csv"}).text.splitlines()[1]

    tick(api, "2025-03-11T05:00+01:00")
    clock.set("2025-03-11T09:00+01:00")
    schedules.enqueue_due(api.context)
    assert attempt.claim_next(api.context).kind == "fetch"
    clock.set("2025-03-11T09:09:59+01:00")
    assert attempt.claim_next(api.context) is None
    clock.set("2025-03-11T09:10+01:00")
    assert attempt.claim_next(api.context).kind == "forecast"


def test_a_model_that_had_to_go_without_weather_is_replaced_when_it_comes(api, meteo):
    meteo.go_down()
    api.wait(plan(api, **town.TINY, products=["day-ahead"])["first_training"])
    before = api.forecast("town")
    assert (before["inputs"]["weather"], "credits" in before) == (None, False)
    meteo.failing = {}
    tick(api, "2025-03-10T01:00+01:00")
    assert api.forecast("town")["inputs"]["weather"] == "forecast"


def test_an_architecture_that_needs_weather_may_be_planned_before_the_first_fetch(api):
    api.wait(plan(api, architecture="weather-mlp", params={"steps": 5})["first_training"])


def test_a_first_training_that_the_archive_failed_is_made_up_for(api, meteo):
    api.upload("town", "load", fetched.load(instant("2024-08-20T00:00Z"), instant("2025-01-01T00:00+01:00")))
    meteo.failing = {"archive": (503, "Overloaded"), "previous-runs": (400, "Not in your plan")}
    first = plan(api, architecture="regression", params={"temperature": True}, products=["day-ahead"])
    assert api.ended(first["first_training"])["error"]["code"] == "missing_variable"
    meteo.failing.pop("archive")
    api.wait(api.post(fetched.FETCHES))
    assert api.forecast("town")["inputs"]["weather"] == "forecast"


def test_a_champion_follows_its_series_stations_as_they_are_attached_moved_and_removed(api, meteo, clock):
    def outdated():
        clock.now += 60
        result = api.wait(api.post(f"/v1/series/town/schedules/{check}/run"))
        assert bool(result["retraining_id"]) == bool(result["outdated"])
        return result["outdated"]

    meteo.failing["previous-runs"] = 400, "Not in your plan"
    tick(api)
    api.call("PATCH", "/v1/series/town", json={"stations": []})
    [check] = [each["id"] for each in plan(api, **QUICK)["items"] if each["name"] == "drift check"]
    assert outdated() is None
    api.call("PATCH", "/v1/series/town", json={"stations": ["airport"]})
    assert "would take temperature" in outdated() and api.forecast("town")["inputs"]["weather"] == "forecast"
    api.call("PATCH", fetched.STATION, json={"latitude": 41})
    tick(api, "2025-03-10T00:10+01:00")
    assert "airport, which moved" in api.get("/v1/jobs", kind="drift_check")["items"][0]["result"]["outdated"]
    assert outdated() is None
    api.call("PATCH", "/v1/series/town", json={"stations": []})
    assert "no longer has" in outdated()


def test_a_reason_that_lasts_sets_off_one_retraining_in_three_days(api, meteo, clock):
    api.train("town", architecture="regression")
    api.post("/v1/series/town/champions/pin")
    meteo.failing["previous-runs"] = 400, "Not in your plan"
    check = api.post("/v1/series/town/schedules", cron="0 5 * * *", task={"kind": "drift_check"})["id"]
    tick(api)
    for days, retrainings in ((2, 1), (1, 2)):
        clock.now += days * 24 * HOUR
        assert api.wait(api.post(f"/v1/series/town/schedules/{check}/run"))["outdated"]
        assert len(api.get("/v1/jobs", kind="retraining")["items"]) == retrainings


def test_the_last_issue_serves_a_week_ahead_until_the_next_and_a_replay_warns_as_then(api, meteo, clock):
    clock.set("2025-03-09T18:01+01:00")
    tick(api)
    api.train("town", **town.TINY)
    meteo.go_down()
    tick(api, "2025-03-10T00:01+01:00")
    week = api.forecast("town", "week-ahead")
    assert (week["inputs"]["weather"], codes(week)) == ("forecast", ["weather_error_assumed", "weather_provider_down"])
    assert "airport" in week["warnings"][1]["message"] and "overloaded" in week["warnings"][1]["message"]
    assert codes(api.forecast("town", as_of="2025-03-09T20:00+01:00")) == []
