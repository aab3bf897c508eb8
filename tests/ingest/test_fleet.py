"""What keeps a large fleet file within bounds, shown on small ones."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from daycurve.domain import Resolution, SeriesSpec
from daycurve.errors import Invalid, TooLarge
from daycurve.ingest import LoadOptions, fleet, read_load
from daycurve.ingest.fleet import open_fleet
from daycurve.ingest.formats import delimited
from daycurve.ingest.options import FleetOptions
from daycurve.ingest.tables import table

BERLIN = SeriesSpec("Europe/Berlin", Resolution.PT30M)


def wide(rows, ids, start="2024-10-26", spelling="%Y-%m-%d %H:%M"):
    times = pd.date_range(start, periods=rows, freq="30min", tz=BERLIN.timezone).strftime(spelling)
    values = np.random.default_rng(0).normal(500, 50, (rows, len(ids))).round(2)
    return pd.DataFrame(values, pd.Index(times, name="time"), list(ids))


def opened(frame, **options):
    return open_fleet(frame.to_csv().encode(), FleetOptions(**options), ())


def assert_read_as_alone(frame, specs):
    file = opened(frame)
    for name, spec in specs.items():
        load, report = file.read(name, spec)
        alone, expected = read_load(frame[[name]].to_csv().encode(), spec, LoadOptions(column=name))
        assert (load.times.tolist(), load.values.tolist()) == (alone.times.tolist(), alone.values.tolist())
        assert report == expected


@pytest.mark.parametrize(("start", "spelling"), [("2024-10-26", "%Y-%m-%d %H:%M"), ("2024-03-01", "%d/%m/%Y %H:%M")])
def test_series_that_share_a_timing_are_read_as_if_alone(start, spelling, monkeypatch):
    frame, timed, load_timing = wide(144, "abcd", start, spelling), [], fleet.load_timing
    frame.iloc[50:55, 1] = np.nan
    monkeypatch.setattr(table, "_LOOSE_CELLS", 1)
    monkeypatch.setattr(fleet, "load_timing", lambda *arguments: timed.append(1) or load_timing(*arguments))
    hourly = SeriesSpec(BERLIN.timezone, Resolution.PT1H)
    assert_read_as_alone(frame, {"a": BERLIN, "b": BERLIN, "c": hourly, "d": BERLIN})
    assert len(timed) == 2


def test_each_series_counts_the_hours_of_a_clock_change_its_own_way():
    frame = pd.DataFrame({"date": "2024-03-31", "hour": range(1, 25), "a": np.arange(24.0), "b": np.arange(24.0)})
    frame.loc[2, "a"] = frame.loc[23, "b"] = np.nan
    assert_read_as_alone(
        frame.set_index(["date", "hour"]), dict.fromkeys("ab", SeriesSpec(BERLIN.timezone, Resolution.PT1H))
    )


def test_cells_are_not_held_as_python_strings():
    content = wide(400, [f"s{number}" for number in range(50)]).to_csv().encode()
    open_fleet(content, FleetOptions(), ())  # fills the caches
    tracemalloc.start()
    try:
        file = open_fleet(content, FleetOptions(), ())
        assert tracemalloc.get_traced_memory()[0] < 40 * 400 * len(file.shares)
    finally:
        tracemalloc.stop()


def test_text_that_cannot_be_packed_is_still_named():
    content = json.dumps([{"time": "2024-01-01 00:00", "a": "\ud800"}]).encode()
    with pytest.raises(Invalid, match="not a number"):
        open_fleet(content, FleetOptions(), {"a"}).read("a", BERLIN)


def test_only_a_fleet_has_the_higher_limit_on_cells(monkeypatch):
    monkeypatch.setattr(table, "MAX_CELLS", 19)
    monkeypatch.setattr(table, "MAX_FLEET_CELLS", 30)
    assert list(opened(wide(10, "ab")).shares) == ["a", "b"]
    with pytest.raises(TooLarge, match="30 cells"):
        opened(wide(11, "ab"))
    with pytest.raises(TooLarge, match="19 cells"):
        read_load(wide(10, ["load"]).to_csv().encode(), BERLIN, LoadOptions())


def test_a_long_file_that_is_too_large_is_told_of_parts(monkeypatch):
    monkeypatch.setattr(delimited, "MAX_ROWS", 10)
    with pytest.raises(TooLarge, match=r"10 rows.*four of the second"):
        opened(wide(10, "ab").melt(ignore_index=False, var_name="id"), series_column="id")


def test_ids_in_another_case_and_a_column_of_remarks_are_ordinary():
    spec = SeriesSpec("UTC", Resolution.PT1H)
    file = open_fleet(b"time,NORTH,Remarks\n2024-03-04 00:00,5,checked\n", FleetOptions(), ["north"])
    readings, report = file.read("north", spec)
    assert (list(file.shares), readings.values.tolist()) == (["north"], [5])
    assert [warning.code for warning in report.warnings] == ["column_not_read"]
    with pytest.raises(Invalid, match="Write the id exactly"):
        open_fleet(b"time,NORTH\n2024-03-04 00:00,5\n", FleetOptions(), ["north", "North"])


def test_a_header_is_an_id_only_if_the_rest_is_its_unit():
    content = b"time,a (kW),b kW,c[kW],north east (kW),south forecast (kW)\n2024-03-04 00:00,1,2,3,4,5\n"
    shares = open_fleet(content, FleetOptions(), ["north", "south"]).shares
    assert list(shares) == ["a", "b", "c", "north east (kW)", "south forecast (kW)"]


def test_a_held_value_outlasts_the_rows_of_other_series():
    rows = ("00:00,1,10", "00:30,3,", "01:00,,20", "01:30,,30", "02:00,5,Bad", "02:30,,40", "03:00,0,0")
    content = "time,a,b\n" + "".join(f"2024-03-04 {row}\n" for row in rows)
    file = open_fleet(content.encode(), FleetOptions(readings="on-change"), ())
    spec = SeriesSpec("UTC", Resolution.PT1H)
    assert [file.read(name, spec)[0].values.tolist() for name in "ab"] == [[2, 3, 5], [10, 25]]
