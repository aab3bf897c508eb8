"""A series' own inputs."""

import pytest

from app.services.common.sources import source_of
from daycurve.domain import DAY, OBSERVED, InputSpec
from daycurve.forecasting.inputs.source import EARLIEST, LATEST
from daycurve.forecasting.known import known_at
from daycurve.forecasting.known.weather import WeatherInput
from tests.support import fetched, town
from tests.support.api import refusal
from tests.support.clock import instant

INPUTS = "/v1/series/town/inputs"
PAST, AHEAD, ISSUE = "2025-03-01T10:00:00+01:00", "2025-03-11T10:00:00+01:00", "2025-02-28T09:00:00+01:00"


@pytest.fixture(autouse=True)
def _series(api):
    town.create(api)


def send(api, name, *lines, **query):
    return api.http.post(f"{INPUTS}/{name}", content="\n".join(lines), params=query)


def seen(api, name):
    """Each row's issue, time and value, as forecasting gets them."""
    with api.context.database.read() as connection:
        rows = source_of(connection, "town").in_memory().own_input(name, EARLIEST, LATEST)
    return list(zip(rows.issued.tolist(), rows.times.tolist(), rows.values.tolist(), strict=True))


@pytest.mark.both_databases
def test_a_number_is_known_ahead_and_comes_back_as_it_was_sent(api):
    lines = ["timestamp,value", "2025-03-11,-2.5", f"{AHEAD},84.0"]
    assert (send(api, "price", *lines, dry_run=True).json()["added"], api.get(INPUTS)["items"]) == (2, [])
    assert send(api, "price", *lines).json()["warnings"] == []
    assert seen(api, "price") == [(OBSERVED, instant("2025-03-11T00:00+01:00"), -2.5), (OBSERVED, instant(AHEAD), 84)]
    assert api.http.get(f"{INPUTS}/price", headers={"accept": "text/csv"}).text.splitlines() == lines
    assert send(api, "price", api.http.get(f"{INPUTS}/price").text).json()["unchanged"] == 2
    refusal(api.http.patch("/v1/series/town", json={"unit": "kW"}), 409, "series_not_empty")


@pytest.mark.both_databases
def test_a_forecast_is_converted_kept_by_issue_and_deleted_in_parts_or_whole(api):
    send(api, "operator", "time,issued_at,Forecast (kW)", f"{PAST},{ISSUE},1500", kind="forecast")
    assert send(api, "operator", "time,value", f"{PAST},2", f"{AHEAD},3").json()["kind"] == "forecast"
    rows = [(OBSERVED, instant(PAST), 2), (instant(ISSUE), instant(PAST), 1.5), (instant(town.NOW), instant(AHEAD), 3)]
    assert seen(api, "operator") == rows
    with api.context.database.read() as connection:
        assert source_of(connection, "town").spec.inputs == (InputSpec("operator", "forecast"),)
    assert api.get(INPUTS)["items"] == [
        {"name": "operator", "kind": "forecast", "values": {"first": PAST, "last": AHEAD, "count": 3}}
    ]
    assert api.get(f"{INPUTS}/operator", issued_at=ISSUE)["points"] == [{"timestamp": PAST, "value": 1.5}]
    refusal(send(api, "operator", "time,value", f"{PAST},2", kind="number"), 409, "input_kind_fixed")

    for query, left in (({"issued_at": ISSUE}, [rows[0], rows[2]]), ({"end": "2025-03-02"}, rows[2:])):
        assert (api.call("DELETE", f"{INPUTS}/operator", params=query), seen(api, "operator")) == ({"deleted": 1}, left)
    assert api.call("DELETE", f"{INPUTS}/operator") == {"deleted": 1}
    refusal(api.http.get(f"{INPUTS}/operator"), 404, "input_not_found")
    send(api, "operator", "time,value", f"{PAST},7")
    assert seen(api, "operator") == [(OBSERVED, instant(PAST), 7)]


def test_a_forecast_of_energy_becomes_mean_power(api):
    lines = ("time,MWh", "2025-03-01 10:00,1", "2025-03-01 10:15,2")
    refusal(send(api, "operator", *lines[:2], kind="forecast"), 422, "ambiguous_step")
    send(api, "operator", *lines, kind="forecast", issued_at=ISSUE)
    assert seen(api, "operator") == [(instant(ISSUE), instant(PAST), 4), (instant(ISSUE), instant(PAST) + 900, 8)]


def test_a_refused_upload_creates_nothing(api):
    lines = ("time,a,b", f"{PAST},1,2")
    refusal(send(api, "x", *lines), 422, "ambiguous_column")
    refusal(send(api, "x", *lines, column="b", unit="kW"), 422, "invalid_option")
    refusal(send(api, "Temperature_min", *lines, column="b"), 422, "invalid_input_name")
    refusal(send(api, "=x", *lines, column="b"), 422, "invalid_request")
    for number in range(8):
        send(api, f"x{number}", *lines, column="b").raise_for_status()
    refusal(send(api, "x8", *lines, column="b"), 409, "too_many_inputs")
    assert [each["name"] for each in api.get(INPUTS)["items"]] == [f"x{number}" for number in range(8)]
    assert seen(api, "x7") == [(OBSERVED, instant(PAST), 2)]


def used(api, name, as_of, day="2025-03-11"):
    """The values of a day that a forecast from then would use."""
    start = instant(f"{day}T00:00+01:00")
    with api.context.database.read() as connection:
        inputs = {name: WeatherInput(daily=False, usual=0)}
        known = known_at(source_of(connection, "town"), as_of, targets=(start, start + DAY), inputs=inputs)
    return set(known.numbers[name].best[-1])


def test_a_correction_without_an_issue_time_wins_from_when_it_was_sent(api, clock):
    api.upload("town", "load", fetched.load(instant(ISSUE) - 3 * DAY, instant(ISSUE)))
    send(api, "price", "date,value", "2025-03-11,50")
    send(api, "price", "time,value", f"{AHEAD},10", issued_at=ISSUE)
    for value in (90, 50, 50):
        clock.now += 60
        send(api, "price", "date,value", f"2025-03-11,{value}", "2025-03-12,7")
        assert used(api, "price", clock.now) == {value} == {api.get(f"{INPUTS}/price")["points"][0]["value"]}
    assert len(api.get(f"{INPUTS}/price/issues")["items"]) == 3
    assert (used(api, "price", instant(ISSUE) - 1), used(api, "price", instant(town.NOW))) == ({50}, {50, 10})
    assert used(api, "price", instant(ISSUE), "2025-03-12") == {7}
