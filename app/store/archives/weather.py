"""An archive of weather: one stream of observations, and one for each issue of a forecast.

A day's row and a reading at that day's midnight are different records; the day's comes first.

Rows that were sent ahead of their time with no issue time are an *implied* issue. Forecasting reads it like any other.
The *plain* weather, which a caller gets by naming no issue, is the observations laid over the implied issues.
In an archive that is `known_ahead`, an implied issue is a correction, and lies on top.

The records of a block may end in the day's low and high. The block's length in bytes tells whether they do.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, Select, Table, bindparam, case, func, or_, select

from app.store import blocks
from app.store.blocks import SPAN, Blocks, Changes, Extent, Owner, Records
from app.store.tables import weather_blocks
from app.store.undoing.cells import Cells
from app.store.undoing.journal import Comparison, Journal
from daycurve.domain import DAY, OBSERVED, WEATHER_VARIABLES, Bools, Floats, Ints, WeatherReadings
from daycurve.weather_rows import EXTREMES, all_values, between, overlaid, under, values_at, with_all_values, without

_IMPLIED = 2**41
"""Added to an implied issue's time to number its stream, which puts it beyond every stated issue time."""
_STREAMS_A_QUERY = 5000


@cache
def _layout(variables: int, *, extremes: bool = False) -> np.dtype[np.void]:
    fields: list[Any] = [("time", "<i8"), ("values", "<f8", (variables,)), ("daily", "<i8")]
    return np.dtype([*fields, ("extremes", "<f8", (len(EXTREMES),))] if extremes else fields)


LAYOUT = _layout(len(WEATHER_VARIABLES))


@dataclass(frozen=True)
class Archive:
    """Where the rows of one series, station or input are. Changes need the lock of the series or station."""

    table: Table
    owner: Owner
    variables: int = len(WEATHER_VARIABLES)
    known_ahead: bool = False

    @property
    def owned(self) -> list[ColumnElement[bool]]:
        return [self.table.c[name] == value for name, value in self.owner.items()]


Key = int | Archive
"""A number is the key of a series, and stands for its own weather."""


class _Block(NamedTuple):
    issued: int
    block: int
    size: int
    data: bytes


def archive_of(key: Key) -> Archive:
    return key if isinstance(key, Archive) else Archive(weather_blocks, {"series_key": key})


def stream(connection: Connection, key: Key, issued: int) -> Blocks:
    archive = archive_of(key)
    return Blocks(connection, archive.table, _layout(archive.variables), archive.owner | {"issued": issued})


def read(connection: Connection, key: Key, start: int, end: int) -> WeatherReadings:
    """Observations and every issue."""
    found = _blocks(connection, key, start, end)
    # Sorted here, since ORDER BY would tempt the planner to walk all of the archive's issues.
    found.sort(key=lambda block: (_issue_time(block.issued), block.issued, block.block))
    rows, streams = between(_unpacked(key, found), start, end), {block.issued for block in found}
    if max(streams, default=OBSERVED) < _IMPLIED:
        return rows
    rows = replace(rows, issued=issue_times(rows.issued))
    # A stated and an implied issue of the same second are one.
    return overlaid(rows) if len(set(map(_issue_time, streams))) < len(streams) else rows


def read_issue(connection: Connection, key: Key, issued: int, start: int, end: int) -> WeatherReadings:
    """One issue, or for `OBSERVED` the plain weather."""
    found = _blocks(connection, key, start, end, _belongs_to(key, issued))
    observed_wins = not archive_of(key).known_ahead
    found.sort(key=lambda block: (observed_wins and block.issued == OBSERVED, block.issued, block.block))
    return overlaid(under(issued, between(_unpacked(key, found), start, end)))


def read_newest(connection: Connection, key: Key, as_of: int, start: int, end: int) -> WeatherReadings:
    """The newest forecast of each value that was out by an instant."""
    rows = read(connection, key, start, end)
    return overlaid(under(as_of, rows.where((rows.issued != OBSERVED) & (rows.issued <= as_of))))


