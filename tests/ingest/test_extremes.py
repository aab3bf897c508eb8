"""Daily lows and highs."""

import numpy as np
import pytest

from tests.ingest.reading import at, left_out, refusal, variable, warned, weather


def days(header, *rows):
    return f"date,{header}\n" + "".join(f"2024-03-{day:02},{row}\n" for day, row in enumerate(rows, 1))


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("temperature_min,temperature_max", "5,10", {}),
        ("TMAX,TMIN", "10,5", {}),
        ("Low,High", "5,10", {}),
        ("Min Temp (°F),Max Temp", "41,50", {}),
        ("temperature_2m_min (K),temperature_2m_max (K)", "278.15,283.15", {}),
        ("Tiefsttemperatur,Höchsttemperatur", "5,10", {}),
        ("Temperatura mínima,Temperatura máxima", "5,10", {}),
        ("最低気温(℃),最高気温(℃)", "5,10", {}),
        ("Min dew point,Max wind gust,Record high,Min temp,Max temp", "1,2,3,5,10", {}),
        ("night,noon", "41,50", {"temperature_min": "night", "temperature_max": "noon", "temperature_unit": "F"}),
    ],
)
def test_the_usual_headers_give_a_pair_and_no_mean(header, cells, options):
    rows, report = weather(days(header, cells), "Europe/Berlin", **options)
    assert rows.extremes.tolist() == [pytest.approx([5, 10])]
    assert (rows.times.tolist(), rows.daily.tolist()) == ([at("2024-03-01T00:00+01:00")], [True])
    assert (variable(rows), warned(report)) == ({}, set())


def test_a_mean_beside_them_and_a_low_alone_are_kept():
    rows, _ = weather(days("tavg,tmin,tmax", "7,5,10", ",4,"))
    assert variable(rows) == {at("2024-03-01"): 7}
    np.testing.assert_equal(rows.extremes, [[5, 10], [4, np.nan]])


def test_a_bare_header_beside_another_variable_is_pointed_out():
    assert warned(weather(days("wind,min,max", "3,1,9"))[1]) == {"column_assumed"}


@pytest.mark.parametrize(
    ("text", "options", "warnings"),
    [
        (days("tmax", "7"), {"temperature": "tmax"}, set()),
        (days("tmax", "7"), {"variable": "temperature"}, set()),
        (days("temp,tmin,tmax", "7,50,100"), {}, {"extremes_left_out"}),
        ("time,temp,temp_min,temp_max\n2024-03-01 01:00,7,6,8", {}, set()),
        ("time,temp,temperature_min\n2024-03-01 01:00,7,6", {}, {"extremes_left_out"}),
    ],
)
def test_files_that_gave_a_temperature_still_give_it(text, options, warnings):
    rows, report = weather(text, **options)
    assert (list(variable(rows).values()), rows.extremes, warned(report)) == ([7], None, warnings)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [("12,10", "low_above_high"), ("5,100", "impossible_temperature"), ("2.8,51.1", "impossible_range")],
)
def test_one_bad_day_loses_its_pair_and_nothing_else(cells, reason):
    rows, report = weather(days("tmin,tmax,humidity", f"{cells},60", *["5,10,70"] * 11))
    np.testing.assert_equal(rows.extremes, [[np.nan, np.nan]] + [[5, 10]] * 11)
    assert variable(rows, "humidity")[at("2024-03-01")] == 60
    assert (left_out(report), warned(report)) == ({reason: 1}, {"extremes_left_out"})
    assert "Line 2" in report.warnings[0].message
    assert len(weather(days("tmin,tmax", cells, *["5,10"] * 11))[0].times) == 11


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (days("tmin,tmax", *["10,5"] * 12), "below that day's low"),
        (days("tmin,tmax", *["50,75"] * 12), "Fahrenheit"),
        (days("tmin,tmax", *["30,40"] * 25, "40,52", "41,55", "45,62"), "Fahrenheit"),
        (days("tmin,tmax", *["40,55"] * 12), "Fahrenheit"),
        (days("tmin,tmax", "278,283"), "kelvin"),
        ("time,temperature_min\n2024-03-01 01:00,5", "date alone"),
    ],
)
def test_a_file_that_is_wrong_throughout_is_refused(text, named):
    refusal(weather, text, "implausible_weather", "Line", named)
