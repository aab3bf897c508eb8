import json

import pytest

from daycurve.grid import Clock
from tests.ingest.reading import at, left_out, load, refusal, series_from, warned


def table(points, header="load"):
    return f"time,{header}\n" + "".join(f"{Clock('UTC').text(time)},{value}\n" for time, value in points.items())


def minutes(*offsets):
    return {at("2024-03-14") + 60 * offset: 10.0 + n for n, offset in enumerate(offsets)}


@pytest.mark.parametrize(
    "offsets",
    [[15], [0, 60], [0, 60, 120], [0, 180, 360, 540], [0, 15, 600, 615, 1440], [0, 60, 180, 420, 480, 720, 1200]],
)
def test_a_few_rows_with_gaps_are_stored_as_sent(offsets):
    assert load(table(minutes(*offsets)), resolution="PT15M")[0] == minutes(*offsets)


def test_finer_load_is_averaged():
    values, report = load(table(series_from("2024-03-14", range(8), 15)))
    assert values == series_from("2024-03-14", [1.5, 5.5])
    assert warned(report) == {"averaged"}


def test_finer_energy_adds_up():
    assert load(table(series_from("2024-03-14", [1, 2, 3, 4], 15), "MWh"))[0] == series_from("2024-03-14", [10])


def test_energy_in_a_few_spaced_rows_needs_its_step():
    text = table(minutes(0, 60), "MWh")
    refusal(load, text, "ambiguous_step", "`step`", resolution="PT15M")
    assert list(load(text, resolution="PT15M", step=15)[0].values()) == [40, 44]


def test_a_partly_covered_interval_does_not_pass_as_a_whole_one():
    values, report = load(table(series_from("2024-03-14", range(6), 15)))
    assert (values, left_out(report)) == (series_from("2024-03-14", [1.5]), {"partial_interval": 2})
    refusal(load, table(minutes(0, 15)), "partial_interval", "50%")
    refusal(load, table(series_from("2024-03-14", [1, "", "", ""], 15)), "partial_interval", "25%")
    assert "partly_covered" in warned(load(table(minutes(*range(59))))[1])


def test_coarser_load_is_refused():
    hourly = table(series_from("2024-03-14", range(24)))
    refusal(load, hourly, "load_too_coarse", "1 hour", "PT15M", resolution="PT15M")
    refusal(load, "date,load\n2024-03-14,1", "load_too_coarse", "1 day")
    refusal(load, "time,load\n2024-03-14 00:00 - 01:00,1", "load_too_coarse", resolution="PT30M")
    refusal(load, "date,load\n2024-03-14,1", "load_too_coarse", resolution="PT12H")
    refusal(load, "year,load\n2024,1", "load_too_coarse", resolution="P1D")
    assert len(load(hourly, resolution="PT15M", step=15)[0]) == 24


def test_rows_without_values_between_half_hours_are_no_gaps():
    values = [n // 2 if n % 2 == 0 else "" for n in range(96)]
    found, _ = load(table(series_from("2024-03-14", values, 15)), resolution="PT30M")
    assert found == series_from("2024-03-14", range(48), 30)


def test_a_file_may_change_its_step():
    text = table(series_from("2024-03-13", [4] * 30) | series_from("2024-03-14 06:00", [1] * 40, 15), "MWh")
    assert load(text)[0] == series_from("2024-03-13", [4] * 40)
    values, report = load(text, resolution="PT15M")
    assert (values, left_out(report)) == (series_from("2024-03-14 06:00", [4] * 40, 15), {"coarser_than_series": 30})


def test_stray_rows_are_left_out_and_reported():
    points = series_from("2024-03-14", range(6))
    values, report = load(table(points | {at("2024-03-14 01:07:34"): 99}))
    assert (values, left_out(report)) == (points, {"off_grid": 1})


def test_stamps_a_few_seconds_late_are_on_time():
    late = {time + n % 3: value for n, (time, value) in enumerate(minutes(0, 60, 120).items())}
    assert load(table(late))[0] == minutes(0, 60, 120)


def test_a_file_on_another_grid_is_refused():
    refusal(load, table(series_from("2024-03-14", range(24))), "off_grid", "`timezone`", zone="Asia/Kolkata")
    refusal(load, table(series_from("2024-03-14", range(24), 10)), "off_grid", resolution="PT15M")
    refusal(load, table(minutes(7)), "off_grid", "Line 2")


@pytest.mark.parametrize(("resolution", "peaks", "step"), [("PT12H", [11, 23, 35, 47], 720), ("P1D", [23, 47], 1440)])
def test_a_series_of_peaks_takes_the_maximum_of_whole_intervals(resolution, peaks, step):
    values, report = load(table(series_from("2024-03-14", range(50))), resolution=resolution)
    assert values == series_from("2024-03-14", peaks, step)
    assert (warned(report), left_out(report)) == ({"maximum_taken"}, {"partial_interval": 2})


def test_annual_series_takes_the_maximum_of_daily_peaks():
    values, _ = load(table(series_from("2023-01-01", range(400), 1440)), resolution="P1Y")
    assert values == {at("2023-01-01"): 364}


def test_bare_years_start_on_the_series_clock():
    values, _ = load("year,north,south\n1981,3388,2\n1982,3523,3", "Asia/Taipei", "P1Y", column="north")
    assert values == {at("1981-01-01T00:00+08:00"): 3388, at("1982-01-01T00:00+08:00"): 3523}


@pytest.mark.parametrize("spelling", ["2024-03-{}", "2024-03-{}T00:00:00Z", "2024-03-{} 18:30", "2024-03-{}T04:00Z"])
def test_daily_peaks_sit_at_the_start_of_the_local_day(spelling):
    text = "date,peak\n" + "".join(f"{spelling.format(day)},{day}\n" for day in (14, 15))
    assert load(text, "America/New_York", "P1D")[0] == series_from("2024-03-14T00:00-04:00", [14, 15], 1440)


def test_daily_energy_is_no_peak():
    refusal(load, "date,MWh\n2024-03-14,1", "wrong_unit", "peaks", resolution="P1D")


@pytest.mark.parametrize(
    "text",
    [
        "Date,AM,PM\n2024-03-14,1,2\n2024-03-15,3,4",
        "Date,AM temp,PM temp,Evening peak (MW),Morning peak (MW)\n2024-03-14,9,9,2,1\n2024-03-15,9,9,4,3",
        "Date,Period,Load\n2024-03-14,AM,1\n2024-03-14,PM,2\n2024-03-15,AM,3\n2024-03-15,PM,4",
        table(series_from("2024-03-14T00:00+03:00", [1, 2, 3, 4], 720)),
    ],
)
def test_am_and_pm_figures(text):
    assert load(text, "Asia/Amman", "PT12H")[0] == series_from("2024-03-14T00:00+03:00", [1, 2, 3, 4], 720)


def test_the_services_own_answer_comes_back_exactly():
    points = series_from("2024-03-14", [0.1 + 0.2, 1e-7, -999.0, 987.0, 1.012, 1.013, 1.014, 123456789.125])
    answer = {"points": [{"timestamp": Clock("UTC").text(t), "value": v} for t, v in points.items()], "next": None}
    assert load(json.dumps(answer), resolution="PT15M")[0] == points
