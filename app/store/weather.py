"""A series' weather: one stream of observations, and one for each issue of a forecast.

A day's mean and a reading at that day's midnight are different records; the mean comes first.
"""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection, bindparam, func, select

from app.domain import OBSERVED, WEATHER_VARIABLES, Ints, WeatherReadings
from app.store import blocks
from app.store.blocks import SPAN, Blocks, Changes, Extent, Records
from app.store.tables import weather_blocks as table

LAYOUT = np.dtype([("time", "<i8"), ("values", "<f8", len(WEATHER_VARIABLES)), ("daily", "<i8")])

_RANGE = select(table.c.issued, table.c.block, table.c.size, table.c.data).where(
    table.c.series_key == bindparam("key"), table.c.block.between(bindparam("low"), bindparam("high"))
)


def stream(connection: Connection, key: int, issued: int) -> Blocks:
    return Blocks(connection, table, LAYOUT, {"series_key": key, "issued": issued})


def read(connection: Connection, key: int, start: int, end: int) -> WeatherReadings:
    """Observations and every issue."""
    found = connection.execute(_RANGE, {"key": key, "low": start // SPAN, "high": (end - 1) // SPAN})
    # Sorted here, since ORDER BY would tempt the planner to walk all of the series' issues.
    rows = sorted(found, key=lambda row: (row.issued, row.block))
    records = blocks.unpack((row.data for row in rows), LAYOUT)
    if len({row.issued for row in rows}) == 1:
        # One stream is in time order, so it can be cut without a copy.
        records = blocks.within(records, start, end)
        return _readings(records, np.full(len(records), rows[0].issued))
    issued = np.array([row.issued for row in rows], np.int64).repeat([row.size for row in rows])
    return _readings(records, issued).where((records["time"] >= start) & (records["time"] < end))


def read_issue(connection: Connection, key: int, issued: int, start: int, end: int) -> WeatherReadings:
    records = blocks.within(stream(connection, key, issued).whole(start, end), start, end)
    return _readings(records, np.full(len(records), issued))


def merge(connection: Connection, key: int, issued: int, readings: WeatherReadings, *, dry_run: bool) -> Changes:
    """A value replaces the stored one of its variable; the row's other variables stay."""
    if not len(readings.times):
        return Changes(0, 0, 0)
    stored = stream(connection, key, issued)
    before = stored.whole(int(readings.times.min()), int(readings.times.max()) + 1)
    old, new = before["time"] * 2 + 1 - before["daily"], readings.times * 2 + ~readings.daily
    order = np.sort(np.append(old, new), kind="stable")
    order = order[np.append(True, np.diff(order) > 0)]
    after = np.empty(len(order), LAYOUT)
    after["time"], after["daily"], after["values"] = order // 2, 1 - order % 2, np.nan
    after["values"][np.searchsorted(order, old)] = before["values"]
    places, given = np.searchsorted(order, new), np.isfinite(readings.values)
    previous = after["values"][places]
    after["values"][places] = np.where(given, readings.values, previous)
    if not dry_run:
        stored.replace(before, after)
    differs = given & (previous != readings.values)
    replaced, changed = int((differs & np.isfinite(previous)).any(axis=1).sum()), int(differs.any(axis=1).sum())
    return Changes(changed - replaced, replaced, len(new) - changed)


def issues(connection: Connection, key: int, before: int, limit: int) -> dict[int, Extent]:
    """Forecast issues, newest first."""
    query = (
        select(table.c.issued, func.min(table.c.first), func.max(table.c.last), func.sum(table.c.size))
        .where(table.c.series_key == key, table.c.issued > OBSERVED, table.c.issued < before)
        .group_by(table.c.issued)
        .order_by(table.c.issued.desc())
        .limit(limit)
    )
    return {issued: Extent(first, last, int(count)) for issued, first, last, count in connection.execute(query)}


def observed_extents(connection: Connection, keys: Sequence[int]) -> dict[int, Extent]:
    return blocks.extents(connection, table, keys, table.c.issued == OBSERVED)


def _readings(records: Records, issued: Ints) -> WeatherReadings:
    return WeatherReadings(records["time"], records["values"], records["daily"] != 0, issued)
