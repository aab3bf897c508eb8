import pytest

from tests.ingest.reading import left_out, load, refusal, series_from, warned


def table(cells, separator=",", header="load"):
    rows = (f'2024-03-14 {hour:02}:00{separator}"{cell}"' for hour, cell in enumerate(cells))
    return "\n".join([f"time{separator}{header}", *rows])


def read(cells, separator=",", header="load", **options):
    return list(load(table(cells, separator, header), **options)[0].values())


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "cells",
    [
        ["1234567.5", "1234", "-0.25"],
        ["1,234,567.5", "1,234", "-.25"],
        ["12,34,567.50", "1,234", "−0.25"],
        ["1.234.567,5", "1.234", "-0,25"],
        ["1\u00a0234\u202f567,5", "1 234", "-0,25"],
        ["1'234'567.5", "1’234", "-0.25"],
        ["1,234,567.5", "1234", "(0.25)"],
        ["1234567,5", "1234", "0,25-"],
        ["1.2345675E+06", "1.234e3", "-2.5e-1"],
        ["１２３４５６７.５", " +1234 ", "-0.250"],
    ],
)
def test_number_spellings_agree(cells, separator):
    assert read(cells, separator) == [1234567.5, 1234, -0.25]


def test_a_lone_mark_follows_the_files_convention():
    assert read(["4.437"]) == [4.437]
    assert read(["4,437"], ";") == [4.437]
    assert read(["4.437", "0.982"], ";") == [4.437, 0.982]
    assert load('time,load\n3/14/2024 0:00,"4,437"')[0] == series_from("2024-03-14", [4437])
    assert read(["987", "1.012"]) == [987, 1.012]
    assert warned(load(table(["4.437"], "\t"))[1]) == {"decimal_assumed"}
    values, report = load(table(["4,437"] * 24))
    assert (set(values.values()), warned(report)) == ({4437}, {"decimal_assumed"})
    assert read(["987", "1,012"]) == [987, 1012]
    assert read(["987", "1.012"], ";") == [987, 1012]
    assert load("time;load;price\n2024-03-14 00:00;4.437;31,5")[0] == series_from("2024-03-14", [4437])


@pytest.mark.parametrize(
    ("cell", "separator", "point", "comma"), [("4.437", ";", 4.437, 4437), ("4,437", ",", 4437, 4.437)]
)
def test_a_mark_that_could_be_either_needs_a_choice(cell, separator, point, comma):
    refusal(load, table([cell], separator), "ambiguous_number", "Line 2", cell, "`decimal`")
    assert read([cell], separator, decimal="point") == [point]
    assert read([cell], separator, decimal="comma") == [comma]


def test_two_decimal_marks_in_a_column_are_refused():
    refusal(load, table(["1.5", "2,5"]), "unreadable_value", "Line 3", "'2,5'")


@pytest.mark.parametrize(
    "marker", ["", "N/A", "n/a", "ND", "-", "–", "NaN", "null", "#N/A", "#DIV/0!", "-999", "-9999.0"]
)
def test_missing_values_never_become_zero(marker):
    values, report = load(table(["5", marker, "0"]))
    assert values == series_from("2024-03-14", [5, 0], 120)
    assert left_out(report) == {"missing_value": 1}


def test_user_can_name_another_missing_marker():
    assert read(["5", "Bad", "6"], missing="Bad") == read(["5", "-1.0", "6"], missing="-1") == [5, 6]


def test_negative_net_load_is_kept_even_at_the_value_of_a_marker():
    assert read(["-3.5", "2"]) == [-3.5, 2]
    assert read(["-950", "-999", "-1020"]) == [-950, -999, -1020]


@pytest.mark.parametrize(
    ("header", "megawatts"),
    [
        ("load_kw", 2),
        ("LoadKW", 2),
        ("Load (W)", 0.002),
        ("Demand [GW]", 2e6),
        ("demand in megawatts", 2000),
        ("Load (1000 kW)", 2000),
        ("Energy (kWh)", 8),
        ("Load MWh/h", 2000),
        ("Load W", 2000),
    ],
)
def test_unit_comes_from_the_header(header, megawatts):
    assert read(["2000"], header=header, resolution="PT15M") == [megawatts]


@pytest.mark.parametrize(
    "text",
    [
        "time,load\n,kW\n2024-03-14 00:00,2000",
        "Unit: kW\ntime,load\n2024-03-14 00:00,2000",
        "Feeder of 5 MW (values in kW)\ntime,load\n2024-03-14 00:00,2000",
        "time,value,unit\n2024-03-14 00:00,2000,kW",
        "time,load\n2024-03-14 00:00,2000 kW",
    ],
)
def test_unit_comes_from_around_the_header(text):
    values, report = load(text)
    assert (values, report.unit) == (series_from("2024-03-14", [2]), "kW")


def test_stated_unit_overrides_the_header():
    assert read(["2"], header="load_kw", unit="GW", series_unit="kW") == [2e6]
    assert read(["2"], unit="10000 kW") == [20]
    refusal(load, table(["2"]), "invalid_option", "`unit`", unit="horsepower")


def test_rows_in_different_units_are_refused():
    refusal(load, table(["1 kW", "2 MW"]), "unreadable_value", "unit")
    refusal(load, "time,load,unit\n2024-03-14 00:00,1,kW\n2024-03-14 01:00,1,MW", "stacked_rows", "'kW', 'MW'")


def test_a_meter_register_is_pointed_out():
    rows = "".join(f"{1710374400 + 3600 * n},{5000 + 3 * n}\n" for n in range(48))
    assert "cumulative_energy" in warned(load("time,kWh\n" + rows)[1])
