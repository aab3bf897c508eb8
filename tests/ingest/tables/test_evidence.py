"""Units are found wherever a file states them, and a column is read only for a reason."""

import json
from datetime import date, time

import pytest

from tests.ingest.reading import left_out, load, refusal, series_from, variable, warned, weather
from tests.ingest.samples import workbook

DAY = "2024-03-04"
TIMES = [f"{DAY} 0{hour}:00" for hour in range(8)]


def table(header, cells, above="", below="", count=2):
    return f"{above}time,{header}\n" + "".join(f"{when},{cells}\n" for when in TIMES[:count]) + below


def document(record, **beside):
    return json.dumps({**beside, "readings": [{"time": when, **record} for when in TIMES[:2]]})


@pytest.mark.parametrize(
    "content",
    [
        table("value", 500, above="Id,Kind,Unité,Step\n7,Curve,W,\n"),
        table("value", 500, above="Id,Kind,Grandeur\n7,Curve,W\n\n"),
        table("P", 500, above="# P = active power in watts\n# Made up\n"),
        table("value,Mælieining", "0.5,kW"),
        table("Verbrauch Watt", 500),
        table("Read Value,Read Type", "0.5,Active Import Interval (kW)"),
        table("value,Einheit,price,Einheit", "0.5,kW,80,EUR/MWh"),
        table("Einheit,price,Einheit,value", "EUR/MWh,80,kW,0.5"),
        table("Power W", 500),
        table("value", 0.5, below="\nAll values in kW\n"),
        document({"value": 500}, reading_type={"unit": "W", "aggregate": "mean"}),
        document({"value": 0.5}, fields=[{"name": "price", "unit": "MWh"}, {"name": "value", "unit": "kW"}]),
        document({"value": 0.5, "value-units": "kilowatts"}),
        document({"value": 0.5}, title="Demand (kW)"),
    ],
    ids=range(14),
)
def test_the_unit_of_load_is_found_by_its_content(content):
    values, report = load(content)
    assert values == series_from(DAY, [0.0005] * 2) and report.warnings == []


@pytest.mark.parametrize(
    "content",
    [
        table("load,region", "5,GW"),
        table("load,wind direction", "5,W"),
        table("load,remark", "5,Plant of 300 kW"),
        table("load,tariff", "5,ct/kWh"),
        table("load", 5, below="Total (kWh),10000\n"),
        document({"load": 5}, region="GW"),
        document({"load": 5}, capacity={"value": 500, "unit": "kW"}),
        table("load,Season", "5,W"),
        table("load,price,unit", "5,80,øre/kWh"),
        table("load,rate", "5,Flat (kWh)"),
        document({"load": 5}, device="gw-01"),
        document({"load": 5}, name="KW North"),
        table("load", 5, below="# exported by gw-01\n"),
        table("series,load", "gw-north,5"),
        table("load", 5, above="# Device: GW-01\n"),
    ],
    ids=range(15),
)
def test_what_only_looks_like_a_unit_is_none(content):
    assert load(content)[0] == series_from(DAY, [5] * 2)


@pytest.mark.parametrize(
    ("content", "options", "named"),
    [
        (table("load (kW)", 5), {"unit": "MW"}, "'kW'"),
        (table("load (MW)", 5, above="Energy in kWh\n"), {}, "'kWh'"),
        (table("load (kVA)", 5), {}, "'kVA'"),
        (table("load,unit", "5,horsepower"), {}, "'horsepower'"),
        (workbook([["time", "load"], [TIMES[0], 5], [TIMES[1], 5]], About=[["All in kW"]]), {}, "'kW'"),
    ],
    ids=range(5),
)
def test_a_unit_that_was_not_applied_is_told(content, options, named):
    values, report = load(content, **options)
    assert values == series_from(DAY, [5] * 2)
    assert [(each.code, named in each.message) for each in report.warnings] == [("unit_not_applied", True)]


