import json

import pytest

from daycurve.domain import OBSERVED
from tests.ingest.reading import at, left_out, refusal, series_from, variable, warned, weather


def table(header, *rows):
    return f"time,{header}\n" + "".join(f"2024-03-14 {hour:02}:00,{row}\n" for hour, row in enumerate(rows))


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Temperature (°F)", "50", "temperature", 10),
        ("Temp (0.1 °C)", "100", "temperature", 10),
        ("temp_f", "50", "temperature", 10),
        ("AirTemp [K]", "283.15", "temperature", 10),
        ("気温(℃)", "10", "temperature", 10),
        ("temperature", "50°F", "temperature", 10),
        ("Rel Hum (%)", "65", "humidity", 65),
        ("humidity (fraction)", "0.65", "humidity", 65),
        ("wind_speed_10m (km/h)", "36", "wind_speed", 10),
        ("Wind (knots)", "10", "wind_speed", 5.14444),
        ("wind_mph", "10", "wind_speed", 4.4704),
        ("Cloud cover (oktas)", "4", "cloud_cover", 50),
        ("GHI (W/m2)", "400", "radiation", 400),
        ("Global radiation (J/cm²)", "144", "radiation", 400),
    ],
)
def test_units_come_from_the_header(header, cell, name, value):
    readings, _ = weather(table(header, cell, cell))
    assert variable(readings, name) == pytest.approx(series_from("2024-03-14", [value] * 2), rel=1e-5)
    assert (readings.issued == OBSERVED).all()
    assert not readings.daily.any()


@pytest.mark.parametrize(
    ("header", "cells", "named", "options", "value"),
    [
        ("temperature", ["50", "71"], "Fahrenheit", {"temperature_unit": "F"}, 10),
        ("temperature", ["50", "55"], "Fahrenheit", {"temperature_unit": "F"}, 10),
        ("temperature", ["283.15"], "kelvin", {"temperature_unit": "K"}, 10),
        ("humidity", ["0.65", "1"], "fraction", {"humidity_unit": "fraction"}, 65),
    ],
)
def test_an_unstated_foreign_unit_is_refused_by_name(header, cells, named, options, value):
    refusal(weather, table(header, *cells), "implausible_weather", "Line", named, f"`{header}_unit`")
    assert variable(weather(table(header, *cells), **options)[0], header)[at("2024-03-14")] == pytest.approx(value)


def test_wind_without_a_unit_beside_fahrenheit_is_not_taken_as_metres_a_second():
    text = table("temp (°F),wind", "50,10")
    readings, report = weather(text)
    assert (variable(readings, "wind_speed"), warned(report)) == ({}, {"column_not_read"})
    refusal(weather, text, "ambiguous_unit", "`wind_speed_unit`", wind_speed="wind")
    assert variable(weather(text, wind_speed_unit="mph")[0], "wind_speed") == {at("2024-03-14"): 4.4704}


@pytest.mark.parametrize(("header", "cell"), [("wind_speed", 18), ("cloud_cover", 8)])
def test_a_day_of_odd_values_without_a_unit_is_pointed_out(header, cell):
    assert warned(weather(table(header, *[cell] * 24))[1]) == {"unit_assumed"}


def test_look_alike_columns_are_passed_over():
    header = "Dew Point Temp,apparent_temperature,Temp Flag,Max Temp,Temp,Wind Dir,Wind Gust,Wind Spd,Wind Chill"
    _, report = weather(table(header, "1,2,3,4,5,6,7,8,9"))
    assert report.columns == {"time": "time", "temperature": "Temp", "wind_speed": "Wind Spd"}


def test_columns_that_are_unknown_or_rival_need_naming():
    refusal(weather, table("temp north,temp south", "1,2"), "ambiguous_column", "`temperature`")
    refusal(weather, table("XY", "1"), "no_weather_column", "'XY'")
    for options in ({"temperature": "XY"}, {"variable": "temperature"}):
        assert variable(weather(table("XY", "1"), **options)[0]) == {at("2024-03-14"): 1}


