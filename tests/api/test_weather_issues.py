"""Archives of weather forecasts, and weather that is sent ahead of its time."""

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import event

from app.services.common.sources import source_of
from daycurve.domain import OBSERVED
from daycurve.forecasting.inputs.source import EARLIEST, LATEST
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import instant

WEATHER = "/v1/series/town/weather"
EARLY, LATE = "2025-03-01T06:00:00+01:00", "2025-03-02T06:00:00+01:00"
PAST, NOON, ONE = "2025-03-03T12:00:00+01:00", "2025-03-11T12:00:00+01:00", "2025-03-11T13:00:00+01:00"


@pytest.fixture(autouse=True)
def _series(api):
    town.create(api)


def send(api, *rows, header="timestamp,temperature", **query):
    report = api.upload("town", "weather", "\n".join([header, *(",".join(map(str, row)) for row in rows)]), **query)
    return report["added"], report["replaced"], report["unchanged"], *(each["code"] for each in report["warnings"])


def temperatures(api, **query):
    return [point.get("temperature") for point in api.get(WEATHER, **query)["points"]]


def as_forecasting_sees(api):
    with api.context.database.read() as connection:
        rows = source_of(connection, "town").weather(EARLIEST, LATEST)
    return list(zip(rows.issued.tolist(), rows.values[:, 0].tolist(), strict=True))


@pytest.mark.both_databases
def test_each_row_is_stored_under_its_issue_and_observations_stay(api):
    send(api, (PAST, 9))
    archive, header = [(PAST, LATE, 2), (PAST, EARLY, 1), (NOON, "", 3)], "timestamp,issued_at,temperature"
    assert send(api, *archive, header=header, dry_run=True) == (3, 0, 0, "taken_as_forecast")
    assert send(api, *archive, header=header) == (3, 0, 0, "taken_as_forecast")
    assert send(api, *archive, header=header) == (0, 0, 3, "taken_as_forecast")
    assert send(api, (PAST, LATE, 4), header=header, issued_at=LATE) == (0, 1, 0)
    clash = api.http.post(WEATHER, content=f"{header}\n{PAST},{LATE},5", params={"issued_at": EARLY})
    assert LATE in refusal(clash, 422, "conflicting_issue_times")
    assert as_forecasting_sees(api) == [(OBSERVED, 9), (instant(EARLY), 1), (instant(LATE), 4), (instant(town.NOW), 3)]
    assert [each["issued_at"] for each in api.get(f"{WEATHER}/issues")["items"]] == [town.NOW, LATE, EARLY]
    assert send(api, (ONE, NOON, 4), header=header) == (1, 0, 0, "issued_in_future")


@pytest.mark.both_databases
def test_an_archive_takes_a_few_statements_however_many_issues_it_has(api):
    issued = pd.date_range("2024-01-01", periods=200, tz="UTC").repeat(3)
    archive = pd.DataFrame(
        {"timestamp": issued + pd.to_timedelta(np.tile([24, 36, 48], 200), "h"), "issued_at": issued}
    )
    statements = []
    event.listen(api.context.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    assert api.upload("town", "weather", archive.assign(temperature=1))["issues"] == 200
    assert api.upload("town", "weather", archive.assign(temperature=2))["replaced"] == 600
    assert sum("weather_blocks" in statement for statement in statements) == 10
    assert temperatures(api, issued_at="2024-02-01T00:00:00Z") == [2, 2, 2]


@pytest.mark.both_databases
def test_rows_sent_ahead_are_a_forecast_that_plain_calls_still_reach(api, clock):
    send(api, (NOON, 1), issued_at=EARLY)
    first = clock.now
    assert send(api, (PAST, 2), (NOON, 3), (ONE, 4)) == (3, 0, 0, "taken_as_forecast")
    clock.now += 60
    assert send(api, (PAST, 2), (NOON, 3), (ONE, 4))[:3] == (0, 0, 3)
    assert as_forecasting_sees(api) == [(OBSERVED, 2), (instant(EARLY), 1), (first, 3), (first, 4)]
    assert send(api, (NOON, 3), (ONE, 5))[:3] == (0, 1, 1)
    assert (temperatures(api), temperatures(api, as_of=town.NOW)) == ([2, 3, 5], [3, 4])
    assert temperatures(api, issued_at=town.NOW) == [3, 4]
    assert temperatures(api, cursor=api.get(WEATHER, limit=2)["next"]) == [5]

    clock.set(ONE)
    assert send(api, (NOON, 6)) == (0, 1, 0)
    assert (temperatures(api), temperatures(api, as_of=ONE)) == ([2, 6, 5], [3, 5])
    assert api.call("DELETE", WEATHER, params={"start": NOON}) == {"deleted": 2}
    assert as_forecasting_sees(api) == [(OBSERVED, 2), (instant(EARLY), 1)]


def test_a_load_forecast_takes_rows_sent_ahead_over_an_old_issue(api, clock):
    for kind, table in zip(("load", "weather"), town.tables("2025-01-01", "2025-03-10"), strict=True):
        api.upload("town", kind, table)
    api.train("town", architecture="regression")
    clock.now += 60
    tomorrow = [(f"2025-03-11T{hour:02}:00:00+01:00", 4) for hour in range(24)]
    send(api, *((time, 30) for time, _ in tomorrow), issued_at=EARLY)
    send(api, *tomorrow)
    forecast = api.forecast("town", explain=True)
    assert [point["temperature"] for point in forecast["weather"]][-24:] == [4] * 24


def test_the_same_rows_are_issued_anew_once_another_forecast_has_come_between(api, clock):
    send(api, (NOON, 1))
    send(api, (NOON, 2), issued_at="2025-03-10T01:00:00+01:00")
    clock.set("2025-03-10T02:00:00+01:00")
    assert send(api, (NOON, 1))[:3] == (0, 0, 1)
    assert temperatures(api, as_of=NOON) == [1]


def test_a_stated_and_an_implied_issue_of_one_second_are_one(api):
    send(api, (ONE, 1), (NOON, 1), issued_at=town.NOW)
    send(api, (NOON, 2))
    assert as_forecasting_sees(api) == [(instant(town.NOW), 2), (instant(town.NOW), 1)]
    assert api.call("DELETE", WEATHER, params={"issued_at": town.NOW}) == {"deleted": 2}
    assert as_forecasting_sees(api) == []


def test_a_row_stored_as_observed_ahead_of_its_time_gives_way(api, clock):
    clock.set(ONE)
    send(api, (NOON, 1, 70), header="timestamp,temperature,humidity")
    clock.set(town.NOW)
    assert send(api, (NOON, 2))[:3] == (0, 1, 0)
    assert api.get(WEATHER)["points"] == [{"timestamp": NOON, "temperature": 2, "humidity": 70}]


def test_the_mean_of_a_day_that_has_not_ended_is_a_forecast(api, clock):
    clock.set("2025-03-10T23:59:00+01:00")
    send(api, ("2025-03-09", 1), ("2025-03-10", 2))
    assert as_forecasting_sees(api) == [(OBSERVED, 1), (clock.now, 2)]