def merge(
    connection: Connection,
    key: Key,
    issued: int | Ints,
    readings: WeatherReadings,
    *,
    dry_run: bool,
    journal: Journal | None = None,
) -> Changes:
    """A value replaces the stored one of its variable; the row's other variables stay.

    `issued` is one issue for all rows, or one for each.
    """
    if not len(readings.times):
        return Changes(0, 0, 0)
    rows = under(issued, readings)
    before = _stored(connection, key, rows)
    previous, sent = values_at(before, rows), all_values(rows)
    if journal:
        journal.comparisons.append(Comparison(rows.times, previous, sent, before.times))
    if not dry_run:
        _replace(connection, key, before, overlaid(before, rows))
        _note(journal, rows, previous, sent)
    return _counted(previous, sent)


def merge_plain(
    connection: Connection, key: Key, rows: WeatherReadings, ahead: Bools, now: int, *, dry_run: bool, journal: Journal
) -> Changes:
    """Stores rows without an issue time: those `ahead` as an issue implied `now`, and the others as observed.

    The changes are those to the plain weather.
    """
    if not len(rows.times):
        return Changes(0, 0, 0)
    plain = read_issue(connection, key, OBSERVED, *_span(rows))
    merge(connection, key, OBSERVED, rows.where(~ahead), dry_run=dry_run, journal=journal)
    if not dry_run and ahead.any():
        _imply(connection, key, rows.where(ahead), plain, now, journal)
    return _changes(plain, rows)


def correct(
    connection: Connection, key: Key, rows: WeatherReadings, now: int, *, dry_run: bool, journal: Journal
) -> Changes:
    """Stores rows as an issue implied `now`. What they correct stays, since it is what was known until then."""
    if not len(rows.times):
        return Changes(0, 0, 0)
    start, end = _span(rows)
    plain = read_issue(connection, key, OBSERVED, start - DAY, end + DAY)
    previous, sent = values_at(plain, rows), all_values(rows)
    journal.comparisons.append(Comparison(rows.times, previous, sent, plain.times))
    changes = _counted(previous, sent)
    # Other issues may have another step, so only a repeat of the very last one is sure to change nothing.
    near = read(connection, key, start - 2 * DAY, end + 2 * DAY)
    last = near.where(near.issued == near.issued[near.issued <= now].max(initial=OBSERVED))
    repeated = min(changes.unchanged, _changes(under(OBSERVED, last), rows).unchanged) == len(rows.times)
    if not dry_run:
        (_note_repeat if repeated else _store_implied)(connection, key, rows, now, journal)
    return changes


def put_back(connection: Connection, archive: Archive, cells: Cells) -> None:
    """Gives each changed cell the value that it had before, or none."""
    rows = WeatherReadings(cells.times, cells.before[:, : archive.variables], cells.daily, cells.streams)
    former = with_all_values(rows, cells.before).where(np.asarray(np.isfinite(cells.before).any(axis=1)))
    changed = with_all_values(rows, np.where(cells.changed, 0.0, np.nan))
    before = _stored(connection, archive, rows)
    _replace(connection, archive, before, overlaid(without(before, np.isfinite(values_at(changed, before))), former))


def clear(connection: Connection, archive: Archive) -> None:
    connection.execute(archive.table.delete().where(*archive.owned))


def remove(connection: Connection, key: Key, issued: int, start: int, end: int) -> int:
    """Removes what `read_issue` finds and all that it hides, and counts the former."""
    before = _in_stream_order(key, _blocks(connection, key, start, end, _belongs_to(key, issued)))
    inside = (before.times >= start) & (before.times < end)
    _replace(connection, key, before, before.where(~inside))
    return len(overlaid(under(issued, before.where(inside))).times)


def edit_issues(
    connection: Connection, key: Key, issued: Sequence[int], edit: Callable[[WeatherReadings], WeatherReadings]
) -> int:
    """Stores what `edit` leaves of these issues, and counts the rows that went. Its rows carry stream numbers."""
    archive, streams = archive_of(key), [*issued, *(each + _IMPLIED for each in issued)]
    query = _columns(archive.table).where(*archive.owned, archive.table.c.issued.in_(streams))
    before = _in_stream_order(key, list(map(_Block._make, connection.execute(query))))
    after = edit(before)
    _replace(connection, key, before, after)
    return len(before.times) - len(after.times)


