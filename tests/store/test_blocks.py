from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.services.data import series as series_service
from app.store import load, series
from app.store.archives import weather
from app.store.blocks import SPAN, Changes
from app.store.database import Database
from daycurve.domain import DAY, OBSERVED, LoadReadings, WeatherReadings

pytestmark = pytest.mark.both_databases
FAR = 2**40


@pytest.fixture
def key(context):
    series_service.create(context, series_service.NewSeries(id="town", timezone="UTC", resolution="PT1H"))
    with context.database.read() as connection:
        return series.get(connection, "town").key


def readings(times, values):
    return LoadReadings(np.array(times, np.int64), np.array(values, float))


def test_random_uploads_and_deletions_agree_with_a_dictionary(context, key):
    random, expected = np.random.default_rng(0), {}
    # Around 1970, so that negative times and the very edges of blocks occur.
    instants = np.arange(-3 * SPAN, 3 * SPAN, 2 * DAY)
    for _ in range(40):
        times = np.sort(random.choice(instants, random.integers(1, 25), replace=False))
        new = dict(zip(times.tolist(), random.integers(0, 3, len(times)).tolist(), strict=True))
        start, end = np.sort(random.choice(instants, 2)).tolist()
        cut = start + int(random.integers(0, 30)) * DAY
        with context.database.write() as connection:
            changes = load.merge(connection, key, readings(list(new), list(new.values())))
            removed = load.stream(connection, key).remove(start, cut)
            found, last = load.read(connection, key, start - SPAN, end), load.last_before(connection, key, end)
        added, same = sum(t not in expected for t in new), sum(expected.get(t) == v for t, v in new.items())
        assert changes == Changes(added, len(new) - added - same, same)
        merged = expected | new
        expected = {t: v for t, v in sorted(merged.items()) if not start <= t < cut}
        assert removed == len(merged) - len(expected)
        assert list(zip(found.times, found.values, strict=True)) == [
            (t, v) for t, v in expected.items() if start - SPAN <= t < end
        ]
        assert last == max((t for t in expected if t < end), default=None)


def test_uploads_to_one_block_from_several_processes_lose_nothing(context, database_url, key):
    def upload(offset):
        database = Database(database_url)
        for hour in range(offset, 80, 4):
            with database.write() as connection:
                series.get(connection, "town", lock=True)
                load.merge(connection, key, readings([hour * 3600], [hour]))
        database.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(upload, range(4)))
    with context.database.read() as connection:
        assert load.read(connection, key, 0, FAR).values.tolist() == list(range(80))


def test_a_read_sees_one_snapshot(context, key):
    with context.database.read() as reader:
        assert load.last_before(reader, key, FAR) is None
        with context.database.write() as writer:
            load.merge(writer, key, readings([0], [1]))
        assert load.last_before(reader, key, FAR) is None
    with context.database.read() as reader:
        assert load.last_before(reader, key, FAR) == 0


def test_weather_is_read_in_order_of_issue_then_time(context, key):
    rows = WeatherReadings(np.array([0, SPAN]), np.ones((2, 5)), np.zeros(2, bool), np.full(2, OBSERVED))
    with context.database.write() as connection:
        for issued in (7, OBSERVED, -5):
            weather.merge(connection, key, issued, rows, dry_run=False)
        found = weather.read(connection, key, -FAR, FAR)
    assert found.issued.tolist() == [OBSERVED, OBSERVED, -5, -5, 7, 7]
    assert found.times.tolist() == [0, SPAN] * 3
