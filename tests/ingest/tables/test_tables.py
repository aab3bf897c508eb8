import pytest

from tests.ingest.reading import left_out, load, refusal, series_from, warned

BODY = "2024-03-14 00:00,10.5\n2024-03-14 01:00,11\n2024-03-14 02:00,12\n"
EXPECTED = series_from("2024-03-14", [10.5, 11, 12])


def table(header, *cells):
    rows = (f"2024-03-14 0{hour}:00,{row}\n" for hour, row in enumerate(cells))
    return f"time,{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "TIMESTAMP , LOAD \n" + BODY,
        "Wann,Wieviel\n" + BODY,
        "Hourly report\n\ntimestamp,load\n" + BODY,
        "sep=,\nSite,Mill Lane\nExported,2024-03-20 10:00\nRows,3\ntimestamp,load\n" + BODY,
        "Meter,4711,2024-03-20\nPeriod,March\n\ntimestamp,load\n" + BODY,
        "lat,lon,height\n50.1,8.6,2001\n\ntimestamp,load\n" + BODY,
        "# made up, by hand\n#timestamp,load\n" + BODY,
        "Meter,Start date,End date\n4711,2024-03-14,2024-03-15\ntimestamp,load\n" + BODY,
        "When,Measured\ntimestamp,load\n" + BODY,
        "timestamp,load\n-,MW\n" + BODY,
        "timestamp,load,\n" + BODY.replace("\n", ",\n,,\n"),
        "timestamp,load\n" + BODY.replace("\n", "\n\n  \n"),
        "timestamp,load,note\n" + BODY.replace("11\n", '11,"two\nlines"\n'),
        "timestamp,load\n" + BODY.replace("11\n", "11,checked\n"),
        "timestamp,load\n" + BODY + "Total,33.5\nAverage load,11.2\n\nNo warranty, express or implied.\n",
        "timestamp,load\n" + BODY.replace("10.5\n", "10.5,42\n") + "Source: Mill Lane, 2024\n",
        "Period end (CET),2024-03-31\ntimestamp,load\n" + BODY,
        "timestamp,load\n" + BODY + "timestamp,load\n" + BODY,
        "```csv\ntimestamp,load\n" + BODY + "```\n",
        ",timestamp,load\n" + "".join(f"{n},{row}\n" for n, row in enumerate(BODY.splitlines())),
        "load,timestamp\n" + "".join(",".join(row.split(",")[::-1]) + "\n" for row in BODY.splitlines()),
        "timestamp,load\n" + "\n".join(reversed(BODY.splitlines())),
    ],
)
def test_table_is_found_among_its_surroundings(text):
    assert load(text)[0] == EXPECTED


@pytest.mark.parametrize("header", ["timestamp,load", "Wann,Wieviel"])
@pytest.mark.parametrize("position", range(4))
@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("yesterday,5", "unreadable_time"),
        (",5", "unreadable_time"),
        ("#####,5", "unreadable_time"),
        ("2024-02-30 00:00,5", "unreadable_time"),
        ("2024-03-14 25:00,5", "unreadable_time"),
        ("2024-03-14 05:00,five", "unreadable_value"),
        ("2024-03-14 05:00,approx 5", "unreadable_value"),
        ("2024-03-14 05:00,inf", "unreadable_value"),
        ("2024-03-14 05:00,1,234.5", "ragged_row"),
    ],
)
def test_one_bad_row_anywhere_refuses_the_file(header, position, row, code):
    rows = BODY.splitlines()
    rows.insert(position, row)
    refusal(load, "\n".join([header, *rows]), code, f"Line {position + 2}")


def test_a_file_whose_only_row_is_bad_names_it():
    refusal(load, "timestamp,load\nsoon,5\n", "unreadable_time", "Line 2", "'soon'")
    refusal(load, "timestamp,load\n2024-03-14 00:00,x1\n", "unreadable_value", "Line 2", "'x1'")
    refusal(load, "timestamp,load\n", "no_readings")


