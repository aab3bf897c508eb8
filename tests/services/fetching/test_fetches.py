from datetime import date

import pytest

from app.jobs import attempt
from app.services.automation import retention, schedules
from daycurve.domain import DAY, HOUR
from tests.support import fetched, open_meteo, town
from tests.support.api import refusal
from tests.support.clock import instant
from tests.support.fetched import FETCHES, STATION, codes, tick


@pytest.fixture(autouse=True)
def _station(api, meteo, configure):
    configure(open_meteo_url=meteo.url)
    fetched.station(api)


def fetch(api, **body):
    return api.wait(api.post(FETCHES, **body))


def observed(api):
    """The first hour stored and the last, of weather that must have no gaps."""
    extent = api.get(STATION)["weather"]
    assert extent["count"] == (instant(extent["last"]) - instant(extent["first"])) // HOUR + 1
    return extent["first"][:13], extent["last"][:13]


@pytest.mark.both_databases
def test_the_first_fetch_goes_back_to_the_earliest_load_and_later_ones_fill_in(api, meteo, clock):
    fetched.series(api, first="2025-02-01T00:00+01:00")
    answer = api.http.post(FETCHES)
    job = api.ended(answer.json())
    assert (answer.status_code, job["kind"], job["station"], job["series"]) == (202, "fetch", "airport", "")
    assert job["result"].items() >= {"issued_at": town.NOW, "observed_hours": 37 * 24, "warnings": []}.items()
    assert job["result"]["past_issues"] == 39 and observed(api) == ("2025-02-01T00", "2025-03-09T23")
    assert api.get("/v1/jobs", station="airport")["items"] == [job]

    meteo.calls.clear()
    clock.now += 3 * DAY
    assert (fetch(api)["past_issues"], observed(api)[1]) == (0, "2025-03-12T23")
    assert [(call.service, call.weight) for call in meteo.calls] == [("forecast", 1)]
    point, _ = api.get(f"{STATION}/weather", start="2025-03-11T12:00Z", limit=2)["points"]
    assert point["temperature"] == open_meteo.temperature(instant("2025-03-11T12:00Z"))

    fetched.series(api, "older")
    clock.now += 100 * DAY
    assert fetch(api)["past_issues"] == 33 and observed(api) == ("2025-01-01T00", "2025-06-21T00")


def test_a_group_has_history_for_its_sum_and_a_fresh_issue_at_its_parts_stations(api, meteo, clock):
    meteo.failing["previous-runs"] = 400, "Not in your plan"
    fetched.station(api, "hill")
    fetched.series(api, "homes", first="2025-03-01T00:00+01:00", stations=["hill"])
    fetched.series(api, "mill", first="2025-03-05T00:00+01:00", stations=[])
    town.create(api, "valley", parts=["homes", "mill"], stations=["airport"])
    api.post("/v1/series/valley/schedules", cron="0 1 * * *", task={"kind": "forecast", "product": "day-ahead"})
    tick(api)
    assert observed(api)[0] == "2025-03-05T00"
    clock.now += HOUR
    schedules.enqueue_due(api.context)
    waiting = [(job["kind"], job.get("station")) for job in api.get("/v1/jobs", status="queued")["items"][::-1]]
    assert waiting == [("fetch", "airport"), ("fetch", "hill"), ("forecast", None)]


def test_without_load_it_gets_three_years_and_a_chosen_start_holds(api, meteo):
    meteo.failing["previous-runs"] = 400, "Not in your plan"
    assert codes(fetch(api)) == ["past_forecasts_unavailable"] and observed(api)[0] == "2022-03-11T00"
    fetched.station(api, "chosen")
    fetched.series(api, stations=["chosen"])
    for body in ({"start": "2025-03-01"}, {}):
        api.wait(api.post("/v1/stations/chosen/fetches", **body))
        assert api.get("/v1/stations/chosen")["weather"]["first"] == "2025-03-01T00:00:00+01:00"
    assert len(meteo.asked("previous-runs")) == 2


def test_a_plan_without_the_archive_gets_three_months_and_missed_past_forecasts_come_later(api, meteo):
    meteo.failing = {"archive": (403, "Not in your plan"), "previous-runs": (503, "Overloaded")}
    assert codes(fetch(api, start="2024-10-01")) == ["history_unavailable", "past_forecasts_unavailable"]
    assert observed(api) == ("2024-12-07T00", "2025-03-09T23")
    del meteo.failing["previous-runs"]
    assert (fetch(api)["past_issues"], len(meteo.asked("archive"))) == (162, 1)


@pytest.mark.both_databases
def test_a_failure_stores_nothing_and_the_station_tells_of_it(api, meteo, clock, configure, caplog):
    configure(open_meteo_key="sesame")
    meteo.failing["forecast"] = 503, "<b>Sorry, sesame</b>"
    job = api.ended(api.post(FETCHES))
    station = api.get(STATION)
    assert job["error"]["code"] == "provider_unreachable" and "<b>Sorry, ***</b>" in job["error"]["detail"]
    assert (
        station["last_fetch"] == station["last_error"] == {"job_id": job["id"], "at": town.NOW, "error": job["error"]}
    )
    assert (station["weather"], station["last_success"], api.get(f"{STATION}/weather/issues")["items"]) == (
        None,
        None,
        [],
    )
    assert "sesame" not in caplog.text

    meteo.failing = {}
    for _ in range(2):
        clock.now += HOUR
        fetch(api, start="2025-03-09")
    clock.now += 800 * DAY
    assert retention.sweep(api.context).jobs == 1
    later = api.get(STATION)
    assert later["last_fetch"] == later["last_success"] and later["last_success"]["at"] == "2025-03-10T02:00:00+01:00"
    assert later["last_error"] == station["last_error"]
    api.call("DELETE", STATION)
    assert api.get("/v1/jobs")["items"] == []


