"""Weather files that say when each row was issued."""

import io
import json
from datetime import datetime

import pytest
from openpyxl import Workbook

from daycurve.domain import OBSERVED
from tests.ingest.reading import at, left_out, refusal, warned, weather

MADRID = "Europe/Madrid"


def rows(content, zone="UTC", **options):
    found, _ = weather(content, zone, **options)
    return list(zip(found.issued.tolist(), found.times.tolist(), found.values[:, 0].tolist(), strict=True))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("issued_at", "2024-03-13T05:00:00Z"),
        ("Issue time", "13.03.2024 06:00"),
        ("Model run (UTC)", "2024031305"),
        ("init_time", "1710306000"),
        ("Forecast creation", "2024-03-13 06:00"),
        ("forecast_reference_time", "2024-03-13 06:00 CET"),
        ("issue_date,issue_time", "2024-03-13,06:00"),
        ("run_date,run_hour", "20240313,6"),
        ("generated", "2024-03-13 06:00"),
    ],
)
@pytest.mark.parametrize("valid", ["2024-03-15 00:00", "2024-03-15"])
def test_an_issue_time_is_read_and_never_taken_for_the_time(header, cell, valid):
    found = rows(f"{header},date,temperature\n{cell},{valid},4\n", MADRID)
    assert found == [(at("2024-03-13 05:00"), at("2024-03-14 23:00"), 4)]


def test_rows_come_in_order_of_issue_then_time_from_any_format():
    header = ["timestamp", "issued_at", "temperature"]
    table = [
        [datetime(2024, 3, 14, 1), datetime(2024, 3, 13, 6), 1],
        [datetime(2024, 3, 14, 1), None, 2],
        [datetime(2024, 3, 14, 2), datetime(2024, 3, 12, 6), 3],
        [datetime(2024, 3, 14, 0), datetime(2024, 3, 13, 6), 4],
    ]
    book, saved = Workbook(), io.BytesIO()
    for row in (header, *table):
        book.active.append(row)
    book.save(saved)
    text = "\n".join(",".join(str(cell or "") for cell in row) for row in (header, *table))
    points = json.dumps({"points": [dict(zip(header, row, strict=True)) for row in table]}, default=str)
    for content in (text, points, saved.getvalue()):
        assert rows(content) == [
            (OBSERVED, at("2024-03-14 01:00"), 2),
            (at("2024-03-12 06:00"), at("2024-03-14 02:00"), 3),
            (at("2024-03-13 06:00"), at("2024-03-14 00:00"), 4),
            (at("2024-03-13 06:00"), at("2024-03-14 01:00"), 1),
        ]
    report = weather(text)[1]
    assert (report.first[11:16], report.last[11:16], report.columns["issued_at"]) == ("00:00", "02:00", "issued_at")


def test_issues_are_found_below_any_number_of_observations():
    text = "time,issued,temp\n" + "".join(f"{1710000000 + 3600 * hour},,1\n" for hour in range(100))
    assert rows(text + "1710003600,1709900000,2\n")[-1] == (1709900000, 1710003600, 2)


@pytest.mark.parametrize("numbered", [False, True])
def test_each_issue_passes_the_repeated_hour_on_its_own(numbered):
    hours = [0, 1, 2, *range(2, 24)]
    times = [f"2024-10-27,{hour}" if numbered else f"2024-10-27,{hour:02}:00" for hour in hours]
    lines = [f"{time},2024-10-{day} 06:00,{value}" for day in (25, 26) for value, time in enumerate(times)]
    assert rows("date,hour,issued_at,temperature\n" + "\n".join(lines), MADRID) == [
        (at(f"2024-10-{day} 04:00"), at("2024-10-26 22:00") + 3600 * n, n) for day in (25, 26) for n in range(25)
    ]


def test_an_issue_follows_the_clock_and_date_order_of_the_rows_but_ends_no_interval():
    text = "Time (UTC),issued,temp\n13/03/2024 01:00,12/03/2024 06:00,1\n13/03/2024 02:00,12/03/2024 06:00,2\n"
    assert rows(text, MADRID, stamp="end")[0] == (at("2024-03-12 06:00"), at("2024-03-13 00:00"), 1)


def test_an_issue_time_that_the_clock_skips_is_left_out():
    text = "time,issued,temp\n2024-04-01 01:00,2024-03-31 02:30,1\n2024-04-01 01:00,2024-03-31 06:00,2\n"
    found, report = weather(text, MADRID)
    assert (found.values[:, 0].tolist(), left_out(report)) == ([2], {"nonexistent_time": 1})


def test_a_bookkeeping_time_leaves_observations_observed_and_is_named():
    text = "created_at,timestamp,temp,wind run\n2024-03-14 15:07,2024-03-14 15:00,4,12\n"
    found, report = weather(text, wind_speed="none")
    assert (found.issued.tolist(), warned(report)) == ([OBSERVED], {"issue_time_not_read"})
    assert warned(weather(text, wind_speed="none", issue_column="none")[1]) == set()
    assert rows(text, issue_column="created_at") == [(at("2024-03-14 15:07"), at("2024-03-14 15:00"), 4)]
    assert rows("created_at,temp\n2024-03-14 15:07,4\n") == [(OBSERVED, at("2024-03-14 15:07"), 4)]


def test_a_plain_time_beside_a_valid_time_is_the_issue():
    text = "time,valid_time,temp\n2024-03-13 00:00,2024-03-14 15:00,4\n"
    assert rows(text) == [(at("2024-03-13 00:00"), at("2024-03-14 15:00"), 4)]


def test_what_is_unclear_about_an_issue_is_refused():
    start = "time,issued_at,temp\n2024-03-14 15:00,2024-03-13 06:00,4\n"
    refusal(weather, start + "2024-03-14 16:00,yesterday,4\n", "unreadable_time", "Line 3", "'yesterday'", "issued_at")
    refusal(weather, start + "2024-03-14 15:00,2024-03-13 06:00,5\n", "conflicting_duplicates")
    refusal(weather, "issued_at,lead,temp\n2024-03-13 06:00,24,4\n", "no_time_column", "issued_at")
    both = "time,issued,run,temp\n2024-03-14 15:00,2024-03-13 06:00,2024-03-13 00:00,4\n"
    refusal(weather, both, "ambiguous_time_column", "issue_column")
    assert rows(both, issue_column="run")[0][0] == at("2024-03-13 00:00")
