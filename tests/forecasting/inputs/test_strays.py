from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from daycurve.domain import DAY, HOUR, LoadReadings, Resolution
from daycurve.forecasting.inputs.source import LATEST
from daycurve.forecasting.inputs.strays import history_in
from daycurve.forecasting.known import known_at
from daycurve.grid import day_number
from tests.forecasting.made_up import at, town


def hours(year, count):
    return day_number(date(year, 1, 1)) * DAY + HOUR * np.arange(count)


DAYS_40, YEAR, NOW = 40 * 24, 365 * 24, int(hours(2026, 1)[0])


@pytest.mark.parametrize(
    ("before", "history", "after", "now"),
    [
        ([hours(1970, 1)], [hours(2025, DAYS_40)], [], LATEST),
        ([hours(1970, 24)], [hours(2015, 10 * YEAR)], [hours(2052, 1)], LATEST),
        ([hours(1901, 1)], [hours(2025, 3)], [hours(2199, 1)], LATEST),
        ([hours(1925, YEAR)], [hours(2025, DAYS_40)], [], LATEST),
        ([], [hours(2025, DAYS_40)], [hours(2125, 2 * DAYS_40)], NOW),
        ([], [hours(2024, 1), hours(2025, DAYS_40)], [], LATEST),
        ([], [hours(2021, DAYS_40), hours(2025, DAYS_40)], [], LATEST),
        ([], [hours(2000, YEAR), hours(2025, 8 * 24)], [], LATEST),
    ],
)
def test_a_few_far_readings_are_stray_and_an_honest_gap_is_bridged(before, history, after, now):
    times = np.concatenate([*before, *history, *after])
    assert np.array_equal(times[history_in(times, Resolution.PT1H, now)], np.concatenate(history))


def test_readings_strewn_over_centuries_make_no_long_table_unless_they_are_annual():
    times = np.concatenate([hours(year, 1) for year in range(1900, 2200)])
    assert np.ptp(times[history_in(times, Resolution.PT1H)]) < 3 * 366 * DAY
    assert len(times[::50][history_in(times[::50], Resolution.P1Y)]) == 6


def test_what_is_stray_at_an_origin_does_not_depend_on_later_readings():
    source = town()
    times, values = source.all_load.times, source.all_load.values
    moved = np.append(times[:DAYS_40] - 20 * 365 * DAY, times[DAYS_40:])
    source, origin = replace(source, all_load=LoadReadings(moved, values)), int(times[DAYS_40 + 24])
    assert np.array_equal(known_at(source, origin).readings.times, moved[:DAYS_40])
    assert known_at(source, at("2024-06-01")).readings.times[0] == times[DAYS_40]
