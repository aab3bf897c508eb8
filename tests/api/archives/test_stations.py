"""Stations, their weather, and one file for many of them."""

import threading

import numpy as np
import pytest

from app.services.common.sources import source_of
from app.services.data import stations
from app.store import series
from app.store.archives import stations as stored_stations
from daycurve.domain import OBSERVED
from daycurve.errors import Conflict
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import instant

STATION, WEATHER, FLEET = "/v1/stations/alb", "/v1/stations/alb/weather", "/v1/fleet/weather"
ISSUE = "2025-01-01T06:00:00-05:00"


@pytest.fixture(autouse=True)
def _station(api):
    api.post("/v1/stations", id="alb", timezone="America/New_York")


def send(api, path, *lines, **query):
    return api.call("POST", path, content="\n".join(lines), params=query)


def as_csv(api, station="alb", **query):
    answer = api.http.get(f"/v1/stations/{station}/weather", params=query, headers={"accept": "text/csv"})
    return answer.text.splitlines()


@pytest.mark.both_databases
def test_a_station_is_described_changed_and_kept_while_a_series_uses_it(api):
    refusal(api.http.post("/v1/stations", json={"id": "alb", "timezone": "UTC"}), 409, "station_exists")
    for partial in ({"provider": "open-meteo"}, {"latitude": 42.7}):
        refusal(api.http.patch(STATION, json=partial), 422, "coordinates_needed")
    refusal(api.http.patch(STATION, json={"provider": "other"}), 422, "invalid_request")
    place = {"latitude": 42.7, "longitude": -73.8}
    assert api.call("PATCH", STATION, json=place | {"provider": "open-meteo"}).items() >= place.items()
    api.call("PATCH", STATION, json={"provider": None})
    send(api, WEATHER, "date,temperature", "2025-01-01,3")
    refusal(api.http.patch(STATION, json={"timezone": "UTC"}), 409, "station_not_empty")
    assert [(each["latitude"], each["weather"]["count"]) for each in api.get("/v1/stations")["items"]] == [(42.7, 1)]

    assert town.create(api, stations=["alb", "alb"], **place)["stations"] == ["alb"]
    assert "'jfk'" in refusal(api.http.patch("/v1/series/town", json={"stations": ["jfk"]}), 422, "unknown_station")
    send(api, "/v1/fleet/load", "time,east", "2025-01-01 00:00,1", create_like="town")
    assert api.get("/v1/series/east").items() >= (place | {"stations": ["alb"]}).items()
    assert "'town', 'east'" in refusal(api.http.delete(STATION), 409, "station_in_use")
    for name in ("town", "east"):
        api.call("PATCH", f"/v1/series/{name}", json={"stations": []})
    api.call("DELETE", STATION)
    refusal(api.http.get(WEATHER), 404, "station_not_found")


@pytest.mark.both_databases
def test_a_delete_waits_for_a_series_that_is_attaching_the_station(api):
    town.create(api)
    refused = []

    def delete():
        try:
            stations.delete(api.context, "alb")
        except Conflict as error:
            refused.append(error.code)

    deleting = threading.Thread(target=delete)
    with api.context.database.write() as connection:
        stored_stations.hold(connection, ["alb"])
        deleting.start()
        deleting.join(0.2)
        series.change(connection, series.get(connection, "town").key, {"stations": ["alb"]})
    deleting.join()
    assert refused == ["station_in_use"]


@pytest.mark.both_databases
def test_lows_and_highs_join_what_is_stored_and_come_back_through_an_upload(api):
    send(api, WEATHER, "time,temperature", "2024-06-01 00:00,20", "2025-01-01 00:00,2", "2025-01-01 01:00,1")
    assert send(api, WEATHER, "date,low,high", "2025-01-01,-4,6", "2025-01-02,-3,")["added"] == 2
    assert send(api, WEATHER, "date,tmax,humidity", "2025-01-01,7,80")["replaced"] == 1
    lines = as_csv(api)
    assert lines == [
        "timestamp,temperature,humidity,temperature_min,temperature_max",
        "2024-06-01T00:00:00-04:00,20.0,,,",
        "2025-01-01,,80.0,-4.0,7.0",
        "2025-01-01T00:00:00-05:00,2.0,,,",
        "2025-01-01T01:00:00-05:00,1.0,,,",
        "2025-01-02,,,-3.0,",
    ]
    for answer in ("\n".join(lines), api.http.get(WEATHER).text):
        assert api.call("DELETE", WEATHER, params={"start": "2024-01-01"}) == {"deleted": 5}
        assert (send(api, WEATHER, answer)["warnings"], as_csv(api)) == ([], lines)