def issue_times(streams: Ints) -> Ints:
    return np.where(streams >= _IMPLIED, streams - _IMPLIED, streams)


def in_issue(issued: int, streams: Ints) -> Bools:
    """Which streams make up an issue, or for `OBSERVED` the plain weather."""
    implied = streams >= _IMPLIED if issued == OBSERVED else streams == issued + _IMPLIED
    belongs: Bools = (streams == issued) | implied
    return belongs


def issues(connection: Connection, key: Key, before: int, limit: int | None) -> dict[int, Extent]:
    """Forecast issues, newest first."""
    archive = archive_of(key)
    held = archive.table.c
    issue_time = case((held.issued >= _IMPLIED, held.issued - _IMPLIED), else_=held.issued).label("issued")
    own = select(issue_time, held.first, held.last, held.size).where(*archive.owned).subquery().c
    query = (
        select(own.issued, func.min(own.first), func.max(own.last), func.sum(own.size))
        .where(own.issued > OBSERVED, own.issued < before)
        .group_by(own.issued)
        .order_by(own.issued.desc())
        .limit(limit)
    )
    return {issued: Extent(first, last, int(count)) for issued, first, last, count in connection.execute(query)}


def observed_extents(connection: Connection, keys: Sequence[int]) -> dict[int, Extent]:
    return blocks.extents(connection, weather_blocks, keys, weather_blocks.c.issued == OBSERVED)


def _imply(
    connection: Connection, key: Key, rows: WeatherReadings, plain: WeatherReadings, now: int, journal: Journal
) -> None:
    # Release 0.1.0 stored such rows as observed. Left there, they would hide the new ones.
    observed = _stored(connection, key, rows)
    _replace(connection, key, observed, without(observed, np.isfinite(values_at(rows, observed))))
    _note(journal, rows, values_at(observed, rows), np.full_like(all_values(rows), np.nan))
    # A file that is sent again is no newer a forecast, unless another has come between.
    newest = under(OBSERVED, read_newest(connection, key, now, *_span(rows)))
    repeated = all(_changes(known, rows).unchanged == len(rows.times) for known in (plain, newest))
    (_note_repeat if repeated else _store_implied)(connection, key, rows, now, journal)


def _store_implied(connection: Connection, key: Key, rows: WeatherReadings, now: int, journal: Journal) -> None:
    # A new issue rewrites no history, even where it meets another of the same second.
    merge(connection, key, now + _IMPLIED, rows, dry_run=False, journal=replace(journal, comparisons=[]))


def _note_repeat(connection: Connection, key: Key, rows: WeatherReadings, now: int, journal: Journal) -> None:
    """A repeat is not stored. It relies on the cells that it repeats, so undoing their upload must leave them."""
    held = _in_stream_order(key, _blocks(connection, key, *_span(rows)))
    numbers = np.unique(held.issued)
    numbers = numbers[np.argsort(issue_times(numbers), kind="stable")][::-1]
    # The newest value of the plain weather, and the newest that forecasting sees.
    for among in (in_issue(OBSERVED, numbers), issue_times(numbers) <= now):
        wanted = np.isfinite(all_values(rows))
        for number in numbers[among].tolist():
            if not wanted.any():
                break
            values = values_at(held.where(held.issued == number), under(number, rows))
            found = wanted & np.isfinite(values)
            repeated = without(under(number, rows), ~found)
            _note(journal, repeated, all_values(repeated), all_values(repeated))
            wanted &= ~found


def _note(journal: Journal | None, sent: WeatherReadings, before: Floats, after: Floats) -> None:
    if journal:
        given = np.isfinite(all_values(sent))
        journal.written.append(Cells.of(sent.issued, sent.times, sent.daily, before, after, given))


def _changes(before: WeatherReadings, rows: WeatherReadings) -> Changes:
    return _counted(values_at(before, rows), all_values(rows))


def _counted(previous: Floats, sent: Floats) -> Changes:
    differs = np.isfinite(sent) & (previous != sent)
    replaced, changed = int((differs & np.isfinite(previous)).any(axis=1).sum()), int(differs.any(axis=1).sum())
    return Changes(changed - replaced, replaced, len(sent) - changed)