@pytest.mark.parametrize(
    "content",
    [
        document(
            {
                "dewpoint": {"unitCode": "wmoUnit:degC", "value": 1},
                "temperature": 41,
                "temperatureUnit": "F",
                "humidity": 50,
            }
        ),
        document({"temp": 41, "humidity": 50}, units="imperial"),
        table("temp,skala,humidity", "41,°F,50"),
        table("Temperature,Humidity", "41,50", above="Source,Dew Point Units,Temperature Units\nModel,c,f\n\n"),
        table("T,U", "50,50", above="T = Temperature (in 0.1 degrees Celsius)\nU = Humidity (%)\n\n"),
        table("temp,humidity", "50,50", above="Temperatures are in tenths of degrees Celsius\n"),
        table("temp,humidity", "5,50", above="# Sensor accuracy 0.1 °C\n"),
        table("temp,humidity", "5,50", below="\nConverted from Fahrenheit to Celsius\n"),
        table("temp,humidity", "41,50", above="Hourly temperature (F)\n"),
        table("temp,humidity", "41,50", above="All in deg F\n"),
        document({"now": {"air_temp_set_1": 41, "humidity": 50}}, meta={"units": {"air_temp": "Fahrenheit"}}),
    ],
    ids=range(11),
)
def test_the_unit_of_weather_is_found_by_its_content(content):
    readings, report = weather(content)
    assert variable(readings) == series_from(DAY, [5] * 2) and report.warnings == []
    assert set(variable(readings, "humidity").values()) == {50}


@pytest.mark.parametrize("cells", ["500,W", "0.5,SUB1.FDR1.KW"])
def test_a_unit_that_could_be_something_else_is_applied_with_a_warning(cells):
    values, report = load(table("value,Mælieining", cells))
    assert values == series_from(DAY, [0.0005] * 2) and warned(report) == {"unit_assumed"}


def test_a_column_of_types_may_show_that_the_values_are_gas():
    refusal(load, table("TYPE,USAGE,UNITS", "Natural gas usage,1,kWh"), "no_load_column")
    assert len(load(table("MPRN,Read Value,Read Type", "1000,1,Active Import (kW)"))[0]) == 2


def test_weather_units_in_a_title_and_against_the_user():
    content = table("temp (°F),wind,flag", "41,36,C", above="Wind in km/h\n")
    assert set(variable(weather(content)[0], "wind_speed").values()) == {10}
    assert warned(weather(content, temperature_unit="C")[1]) == {"unit_not_applied"}


@pytest.mark.parametrize(
    ("header", "cells", "above"),
    [
        ("Cloud Type", 4, ""),
        ("cloud_form", 4, ""),
        ("wind_deg", 90, ""),
        ("wind_onshore", 90, ""),
        ("RH (mm)", 12, ""),
        ("RH", 12, "RH: Precipitation of the hour\n\n"),
        ("RH", 0, ""),
    ],
)
def test_a_loose_match_is_not_read_as_weather(header, cells, above):
    report = weather(table(f"temp,{header}", f"5,{cells}", above, count=8))[1]
    assert list(report.columns) == ["time", "temperature"] and report.columns_not_read == [header]


@pytest.mark.parametrize(
    "header", ["wind", "Wind 10m", "wind_kph", "Oslo wind", "clouds_all", "Cloud cover low", "RH2M"]
)
def test_usual_headers_of_weather_are_read(header):
    report = weather(table(f"Oslo temp,{header}", "5,20"))[1]
    assert (header in report.columns.values()) == ("low" not in header)


@pytest.mark.parametrize(
    "header", ["gas", "Gas consumption (kWh)", "meter_m3,price", "Tariff 1 import,other", "solar,temperature"]
)
def test_the_last_column_left_is_not_the_load(header):
    content = table(header, ",".join("5" * len(header.split(","))))
    refusal(load, content, "ambiguous_column" if "," in header else "no_load_column", "`column`")
    assert len(load(content, column=header.split(",")[0])[0]) == 2


def test_a_column_named_after_its_area_is_read_and_the_others_are_listed():
    for header in ("Pacific Gas and Electric", "Waterloo", "Wasserburg", "Wärmepumpe", "Warmtepomp"):
        assert load(table(header, 5))[1].warnings == []
    for header in ("Water", "Waterverbruik", "Wasserbezug", "Fernwärme", "Fernwärme (kW)", "gas_kw"):
        refusal(load, table(header, 5), "no_load_column")
    assert [each.code for each in load(table("Water works (kW)", 5))[1].warnings] == ["column_assumed"]
    report = load(table("North,temperature,price", "5,6,7"))[1]
    assert (warned(report), report.columns_not_read) == ({"column_assumed"}, ["temperature", "price"])


