"""A series' weather: one stream of observations, and one for each issue of a forecast.

A day's mean and a reading at that day's midnight are different records; the mean comes first.

Rows that were sent ahead of their time with no issue time are an *implied* issue. Forecasting reads it like any other.
The *plain* weather, which a caller gets by naming no issue, is the observations laid over the implied issues.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Row, bindparam, case, func, or_, select

from app.domain import OBSERVED, WEATHER_VARIABLES, Bools, Ints, WeatherReadings
from app.store import blocks
from app.store.blocks import SPAN, Blocks, Changes, Extent, Records
from app.store.tables import weather_blocks as table
from app.weather_rows import between, overlaid, under, values_at

LAYOUT = np.dtype([("time", "<i8"), ("values", "<f8", len(WEATHER_VARIABLES)), ("daily", "<i8")])

_IMPLIED = 2**41
"""Added to an implied issue's time to number its stream, which puts it beyond every stated issue time."""
_STREAMS_A_QUERY = 5000
_IS_IMPLIED = table.c.issued >= _IMPLIED
_RANGE = select(table.c.issued, table.c.block, table.c.size, table.c.data).where(
    table.c.series_key == bindparam("key"), table.c.block.between(bindparam("low"), bindparam("high"))
)

_Block = Row[*tuple[Any, ...]]


def stream(connection: Connection, key: int, issued: int) -> Blocks:
    return Blocks(connection, table, LAYOUT, {"series_key": key, "issued": issued})


def read(connection: Connection, key: int, start: int, end: int) -> WeatherReadings:
    """Observations and every issue."""
    found = _blocks(connection, key, start, end)
    # Sorted here, since ORDER BY would tempt the planner to walk all of the series' issues.
    found.sort(key=lambda block: (_issue_time(block.issued), block.issued, block.block))
    rows, streams = between(_unpacked(found), start, end), {block.issued for block in found}
    if max(streams, default=OBSERVED) < _IMPLIED:
        return rows
    rows = replace(rows, issued=np.where(rows.issued >= _IMPLIED, rows.issued - _IMPLIED, rows.issued))
    # A stated and an implied issue of the same second are one.
    return overlaid(rows) if len(set(map(_issue_time, streams))) < len(streams) else rows


def read_issue(connection: Connection, key: int, issued: int, start: int, end: int) -> WeatherReadings:
    """One issue, or for `OBSERVED` the plain weather."""
    found = _blocks(connection, key, start, end, _belongs_to(issued))
    found.sort(key=lambda block: (block.issued == OBSERVED, block.issued, block.block))
    return overlaid(under(issued, between(_unpacked(found), start, end)))


def read_newest(connection: Connection, key: int, as_of: int, start: int, end: int) -> WeatherReadings:
    """The newest forecast of each value that was out by an instant."""
    rows = read(connection, key, start, end)
    return overlaid(under(as_of, rows.where((rows.issued != OBSERVED) & (rows.issued <= as_of))))


def merge(connection: Connection, key: int, issued: int | Ints, readings: WeatherReadings, *, dry_run: bool) -> Changes:
    """A value replaces the stored one of its variable; the row's other variables stay.

    `issued` is one issue for all rows, or one for each.
    """
    if not len(readings.times):
        return Changes(0, 0, 0)
    rows = under(issued, readings)
    before = _stored(connection, key, rows)
    if not dry_run:
        _replace(connection, key, before, overlaid(before, rows))
    return _changes(before, rows)


def merge_plain(
    connection: Connection, key: int, rows: WeatherReadings, ahead: Bools, now: int, *, dry_run: bool
) -> Changes:
    """Stores rows without an issue time: those `ahead` as an issue implied `now`, and the others as observed.

    The changes are those to the plain weather.
    """
    if not len(rows.times):
        return Changes(0, 0, 0)
    plain = read_issue(connection, key, OBSERVED, *_span(rows))
    if not dry_run:
        merge(connection, key, OBSERVED, rows.where(~ahead), dry_run=False)
        if ahead.any():
            _imply(connection, key, rows.where(ahead), plain, now)
    return _changes(plain, rows)


def remove(connection: Connection, key: int, issued: int, start: int, end: int) -> int:
    """Removes what `read_issue` finds and all that it hides, and counts the former."""
    before = _in_stream_order(_blocks(connection, key, start, end, _belongs_to(issued)))
    inside = (before.times >= start) & (before.times < end)
    _replace(connection, key, before, before.where(~inside))
    return len(overlaid(under(issued, before.where(inside))).times)


