import pytest

from tests.ingest.reading import at, left_out, load, refusal, series_from, warned

BERLIN, LONDON = "Europe/Berlin", "Europe/London"
SPRING, AUTUMN = "2024-03-31", "2024-10-27"
SPRING_START, AUTUMN_START = f"{SPRING}T00:00+01:00", f"{AUTUMN}T00:00+02:00"


def rows(day, clocks, values=None, header="time", joint=" "):
    values = range(len(clocks)) if values is None else values
    return f"{header},load\n" + "".join(f"{day}{joint}{c},{v}\n" for c, v in zip(clocks, values, strict=True))


def numbered(day, numbers, header="Hour", values=None):
    return rows(day, list(numbers), values, f"Date,{header}", ",")


@pytest.mark.parametrize(
    ("clocks", "values"),
    [
        ("01:30 02:00 02:30 02:00 02:30 03:00", [0, 1, 2, 3, 4, 5]),
        ("01:30 02:00 02:00 02:30 02:30 03:00", [0, 1, 3, 2, 4, 5]),
        ("03:00 02:30 02:00 02:30 02:00 01:30", [5, 4, 3, 2, 1, 0]),
        ("01:30 2A:00 2A:30 2B:00 2B:30 03:00", [0, 1, 2, 3, 4, 5]),
        ("01:30 02:00CET 02:30CET 02:00CEST 02:30CEST 03:00", [0, 3, 4, 1, 2, 5]),
        ("01:30 02:00 02:30 02:00 02:30 03:00 " * 2, [0, 1, 2, 3, 4, 5] * 2),
    ],
)
def test_repeated_hour_is_settled_by_marks_or_by_file_order(clocks, values):
    found, report = load(rows(AUTUMN, clocks.split(), values), BERLIN, "PT30M")
    assert found == series_from(f"{AUTUMN}T01:30+02:00", range(6), 30)
    assert not report.warnings


def test_a_missing_first_pass_does_not_pull_the_second_forward():
    assert load(rows(AUTUMN, ["02:00", "02:00"], ["", 5]), BERLIN)[0] == {at(f"{AUTUMN}T02:00+01:00"): 5}
    assert load(rows(AUTUMN, ["02:00", "03:00"]), BERLIN)[0] == series_from(f"{AUTUMN}T02:00+01:00", range(2))
    assert load(rows(AUTUMN, ["02:00*"]), BERLIN)[0] == {at(f"{AUTUMN}T02:00+01:00"): 0}


def test_one_pass_alone_is_taken_as_the_first_with_a_warning():
    found, report = load(rows(AUTUMN, ["01:00", "02:00", "03:00"]), BERLIN)
    assert found[at(f"{AUTUMN}T02:00+02:00")] == 1
    assert warned(report) == {"repeated_hour"}


def test_a_third_value_in_the_repeated_hour_is_a_conflict():
    refusal(load, rows(AUTUMN, ["02:00"] * 3), "conflicting_duplicates", "Line 3", "Line 4", zone=BERLIN)


def test_values_at_a_skipped_time_are_left_out_and_reported():
    found, report = load(rows(SPRING, ["01:00", "02:00", "03:00"]), BERLIN)
    assert found == series_from(f"{SPRING}T01:00+01:00", [0, 2])
    assert left_out(report) == {"nonexistent_time": 1}
    assert "Line 3" in report.left_out[0].examples[0]


@pytest.mark.parametrize(
    ("day", "start", "clocks"),
    [
        (SPRING, SPRING_START, "01:00 02:00 04:00 05:00"),
        (SPRING, SPRING_START, "01:00 03:00 04:00 05:00"),
        (AUTUMN, AUTUMN_START, "01:00 02:00 03:00 03:00 04:00"),
        (AUTUMN, AUTUMN_START, "01:00 02:00 02:00 03:00 04:00"),
    ],
)
def test_both_ways_of_ending_an_hour_at_a_change(day, start, clocks):
    assert load(rows(day, clocks.split()), BERLIN, stamp="end")[0] == series_from(start, range(len(clocks.split())))


def test_intervals_written_across_a_change_keep_their_length():
    spring = ["01:00 - 01:30", "01:30 - 03:00", "03:00 - 03:30"]
    assert load(rows(SPRING, spring), BERLIN, "PT30M")[0] == series_from(f"{SPRING}T01:00+01:00", range(3), 30)
    autumn = ["01:00 - 02:00", "02:00 - 02:00", "02:00 - 03:00"]
    assert load(rows(AUTUMN, autumn), BERLIN)[0] == series_from(f"{AUTUMN}T01:00+02:00", range(3))


@pytest.mark.parametrize(
    ("day", "offset", "count"), [(SPRING, "+00:00", 46), (AUTUMN, "+01:00", 50), (AUTUMN, "+01:00", 9)]
)
def test_settlement_periods_count_elapsed_time(day, offset, count):
    found, _ = load(numbered(day, range(1, count + 1), "Settlement Period"), LONDON, "PT30M")
    assert found == series_from(f"{day}T00:00{offset}", range(count), 30)


@pytest.mark.parametrize(
    ("day", "start", "numbers"),
    [
        (SPRING, SPRING_START, range(1, 24)),
        (SPRING, SPRING_START, [1, 2, *range(4, 25)]),
        (SPRING, SPRING_START, [0, 1, *range(3, 24)]),
        (SPRING, SPRING_START, [1, *range(3, 25)]),
        (AUTUMN, AUTUMN_START, [1, 2, "2A", *range(3, 25)]),
        (AUTUMN, AUTUMN_START, range(1, 26)),
        (AUTUMN, AUTUMN_START, [1, 2, 3, *range(3, 25)]),
        (AUTUMN, AUTUMN_START, [1, 2, 3, "03X", *range(4, 25)]),
        (AUTUMN, AUTUMN_START, [1, 2, 3, 25, *range(4, 25)]),
    ],
)
def test_hour_numbers_on_the_day_of_a_change(day, start, numbers):
    assert load(numbered(day, numbers), BERLIN)[0] == series_from(start, range(len(numbers)))


def test_one_row_a_day_with_a_spare_column_for_the_long_day():
    text = "date," + ",".join(f"H{n}" for n in range(1, 26))
    text += "\n2024-10-26," + ",".join(map(str, range(24))) + f",\n{AUTUMN}," + ",".join(map(str, range(24, 49)))
    found, report = load(text, BERLIN)
    assert found == series_from("2024-10-26T00:00+02:00", range(49))
    assert not report.left_out


def test_a_period_that_the_day_lacks_does_not_spill_into_the_next():
    found, report = load(numbered("2024-06-01", range(1, 51), "Period"), LONDON, "PT30M")
    assert (len(found), left_out(report)) == (48, {"nonexistent_time": 2})


def test_a_header_that_says_cet_is_judged_by_the_clock_change():
    def read(clocks):
        return load(rows(SPRING, clocks.split(), header="Time (CET)"), BERLIN)[0]

    assert read("00:00 01:00 02:00 03:00") == read("00:00 01:00 03:00 04:00") == series_from(SPRING_START, range(4))
    summer = rows("2024-07-01", ["12:00"], header="Time (CET)")
    refusal(load, summer, "ambiguous_timezone", "UTC+01:00", BERLIN, zone=BERLIN)