def test_a_stations_forecasts_are_kept_by_issue(api):
    send(api, WEATHER, "date,low,high", "2025-01-02,-4,6", issued_at=ISSUE)
    assert [each["code"] for each in send(api, WEATHER, "date,low", "2025-03-11,1")["warnings"]] == [
        "taken_as_forecast"
    ]
    assert [each["issued_at"] for each in api.get(f"{WEATHER}/issues")["items"]] == ["2025-03-09T19:00:00-04:00", ISSUE]
    assert as_csv(api, as_of="2025-02-01")[1:] == ["2025-01-02,-4.0,6.0"]
    assert as_csv(api)[1:] == ["2025-03-11,1.0"]


@pytest.mark.both_databases
def test_forecasting_gets_a_stations_days_on_the_series_clock(api):
    town.create(api, stations=["alb"])
    send(api, WEATHER, "date,low,high", "2025-01-02,-4,6", "2025-01-03,-5,5")
    send(api, WEATHER, "time,temperature", "2025-01-01 20:00,3")
    start, end = instant("2025-01-02T00:00+01:00"), instant("2025-01-03T00:00+01:00")
    with api.context.database.read() as connection:
        stored = source_of(connection, "town")
        for source in (stored, stored.in_memory()):
            rows = source.station_weather("alb", start, end)
            assert rows.times.tolist() == [start, instant("2025-01-01T20:00-05:00")]
            assert rows.issued.tolist() == [OBSERVED] * 2
            np.testing.assert_equal(rows.extremes, [[-4, 6], [np.nan, np.nan]])
            np.testing.assert_equal(rows.values[:, 0], [np.nan, 3])


@pytest.mark.both_databases
def test_a_station_column_loads_an_archive_all_or_nothing(api):
    lines = (
        "date,issued_at,Station,tmin,tmax",
        f"2025-01-02,{ISSUE},ALB,-4,6",
        "2025-01-02,,JFK,1,8",
        "2025-01-02,,LGA,,",
    )
    assert "'JFK', 'LGA'" in refusal(api.http.post(FLEET, content="\n".join(lines)), 422, "unknown_station")
    swapped = api.http.post(FLEET, content="\n".join((*lines, "2025-01-02,,BUF,9,1")), params={"create_like": "alb"})
    assert "Station 'BUF'" in refusal(swapped, 422, "implausible_weather")
    assert send(api, FLEET, *lines, create_like="alb", dry_run=True)["added"] == 2
    assert (len(api.get("/v1/stations")["items"]), api.get(f"{WEATHER}/issues")["items"]) == (1, [])
    report = send(api, FLEET, *lines, create_like="alb")
    assert [(each["station"], each["created"], each["issues"]) for each in report["items"]] == [
        ("alb", False, 1),
        ("JFK", True, 0),
    ]
    assert (report["passed_over"], api.get("/v1/stations/JFK")["timezone"]) == (["LGA"], "America/New_York")
    assert (as_csv(api, issued_at=ISSUE)[1:], as_csv(api, "JFK")[1:]) == (
        ["2025-01-02,-4.0,6.0"],
        ["2025-01-02,1.0,8.0"],
    )


def test_each_stations_column_is_read_on_its_clock_and_in_its_unit(api):
    api.post("/v1/stations", id="k", timezone="UTC")
    send(api, FLEET, "time,ALB (°F),k,", "2025-01-01 01:00,50,4,")
    send(api, FLEET, "time,k", "2025-01-01 01:00,70", variable="humidity")
    assert as_csv(api)[1:] == ["2025-01-01T01:00:00-05:00,10.0"]
    assert as_csv(api, "k")[1:] == ["2025-01-01T01:00:00+00:00,4.0,70.0"]


@pytest.mark.parametrize(
    ("header", "cells", "code"),
    [
        ("ALB", "1", "ambiguous_station"),
        ("alb,alb", "1,2", "ambiguous_column"),
        ("temperature", "1", "unknown_station"),
        ("site,temperature", "alb,1", "unknown_station"),
        ("station,temperature", "=cmd,1", "invalid_station_id"),
    ],
)
def test_ids_that_are_in_doubt_refuse_the_file(api, header, cells, code):
    api.post("/v1/stations", id="Alb", timezone="UTC")
    content = f"time,{header}\n2025-01-01 01:00,{cells}"
    refusal(api.http.post(FLEET, content=content, params={"create_like": "alb"}), 422, code)