def test_bad_requests_and_repeated_ones_queue_nothing(api, meteo):
    for start in ("1939-12-31", "2025-03-11"):
        assert "1940-01-01 to 2025-03-10" in refusal(
            api.http.post(FETCHES, json={"start": start}), 422, "invalid_range"
        )
    refusal(api.http.post("/v1/stations/none/fetches"), 404, "station_not_found")
    first, again = (api.call("POST", FETCHES, headers={"idempotency-key": "a"}) for _ in range(2))
    assert first == again
    api.call("PATCH", STATION, json={"provider": None})
    refusal(api.http.post(FETCHES), 409, "no_provider")
    assert api.ended(first)["error"]["code"] == "no_provider"
    assert (tick(api, "2025-03-11T00:00Z"), meteo.calls) == (0, [])


@pytest.mark.parametrize("fault", ["nulls", "overload"])
def test_a_history_that_fails_costs_neither_the_forecast_nor_a_later_try(api, meteo, fault):
    def nulls(answer):
        if meteo.calls[-1].service == "archive":
            answer["hourly"] |= dict.fromkeys(open_meteo.UNITS, [None] * len(answer["hourly"]["time"]))

    fetched.series(api, first="2024-11-20T00:00+01:00")
    meteo.runs_from = date(2025, 3, 8)
    meteo.spoil, meteo.failing = (nulls, {}) if fault == "nulls" else (None, {"archive": (503, "Overloaded")})
    for _ in range(2):
        assert codes(fetch(api)) == ["history_unavailable"] and observed(api) == ("2024-12-07T00", "2025-03-09T23")
    assert api.get(f"{STATION}/weather/issues")["items"][0]["issued_at"] == town.NOW
    meteo.spoil, meteo.failing = None, {}
    assert codes(fetch(api)) == [] and observed(api) == ("2024-11-20T00", "2025-03-09T23")


@pytest.mark.both_databases
def test_a_station_that_moves_is_fetched_at_once_and_keeps_nothing_of_the_old_place(api, meteo, clock):
    def issues():
        return [each["issued_at"] for each in api.get(f"{STATION}/weather/issues")["items"]]

    fetched.series(api, first="2025-03-07T00:00+01:00")
    fetch(api)
    meteo.spoil = lambda _: api.call("PATCH", STATION, json={"latitude": 41}) and None
    assert api.ended(api.post(FETCHES))["error"]["code"] == "concurrent_change" and town.NOW in issues()
    meteo.spoil, meteo.failing = None, {"previous-runs": (400, "Not in your plan")}
    for minute in (1, 2):
        assert tick(api, now := f"2025-03-10T00:0{minute}:00+01:00") == 1 and tick(api) == 0
        assert issues() == [now] and meteo.calls[-1].query["latitude"] == f"4{minute}.00000"
        assert observed(api) == ("2025-03-07T00", "2025-03-09T23")
        api.call("PATCH", STATION, json={"latitude": 42})


def test_uploaded_weather_and_a_provider_never_meet(api):
    def name(provider, path=STATION):
        return api.http.patch(path, json={"provider": provider, "latitude": 40.47, "longitude": -3.56})

    file = "date,station,temperature\n2025-03-09,airport,3"
    fetch(api, start="2025-03-09")
    refusal(api.http.post("/v1/fleet/weather", content=file), 409, "station_is_fetched")
    refusal(api.http.post(f"{STATION}/weather?dry_run=true", content=file), 409, "station_is_fetched")
    assert [name(each).status_code for each in (None, "open-meteo", None)] == [200] * 3
    api.post("/v1/stations", id="own", timezone="UTC")
    for path in (STATION, "/v1/stations/own"):
        api.call("POST", f"{path}/weather", content=file)
        refusal(name("open-meteo", path), 409, "station_has_uploads")


def test_the_credit_goes_with_the_weather_even_once_the_provider_is_taken_off(api, configure):
    fetch(api, start="2025-03-09")
    assert "provider_terms" not in api.get(STATION)
    configure(open_meteo_url=None)
    assert "non-commercial" in api.get(STATION)["provider_terms"]
    [credit] = api.call("PATCH", STATION, json={"provider": None})["credits"]
    assert (credit["text"], credit["licence"]) == ("Weather data by Open-Meteo.com", "CC BY 4.0")
    assert api.get(f"{STATION}/weather")["credits"] == [credit]
    assert credit["text"] in api.http.get(f"{STATION}/weather", headers={"accept": "text/csv"}).headers["link"]
    assert "credits" not in api.post("/v1/stations", id="own", timezone="UTC")


def test_stations_are_fetched_every_six_hours_and_hourly_while_that_fails(api, meteo, clock):
    fetched.series(api, first="2025-03-08T00:00+01:00")
    start, hours = clock.now, []
    for hour in range(20):
        clock.now = start + hour * HOUR
        meteo.failing = {"forecast": (503, "Overloaded")} if 10 < hour < 14 else {}
        hours += [hour] * tick(api)
    assert hours == [0, 6, 12, 13, 14]


@pytest.mark.both_databases
def test_one_fetch_runs_at_a_time_and_an_outage_is_not_tried_for_every_station(api, meteo):
    for name in "abcd":
        fetched.station(api, name)
    meteo.go_down()
    assert (tick(api), len(meteo.calls)) == (5, 2 * 3)
    assert [job["error"]["code"] for job in api.get("/v1/jobs")["items"]] == ["provider_unreachable"] * 5
    first, _ = api.post(FETCHES), api.post("/v1/stations/a/fetches")
    assert attempt.claim_next(api.context).id == first["id"] and attempt.claim_next(api.context) is None