def _span(rows: WeatherReadings) -> tuple[int, int]:
    return int(rows.times.min()), int(rows.times.max()) + 1


def _issue_time(number: int) -> int:
    return number - _IMPLIED if number >= _IMPLIED else number


def _belongs_to(key: Key, issued: int) -> ColumnElement[bool]:
    number = archive_of(key).table.c.issued
    return or_(number == issued, number >= _IMPLIED if issued == OBSERVED else number == issued + _IMPLIED)


def _columns(table: Table) -> Select[*tuple[Any, ...]]:
    return select(*(table.c[name] for name in _Block._fields))


@cache
def _range(table: Table, *owner: str) -> Select[*tuple[Any, ...]]:
    owned = (table.c[name] == bindparam(name) for name in owner)
    return _columns(table).where(*owned, table.c.block.between(bindparam("low"), bindparam("high")))


def _blocks(connection: Connection, key: Key, start: int, end: int, *only: ColumnElement[bool]) -> list[_Block]:
    archive = archive_of(key)
    query, span = _range(archive.table, *archive.owner), {"low": start // SPAN, "high": (end - 1) // SPAN}
    return list(
        map(_Block._make, connection.execute(query.where(*only) if only else query, archive.owner | span).all())
    )


def _stored(connection: Connection, key: Key, rows: WeatherReadings) -> WeatherReadings:
    """The whole blocks of these rows' streams, over the span of the rows."""
    streams, span, found = np.unique(rows.issued).tolist(), _span(rows), []
    number = archive_of(key).table.c.issued
    for first in range(0, len(streams), _STREAMS_A_QUERY):
        found += _blocks(connection, key, *span, number.in_(streams[first : first + _STREAMS_A_QUERY]))
    return _in_stream_order(key, found)


def _in_stream_order(key: Key, found: list[_Block]) -> WeatherReadings:
    return _unpacked(key, sorted(found, key=lambda block: (block.issued, block.block)))


def _unpacked(key: Key, found: list[_Block]) -> WeatherReadings:
    """With the number of each row's stream in place of its issue time."""
    variables, sizes = archive_of(key).variables, [block.size for block in found]
    short, long = _layout(variables), _layout(variables, extremes=True)
    is_long = [len(block.data) > block.size * short.itemsize for block in found]
    if any(is_long):
        blobs = (
            b.data if has_them else _lengthened(b.data, short, long) for b, has_them in zip(found, is_long, strict=True)
        )
        records = blocks.unpack(blobs, long)
    else:
        records = blocks.unpack((block.data for block in found), short)
    streams = np.array([block.issued for block in found], np.int64).repeat(sizes)
    extremes = records["extremes"] if any(is_long) and np.isfinite(records["extremes"]).any() else None
    return WeatherReadings(records["time"], records["values"], records["daily"] != 0, streams, extremes)


def _lengthened(data: bytes, short: np.dtype[np.void], long: np.dtype[np.void]) -> bytes:
    records = np.empty(len(data) // short.itemsize, long)
    records[list(short.names or ())], records["extremes"] = np.frombuffer(data, short), np.nan
    return records.tobytes()


def _replace(connection: Connection, key: Key, before: WeatherReadings, after: WeatherReadings) -> None:
    archive, old, new, none = archive_of(key), _by_stream(before), _by_stream(after), np.empty(0, LAYOUT)
    edits = ((archive.owner | {"issued": each}, old.get(each, none), new.get(each, none)) for each in old | new)
    blocks.replace_streams(connection, archive.table, edits)


def _by_stream(rows: WeatherReadings) -> dict[int, Records]:
    records = np.empty(len(rows.times), _layout(rows.values.shape[1], extremes=rows.extremes is not None))
    records["time"], records["values"], records["daily"] = rows.times, rows.values, rows.daily
    if rows.extremes is not None:
        records["extremes"] = rows.extremes
    streams, firsts = np.unique(rows.issued, return_index=True)
    return dict(zip(streams.tolist(), np.split(records, firsts)[1:], strict=True))
