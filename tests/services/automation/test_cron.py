from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.services.automation import cron
from daycurve.domain import DAY
from daycurve.grid import Clock
from tests.support.clock import instant


def following(expression, start, count, zone="Europe/Madrid"):
    found = [instant(start)]
    for _ in range(count):
        found.append(cron.parse(expression).after(found[-1], Clock(zone)))
    return [text[5:16] + text[19:] for text in Clock(zone).format(np.array(found[1:]))]


def test_a_skipped_time_is_due_as_the_clock_jumps():
    assert following("30 2 * * *", "2025-03-29T12:00Z", 2) == ["03-30T03:00+02:00", "03-31T02:30+02:00"]
    assert following("0 * * * *", "2025-03-30T00:30+01:00", 3) == [
        "03-30T01:00+01:00",
        "03-30T03:00+02:00",
        "03-30T04:00+02:00",
    ]


def test_a_repeated_time_is_due_once():
    assert following("30 2 * * *", "2025-10-25T12:00Z", 2) == ["10-26T02:30+02:00", "10-27T02:30+01:00"]
    assert following("30 2 * * *", "2025-10-26T02:10+01:00", 1) == ["10-27T02:30+01:00"]


@pytest.mark.parametrize("weekday", ["0", "7", "sun", "SUN"])
def test_sunday_is_numbered_as_in_crontab(weekday):
    assert following(f"0 9 * * {weekday}", "2025-03-10T00:00Z", 1) == ["03-16T09:00+01:00"]


def test_lists_ranges_steps_and_names():
    assert following("10/25 8 * mar-apr fri-sun", "2025-03-16T08:20+01:00", 2) == [
        "03-16T08:35+01:00",
        "03-21T08:10+01:00",
    ]
    assert following("0 0 29 2 *", "2025-03-10T00:00Z", 1) == ["02-29T00:00+01:00"]


@pytest.mark.parametrize(
    "expression",
    ["", "0 9 * *", "60 9 * * *", "0 9 0 * *", "*/0 9 * * *", "0 9-3 * * *", "0 9 1 * 1", "0 9 31 4 *", "x 9 * * *"],
)
def test_a_bad_expression_is_refused(expression):
    with pytest.raises(ValueError):
        cron.parse(expression)


@pytest.mark.parametrize("zone", ["America/Santiago", "America/Havana", "Australia/Lord_Howe", "Africa/Casablanca"])
def test_a_daily_time_is_due_once_on_each_local_day_of_a_year(zone):
    for expression in ("0 0 * * *", "15 2 * * *", "30 23 * * *"):
        times, due, days = cron.parse(expression), instant("2025-01-01T12:00Z"), []
        for _ in range(365):
            due = times.after(due, Clock(zone))
            days.append(datetime.fromtimestamp(due, ZoneInfo(zone)).toordinal())
        assert set(np.diff(days)) == {1}


@pytest.mark.parametrize("expression", ["*/20 * * * *", "0 9 * * *", "0 4 28 2,8 *"])
def test_the_latest_occurrence_is_found_after_any_outage(expression):
    times, clock = cron.parse(expression), Clock("Europe/Madrid")
    first = times.after(instant("2025-01-01T00:00Z"), clock)
    for now in (first + np.random.default_rng(0).exponential(1, 20) ** 4 * 20 * DAY).astype(int).tolist():
        latest = times.latest(first, now, clock)
        assert first <= latest <= now < times.after(latest, clock) and times.after(latest - 1, clock) == latest
