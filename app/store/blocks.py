"""Readings are kept as packed records, one row for each fixed span of UTC time.

A block's `data` is an array of little-endian records in time order. No block is empty.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, Table, bindparam, func, select

from daycurve.domain import DAY

SPAN = 28 * DAY
Records = NDArray[np.void]
Owner = dict[str, int | str]
"""The columns that name a stream."""


@dataclass(frozen=True)
class Changes:
    added: int
    replaced: int
    unchanged: int

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(self.added + other.added, self.replaced + other.replaced, self.unchanged + other.unchanged)


@dataclass(frozen=True)
class Extent:
    first: int
    last: int
    count: int


def unpack(blobs: Iterable[bytes], layout: np.dtype[np.void]) -> Records:
    return np.frombuffer(b"".join(blobs), layout)


def within(records: Records, start: int, end: int) -> Records:
    first, stop = np.searchsorted(records["time"], (start, end))
    return records[first:stop]


@dataclass(frozen=True)
class Blocks:
    """One stream of records: a series' load, or one issue of its weather. Changes need the series' lock."""

    connection: Connection
    table: Table
    layout: np.dtype[np.void]
    owner: Owner

    def whole(self, start: int, end: int) -> Records:
        """Every record of the blocks that [start, end) touches."""
        query = select(self.table.c.data).where(*self._touching(start, end)).order_by(self.table.c.block)
        return unpack(self.connection.scalars(query), self.layout)

    def replace(self, before: Records, after: Records) -> None:
        """Stores `after` in place of the whole blocks `before`, writing only the blocks that differ."""
        replace_streams(self.connection, self.table, [(self.owner, before, after)])

    def remove(self, start: int, end: int) -> int:
        before = self.whole(start, end)
        after = before[(before["time"] < start) | (before["time"] >= end)]
        self.replace(before, after)
        return len(before) - len(after)

    def enough_for(self, start: int, end: int, count: int) -> int:
        """An end, at most `end`, such that reading from `start` finds more than `count` records if there are."""
        columns = self.table.c
        query = select(columns.first, columns.last, columns.size).where(*self._touching(start, end))
        for first, last, size in self.connection.execute(query.order_by(columns.block)).all():
            count -= size if first >= start else 0
            if count < 0:
                return min(int(last) + 1, end)
        return end

    def _owned(self) -> list[ColumnElement[bool]]:
        return [self.table.c[name] == value for name, value in self.owner.items()]

    def _touching(self, start: int, end: int) -> list[ColumnElement[bool]]:
        return [*self._owned(), self.table.c.block.between(start // SPAN, (end - 1) // SPAN)]


def replace_streams(connection: Connection, table: Table, edits: Iterable[tuple[Owner, Records, Records]]) -> None:
    """`Blocks.replace` for any number of streams, in two statements. An edit is an owner, `before` and `after`."""
    stale, fresh = [], []
    for owner, before, after in edits:
        old, new = _by_block(before), _by_block(after)
        same = {block for block in old.keys() & new.keys() if old[block].tobytes() == new[block].tobytes()}
        stale += [{**owner, "block": block} for block in old if block not in same]
        fresh += [_row(owner, block, records) for block, records in new.items() if block not in same]
    if stale:
        connection.execute(table.delete().where(*(part == bindparam(part.name) for part in table.primary_key)), stale)
    if fresh:
        connection.execute(table.insert(), fresh)


def extents(
    connection: Connection, table: Table, keys: Sequence[int], *conditions: ColumnElement[bool]
) -> dict[int, Extent]:
    """What each of some series or stations holds, for those that hold anything."""
    columns, owner = table.c, table.primary_key.columns[0]
    query = select(owner, func.min(columns.first), func.max(columns.last), func.sum(columns.size))
    rows = connection.execute(query.where(owner.in_(keys), *conditions).group_by(owner))
    return {key: Extent(first, last, int(count)) for key, first, last, count in rows}


def _row(owner: Owner, block: int, records: Records) -> dict[str, Any]:
    first, last = records["time"][[0, -1]].tolist()
    return {**owner, "block": block, "first": first, "last": last, "size": len(records), "data": records.tobytes()}


def _by_block(records: Records) -> dict[int, Records]:
    if not len(records):
        return {}
    blocks = records["time"] // SPAN
    starts = np.flatnonzero(np.diff(blocks)) + 1
    return dict(zip(blocks[np.append(0, starts)].tolist(), np.split(records, starts), strict=True))
