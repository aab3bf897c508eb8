"""Series whose load is the sum of their parts'. The sum is never stored, so it follows every upload."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection, func, select

from app import actors
from app.store import load, series
from app.store.blocks import Extent
from app.store.series import Series
from app.store.tables import series as table
from daycurve.domain import LoadReadings
from daycurve.errors import Conflict

_STRUCTURE_LOCK = int.from_bytes(b"daycgrps")


@dataclass(frozen=True)
class Tree:
    series: Series
    parts: tuple["Tree", ...] = ()

    def __iter__(self) -> Iterator["Tree"]:
        """Itself, and all below it."""
        yield self
        for part in self.parts:
            yield from part

    @property
    def metered_keys(self) -> list[int]:
        return [each.series.key for each in self if not each.parts]


def tree(connection: Connection, root: Series) -> Tree:
    parts = series.named(connection, root.parts)
    # What a limited key sees was settled when it was admitted, and a sum without the new part would be wrong.
    if len(parts) < len(root.parts) and actors.current().sight is not None:
        raise Conflict("concurrent_change", f"The parts of the group {root.id!r} changed meanwhile. Try again.")
    return Tree(root, tuple(tree(connection, each) for each in parts))


def lock_structure(connection: Connection) -> None:
    """Until the write ends, nobody else changes a group, or redefines or removes a series. Take it before any other."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_STRUCTURE_LOCK)))


def all_parts(connection: Connection) -> dict[str, list[str]]:
    """By group."""
    rows = connection.execute(select(table.c.id, table.c.parts).where(table.c.parts.is_not(None)).order_by(table.c.key))
    return {row.id: row.parts for row in rows}


def read(connection: Connection, keys: Sequence[int], start: int, end: int) -> LoadReadings:
    """The sum, at the times at which every one has a reading."""
    total = load.read(connection, keys[0], start, end)
    for key in keys[1:]:
        part = load.read(connection, key, start, end)
        if np.array_equal(part.times, total.times):
            total = LoadReadings(total.times, total.values + part.values)
        else:
            times, ours, theirs = np.intersect1d(total.times, part.times, assume_unique=True, return_indices=True)
            total = LoadReadings(times, total.values[ours] + part.values[theirs])
    return total


def extent(connection: Connection, keys: Sequence[int]) -> Extent | None:
    """The span that all cover, and the fewest readings that any has: the sum can have no more."""
    each = load.extents(connection, keys).values()
    if len(each) < len(keys):
        return None
    first, last = max(one.first for one in each), min(one.last for one in each)
    return Extent(first, last, min(one.count for one in each)) if first <= last else None
