from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daycurve.domain import Resolution
from daycurve.grid import Clock, Grid, day_number

# Changes at midnight, by half an hour, backwards for Ramadan, and offsets off the hour.
ZONES = ["Europe/Berlin", "America/Santiago", "America/Havana", "Asia/Amman", "Australia/Lord_Howe"]
ZONES += ["Africa/Casablanca", "Asia/Kathmandu", "America/St_Johns", "UTC"]
quick = settings(max_examples=60, derandomize=True, deadline=None)
zones, instants = st.sampled_from(ZONES), st.integers(1_330_000_000, 2_000_000_000)


@quick
@given(zones, st.lists(instants, min_size=1, max_size=20))
def test_timestamps_agree_with_the_standard_library(zone, times):
    expected = [datetime.fromtimestamp(time, ZoneInfo(zone)).isoformat() for time in times]
    assert Clock(zone).format(np.array(times)) == expected


@quick
@given(zones, st.sampled_from([r for r in Resolution if r is not Resolution.P1Y]), st.integers(2012, 2030))
def test_a_years_intervals_tile_it_without_gap_or_overlap(zone, resolution, year):
    grid, first = Grid(zone, resolution), day_number(date(year, 1, 1))
    starts = grid.intervals(first, first + 365)
    ends = grid.ends(starts)
    assert (starts[0], ends[-1]) == (grid.start_of(first), grid.start_of(first + 365))
    np.testing.assert_array_equal(ends[:-1], starts[1:])
    np.testing.assert_array_equal(grid.floor(starts), starts)
    np.testing.assert_array_equal(grid.floor(ends - 1), starts)


@pytest.mark.parametrize(
    ("zone", "day", "quarters", "first"),
    [
        ("Europe/Berlin", "2024-03-31", 92, "2024-03-31T00:00:00+01:00"),
        ("Europe/Berlin", "2024-10-27", 100, "2024-10-27T00:00:00+02:00"),
        ("America/Santiago", "2024-09-08", 92, "2024-09-08T01:00:00-03:00"),
        ("America/Santiago", "2024-04-06", 100, "2024-04-06T00:00:00-03:00"),
        ("America/Havana", "2024-11-03", 100, "2024-11-03T00:00:00-04:00"),
        ("Australia/Lord_Howe", "2024-10-06", 94, "2024-10-06T00:00:00+10:30"),
    ],
)
def test_clock_change_days(zone, day, quarters, first):
    grid, number = Grid(zone, Resolution.PT15M), day_number(date.fromisoformat(day))
    starts = grid.intervals(number, number + 1)
    assert (len(starts), grid.text(starts[0])) == (quarters, first)


def test_annual_intervals_start_on_local_new_year():
    starts = Grid("Asia/Taipei", Resolution.P1Y).intervals(1999, 2001)
    assert [datetime.fromtimestamp(start, UTC).isoformat() for start in starts] == [
        "1998-12-31T16:00:00+00:00",
        "1999-12-31T16:00:00+00:00",
    ]