def test_a_variable_can_be_passed_over():
    text = table("temperature,wind", "5,3400")
    refusal(weather, text, "implausible_weather", "`wind_speed` to none")
    assert list(weather(text, wind_speed="none")[1].columns) == ["time", "temperature"]


def test_a_years_mean_is_not_taken_for_its_first_day():
    refusal(weather, "year,temperature\n2023,11", "weather_too_coarse", resolution="P1Y")


def test_missing_values_leave_the_other_variables():
    readings, report = weather(table("temperature,humidity", "5,-999", "M,60", ",", "0,70"))
    assert variable(readings) == series_from("2024-03-14", [5, 0], 180)
    assert list(variable(readings, "humidity").values()) == [60, 70]
    assert left_out(report) == {"missing_value": 1}


def test_rows_for_one_time_are_merged_unless_they_disagree():
    text = "time,temperature,humidity\n2024-03-14 00:52,5,\n2024-03-14 00:52,{},60\n"
    assert weather(text.format(""))[0].values[:, :2].tolist() == [[5, 60]]
    refusal(weather, text.format(6), "conflicting_duplicates", "Line 2", "Line 3")


@pytest.mark.parametrize("spelling", ["2024-03-{}", "{}.03.2024 00:00", "2024-03-{}T04:00:00Z", "2024-03-{}T00:00Z"])
def test_daily_means_sit_at_the_start_of_the_series_day(spelling):
    text = "date,temperature\n" + "".join(f"{spelling.format(day)},{day}\n" for day in (14, 15))
    readings, _ = weather(text, "America/New_York")
    assert variable(readings) == series_from("2024-03-14T00:00-04:00", [14, 15], 1440)
    assert readings.daily.all()


def test_midnight_alone_or_among_hours_is_no_daily_mean():
    assert not weather(table("temperature", "5"))[0].daily.any()
    assert not weather("time,temperature\n2024-03-14,5\n2024-03-14 01:00,6\n2024-03-14 23:00,6\n2024-03-15,7")[
        0
    ].daily.any()


def test_the_services_own_answers_come_back_exactly():
    points = [
        {"timestamp": "2024-03-14T00:00:00+01:00", "temperature": 0.1 + 0.2, "daily_mean": True},
        {"timestamp": "2024-03-14T00:00:00+01:00", "temperature": 1.5},
        {"timestamp": "2024-03-15T00:00:00+01:00", "humidity": 0.5},
    ]
    as_csv = f"timestamp,temperature,humidity\n2024-03-14,{0.1 + 0.2},\n{points[1]['timestamp']},1.5,\n"
    as_json = json.dumps({"points": points, "next": None})
    for text in (as_json, as_csv + f"{points[2]['timestamp']},,50"):
        readings, _ = weather(text, "Europe/Berlin")
        assert readings.times.tolist() == [at(point["timestamp"]) for point in points]
        assert readings.daily.tolist() == [True, False, False]
        assert readings.values[:2, 0].tolist() == [0.1 + 0.2, 1.5]
    assert not weather(json.dumps({"points": points[1:], "next": None}), "Europe/Berlin")[0].daily.any()


def test_one_row_a_day_needs_its_variable():
    text = (
        "station,date," + ",".join(f"h{n + 1}" for n in range(24)) + "\n7,2024-03-14," + ",".join(map(str, range(24)))
    )
    refusal(weather, text, "ambiguous_variable", "`variable`")
    assert variable(weather(text, variable="temperature")[0]) == series_from("2024-03-14", range(24))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date,AM,PM\n2024-03-14,8,19", {"variable": "temperature"}),
        ("Date,AM,PM\n2024-03-14,8,19", {"temperature": "AM"}),
        ("Date,AM load,PM load,Temp AM,Temp PM\n2024-03-14,900,990,8,19", {}),
    ],
)
def test_am_and_pm_temperatures(text, options):
    readings, _ = weather(text, resolution="PT12H", **options)
    assert variable(readings) == series_from("2024-03-14", [8, 19], 720)
    assert not readings.daily.any()


def test_rows_that_end_their_interval_move_back_by_their_step():
    assert variable(weather(table("temperature", 1, 2), stamp="end")[0]) == series_from("2024-03-13 23:00", [1, 2])