def test_labels_differ_only_in_what_they_say():
    rows = ["North Site,1,kW", "North\u00a0Site,2,KW", "north site ,-,-", "North Site,4,n/a"]
    content = "time,site,load,unit\n" + "".join(f"{when},{row}\n" for when, row in zip(TIMES, rows, strict=False))
    assert list(load(content, series_unit="kW")[0].values()) == [1, 2, 4]
    assert (
        len(load(content.replace("Site,1", "Si\u0301te,1").replace("Site", "Síte").replace("site ,", "síte,"))[0]) == 3
    )
    refusal(load, content.replace("KW", "MW"), "stacked_rows", "'MW'")


@pytest.mark.parametrize(
    "content",
    [
        'Date,HE,Load\n"March 04, 2024"\n2024-03-04,24,1\nDate,HE,Load\n"March 05, 2024"\n2024-03-05,1,2\n',
        "Date,Time,Load\n2024-03-04,,\n,23:00,1\n2024-03-05,,\n,00:00,2\n",
        "Time,Load\n2024-03-04\n23:00,1\n2024-03-05\n00:00,2\n",
        "2024-03-04\nHour Ending,Load\n24,1\n\n2024-03-05\nHour Ending,Load\n1,2\n",
    ],
    ids=range(4),
)
def test_a_heading_with_only_a_date_is_no_reading(content):
    values, report = load(content)
    assert values == series_from(f"{DAY}T23:00", [1, 2]) and "missing_value" not in left_out(report)


def test_numbers_under_headings_are_judged_by_the_separator():
    assert list(load("Time,Load\n2024-03-04\n22:00,1.234\n23:00,1.235\n")[0].values()) == [1.234, 1.235]
    refusal(load, "Time,Load\n2024-03-04\n22:00,1,5\n23:00,2,5\n", "ragged_row")


def test_one_date_above_the_header_is_not_that_of_the_rows():
    refusal(load, "2024-03-04\nTime,Load\n23:00,1\n", "no_time_column")


@pytest.mark.parametrize("second", ["Zone B\ntime,load\n{},7\n", "time,load\n{},7\n", "Date,Price\n{},7\n"])
def test_several_blocks_are_named_as_the_cause(second):
    content = table("load", 5, below=second.format(TIMES[0]))
    refusal(
        load, content, "conflicting_duplicates" if second.startswith("time") else "unreadable_time", "several blocks"
    )


def test_a_spreadsheet_time_of_24_ends_its_day():
    rows = [["Date", "Time", "Load"], [date(2024, 3, 4), time(23), 1], [date(2024, 3, 4), 1, 2]]
    expected = series_from(f"{DAY}T22:00", [1, 2])
    assert load(workbook(rows, {"B3": "h:mm"}))[0] == expected
    assert load(f"Date,Time,Load\n{DAY},22:00:00,\n{DAY},23:00:00,1\n{DAY},1900-01-01 00:00:00,2\n")[0] == expected
    wide = [["Date", *map(time, range(1, 24)), 1], [date(2024, 3, 4), *range(24)]]
    assert load(workbook(wide, {"Y1": "h:mm"}))[0] == series_from(DAY, range(24))


@pytest.mark.parametrize(("offset", "first"), [("+01:00", 1), ("Z", 0)])
def test_times_with_offsets_that_look_like_ends_get_a_warning(offset, first):
    rows = "".join(f"2024-03-0{4 + hour // 24}T{hour % 24:02}:00{offset},5\n" for hour in range(first, first + 24))
    assert warned(load("time,load\n" + rows, "Europe/Paris")[1]) == {"stamp_assumed"}
    assert warned(load("time,load\n" + rows, "Europe/Paris", step=60)[1]) == {"stamp_assumed"}
    assert load("time,load\n" + rows, "Europe/Paris", stamp="start")[1].warnings == []