def test_a_last_row_cut_short_is_no_footer():
    refusal(load, "timestamp,load\n" + BODY + "2024-03-", "unreadable_time", "Line 5")


def test_an_open_quote_does_not_swallow_rows():
    refusal(load, table("load,note", '1,"oops', "2,", "3,"), "unclosed_quote", "line 2")


def test_line_numbers_hold_far_into_a_file_with_cells_of_several_lines():
    text = 'time,load,note\n2024-03-14 00:00,1,"a\nb"\n' + "2024-03-14 00:00,1,\n" * 9000 + "2024-03-14 01:00,?!,\n"
    refusal(load, text, "unreadable_value", "Line 9004")


def test_a_second_table_is_not_mixed_into_the_first():
    values, report = load("time,load\n" + BODY + "\ntime,peak\n2024-03-15,99\n")
    assert values == EXPECTED
    assert "second_table" in warned(report)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Load forecast,Actual load", "1,7"),
        ("Day-ahead [MW],Metered [MW]", "1,7"),
        ("position,MW,group", "3.8,7,1"),
        ("price,north", "1,7"),
        ("temperature,is_holiday,demand", "1,0,7"),
        ("Wind,Solar,Total Load (MW)", "1,2,7"),
        ("meter_id,Price (EUR/MWh),north", "4711,1,7"),
        ("comment,north", ",7"),
        ("site_id,site load", "12,7"),
    ],
)
def test_load_column_is_told_from_its_neighbours(header, row):
    assert load(table(header, row))[0] == series_from("2024-03-14", [7])


def test_forecast_is_never_taken_for_the_actual():
    refusal(load, table("forecast", "1"), "no_load_column", "forecast", "`column`")
    refusal(load, table("forecast,actual", "1,"), "no_readings")
    refusal(load, table("load,kind", "1,actual", "2,forecast"), "stacked_rows", "`where`")
    assert load(",Forecast,Actual\n" + table("MW,MW", "1,7"))[0] == series_from("2024-03-14", [7])
    assert "forecast_column" in warned(load(table("forecast", "1"), column="forecast")[1])


def test_several_load_columns_need_a_choice():
    text = table("North [MW],South [MW]", "1,7")
    refusal(load, text, "ambiguous_column", "'North [MW]', 'South [MW]'", "`column`")
    refusal(load, text, "unknown_column", "'west'", "'South [MW]'", column="west")
    values, report = load(text, column="south")
    assert values == series_from("2024-03-14", [7])
    assert report.columns == {"time": "time", "load": "South [MW]"}


def test_a_column_that_starts_empty_still_counts():
    rows = [f"2024-03-{1 + n // 24:02} {n % 24}:00,1,{'2' if n > 80 else ''}" for n in range(99)]
    refusal(load, "\n".join(["time,north,south", *rows]), "ambiguous_column")


def test_stacked_areas_need_a_choice_even_where_they_do_not_overlap():
    text = table("zone,load", "N,1", "N,2", "S,3")
    refusal(load, text, "stacked_rows", "'N', 'S'", "zone=N")
    refusal(load, text, "no_readings", "'W'", "'N', 'S'", where="zone=W")
    refusal(load, text, "invalid_option", "COLUMN=VALUE", where="zone")
    assert load(text, where="Zone=n")[0] == series_from("2024-03-14", [1, 2])


def test_conflicting_duplicates_are_refused_naming_both_rows():
    text = "time,who,load\n2024-03-14 00:00,A,1\n2024-03-14 01:00,A,2\n2024-03-14 00:00,B,3\n"
    refusal(load, text, "conflicting_duplicates", "Line 2", "Line 4", "'1'", "'3'", "who=A")


def test_identical_duplicates_are_counted_and_never_added():
    values, report = load("time,load\n" + BODY * 2 + "2024-03-14 00:00,\n")
    assert (values, report.duplicates, left_out(report)) == (EXPECTED, 3, {"missing_value": 1})