def issues(connection: Connection, key: int, before: int, limit: int) -> dict[int, Extent]:
    """Forecast issues, newest first."""
    issue_time = case((_IS_IMPLIED, table.c.issued - _IMPLIED), else_=table.c.issued).label("issued")
    own = select(issue_time, table.c.first, table.c.last, table.c.size).where(table.c.series_key == key).subquery().c
    query = (
        select(own.issued, func.min(own.first), func.max(own.last), func.sum(own.size))
        .where(own.issued > OBSERVED, own.issued < before)
        .group_by(own.issued)
        .order_by(own.issued.desc())
        .limit(limit)
    )
    return {issued: Extent(first, last, int(count)) for issued, first, last, count in connection.execute(query)}


def observed_extents(connection: Connection, keys: Sequence[int]) -> dict[int, Extent]:
    return blocks.extents(connection, table, keys, table.c.issued == OBSERVED)


def _imply(connection: Connection, key: int, rows: WeatherReadings, plain: WeatherReadings, now: int) -> None:
    # Release 0.1.0 stored such rows as observed. Left there, they would hide the new ones.
    observed = _stored(connection, key, rows)
    left = np.where(np.isfinite(values_at(rows, observed)), np.nan, observed.values)
    kept = np.asarray(np.isfinite(left).any(axis=1))
    _replace(connection, key, observed, replace(observed, values=left).where(kept))
    # A file that is sent again is no newer a forecast, unless another has come between.
    newest = under(OBSERVED, read_newest(connection, key, now, *_span(rows)))
    if any(_changes(known, rows).unchanged < len(rows.times) for known in (plain, newest)):
        merge(connection, key, now + _IMPLIED, rows, dry_run=False)


def _changes(before: WeatherReadings, rows: WeatherReadings) -> Changes:
    previous = values_at(before, rows)
    differs = np.isfinite(rows.values) & (previous != rows.values)
    replaced, changed = int((differs & np.isfinite(previous)).any(axis=1).sum()), int(differs.any(axis=1).sum())
    return Changes(changed - replaced, replaced, len(rows.times) - changed)


def _span(rows: WeatherReadings) -> tuple[int, int]:
    return int(rows.times.min()), int(rows.times.max()) + 1


def _issue_time(number: int) -> int:
    return number - _IMPLIED if number >= _IMPLIED else number


def _belongs_to(issued: int) -> ColumnElement[bool]:
    return or_(table.c.issued == issued, _IS_IMPLIED if issued == OBSERVED else table.c.issued == issued + _IMPLIED)


def _blocks(connection: Connection, key: int, start: int, end: int, *only: ColumnElement[bool]) -> list[_Block]:
    query = _RANGE.where(*only) if only else _RANGE
    return list(connection.execute(query, {"key": key, "low": start // SPAN, "high": (end - 1) // SPAN}))


def _stored(connection: Connection, key: int, rows: WeatherReadings) -> WeatherReadings:
    """The whole blocks of these rows' streams, over the span of the rows."""
    streams, span, found = np.unique(rows.issued).tolist(), _span(rows), []
    for first in range(0, len(streams), _STREAMS_A_QUERY):
        found += _blocks(connection, key, *span, table.c.issued.in_(streams[first : first + _STREAMS_A_QUERY]))
    return _in_stream_order(found)


def _in_stream_order(found: list[_Block]) -> WeatherReadings:
    return _unpacked(sorted(found, key=lambda block: (block.issued, block.block)))


def _unpacked(found: list[_Block]) -> WeatherReadings:
    """With the number of each row's stream in place of its issue time."""
    records = blocks.unpack((block.data for block in found), LAYOUT)
    streams = np.array([block.issued for block in found], np.int64).repeat([block.size for block in found])
    return WeatherReadings(records["time"], records["values"], records["daily"] != 0, streams)


def _replace(connection: Connection, key: int, before: WeatherReadings, after: WeatherReadings) -> None:
    old, new, none = _by_stream(before), _by_stream(after), np.empty(0, LAYOUT)
    edits = (({"series_key": key, "issued": each}, old.get(each, none), new.get(each, none)) for each in old | new)
    blocks.replace_streams(connection, table, edits)


def _by_stream(rows: WeatherReadings) -> dict[int, Records]:
    records = np.empty(len(rows.times), LAYOUT)
    records["time"], records["values"], records["daily"] = rows.times, rows.values, rows.daily
    streams, firsts = np.unique(rows.issued, return_index=True)
    return dict(zip(streams.tolist(), np.split(records, firsts)[1:], strict=True))
