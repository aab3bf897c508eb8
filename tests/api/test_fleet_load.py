"""One file of load for many series."""

from dataclasses import replace

import pytest

from app.services.data import fleet_uploads
from daycurve.errors import Conflict
from tests.support import town
from tests.support.api import refusal

FLEET = "/v1/fleet/load"


@pytest.fixture(autouse=True)
def _series(api):
    town.create(api, "north", country="ES", holidays=["2025-12-24"], name="North")
    town.create(api, "gw-south", "PT30M", timezone="UTC", unit="kW")


def send(api, *lines, **query):
    return api.call("POST", FLEET, content="\n".join(lines), params=query)


def refused(api, code, *lines, **query):
    return refusal(api.http.post(FLEET, content="\n".join(lines), params=query), 422, code)


def stored(api, series):
    return {point["timestamp"][5:]: point["value"] for point in api.get(f"/v1/series/{series}/load")["points"]}


@pytest.mark.both_databases
def test_each_column_is_read_on_its_series_clock_resolution_and_unit(api):
    town.create(api, "period")
    lines = ("time,north (kW),gw-south,period,", "2025-01-01 00:00,1000,5,,", "2025-01-01 00:30,3000,6,N/A,")
    assert (send(api, *lines, dry_run=True)["added"], stored(api, "north")) == (3, {})
    report = send(api, *lines)
    assert [(each["series"], each["unit"], each["added"]) for each in report["items"]] == [
        ("north", "kW", 1),
        ("gw-south", "kW", 2),
    ]
    assert report["passed_over"] == ["period"]
    assert stored(api, "north") == {"01-01T00:00:00+01:00": 2}
    assert stored(api, "gw-south") == {"01-01T00:00:00+00:00": 5, "01-01T00:30:00+00:00": 6}
    assert send(api, *lines)["unchanged"] == 3


def test_a_coarser_series_may_leave_the_rows_between_empty(api):
    send(api, "time,north,gw-south", "2025-01-01 00:00,1,5", "2025-01-01 00:30,,6", "2025-01-01 01:00,2,7")
    assert stored(api, "north") == {"01-01T00:00:00+01:00": 1, "01-01T01:00:00+01:00": 2}


def test_a_long_file_settles_dates_and_decimals_once_and_units_for_each_series(api):
    lines = ("site;time;load;unit", "north;01/02/2025 00:00;1.500;kW", "gw-south;13/02/2025 00:00;2,5;MW")
    send(api, *lines, series_column="site")
    assert stored(api, "north") == {"02-01T00:00:00+01:00": 1.5}
    assert stored(api, "gw-south") == {"02-13T00:00:00+00:00": 2500}
    assert "series_column" in refused(api, "unknown_series", *lines)
    assert "Line 4" in refused(api, "unknown_series", *lines, ";13/02/2025 01:00;2;MW", series_column="site")


def test_a_long_file_may_have_one_row_a_day(api):
    hours = range(1, 25)
    header, row = ",".join(f"h{hour}" for hour in hours), ",".join(map(str, hours))
    send(api, f"id,date,{header}", f"north,2025-01-01,{row}", series_column="id")
    assert stored(api, "north") == {f"01-01T{hour - 1:02}:00:00+01:00": hour for hour in hours}


@pytest.mark.both_databases
def test_an_unknown_id_is_refused_unless_it_is_to_be_created(api):
    lines = ("time,north,east,west", "2025-01-01 00:00,1,2,")
    assert "'east', 'west'" in refused(api, "unknown_series", *lines)
    assert "create_like" in refused(api, "unknown_series", *lines, create_like="nowhere")
    assert "'a b'" in refused(api, "invalid_series_id", "time,a b", "2025-01-01 00:00,1", create_like="north")
    for dry_run in (True, False):
        assert len(api.get("/v1/series")["items"]) == 2
        report = send(api, *lines, create_like="north", dry_run=dry_run)
        assert [(each["created"], each["added"]) for each in report["items"]] == [(False, 1), (True, 1)]
    east = api.get("/v1/series")["items"][-1]
    assert [east[name] for name in ("id", "country", "holidays", "name")] == ["east", "ES", ["2025-12-24"], None]
    assert stored(api, "east") == {"01-01T00:00:00+01:00": 2}


@pytest.mark.parametrize("ids", [("north", "NORTH"), ("north", "north."), ("east", "East")])
def test_a_slip_in_an_id_creates_no_twin(api, ids):
    lines = ("id,time,load", *(f"{name},2025-01-01 00:00,1" for name in ids))
    detail = refused(api, "unknown_series", *lines, series_column="id", create_like="north")
    assert all(f"'{name}'" in detail for name in ids)


def test_one_bad_series_is_named_and_nothing_is_stored(api):
    lines = ("time,north,gw-south", "2025-01-01 00:00,1,2", "2025-01-01 01:00,1,broken")
    assert refused(api, "unreadable_value", *lines).startswith("Series 'gw-south': Line 3")
    assert "'north'" in refused(api, "ambiguous_column", "time,north,north", "2025-01-01 00:00,1,2")
    refused(api, "no_readings", "time,north", "2025-01-01 00:00,")
    assert stored(api, "north") == {}


@pytest.mark.both_databases
def test_locks_go_in_order_of_id_and_a_late_conflict_undoes_everything(api, monkeypatch):
    locked = []

    def lock(connection, seen):
        locked.append(seen.id)
        if seen.id == "north":
            raise Conflict("concurrent_change", "Redefined.")

    monkeypatch.setattr(fleet_uploads, "_SERIES", replace(fleet_uploads._SERIES, lock_unchanged=lock))
    content = "time,north,east,gw-south\n2025-01-01 00:00,1,2,3"
    refusal(api.http.post(FLEET, content=content, params={"create_like": "north"}), 409, "concurrent_change")
    assert (locked, stored(api, "gw-south"), len(api.get("/v1/series")["items"])) == (["gw-south", "north"], {}, 2)
