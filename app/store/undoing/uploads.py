"""Uploads: a row for each series or station that one wrote to. A row changes only under that owner's lock.

An undo must know all that was sent after its upload. So an owner's rows lose their cells strictly oldest first.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from sqlalchemy import ColumnElement, Connection, RowMapping, func, or_, select

from app.store import tables
from app.store.archives.weather import Archive
from app.store.rows import Slice, sliced
from app.store.tables import uploads as table
from app.store.undoing.cells import Cells
from daycurve.domain import Bools, Ints

Kind = Literal["load", "weather", "input"]
ROW_BYTES = 200
"""About what a row and its index entries take besides the cells."""
ALL_TIME = -(2**62), 2**62

_DESCRIBING = [column for column in table.c if column.name != "cells"]
_WITHOUT_CELLS = {"cells": None, "size": 0}


@dataclass(frozen=True)
class Target:
    """What was uploaded to. It has one of the two keys."""

    kind: Kind
    series_key: int | None = None
    station_key: int | None = None
    name: str | None = None
    """Of an input."""

    @classmethod
    def of(cls, archive: Archive) -> Self:
        owner: Mapping[str, Any] = archive.owner
        return cls("input" if "name" in owner else "weather", **owner)

    @property
    def of_owner(self) -> ColumnElement[bool]:
        """For the rows of the same series or station, of any kind."""
        if self.series_key is None:
            return table.c.station_key == self.station_key
        return table.c.series_key == self.series_key


@dataclass(frozen=True)
class Upload:
    key: int
    id: str
    created_at: int
    target: Target
    fleet: bool
    first: int
    last: int
    added: int
    replaced: int
    unchanged: int
    rewrite: str | None
    """What it did to old history, if that was much."""
    undone_at: int | None
    size: int
    """The bytes that its undo takes. 0 once it is undone or has lost its cells."""


@dataclass(frozen=True)
class Owners:
    series_ids: list[str]
    station_ids: list[str]


def add(connection: Connection, rows: Sequence[Mapping[str, Any]], most_bytes: int) -> None:
    """The rows of one upload. Each owner's oldest uploads then lose their cells, until the rest fit."""
    connection.execute(table.insert(), rows)
    for owner in (table.c.series_key, table.c.station_key):
        if keys := [row[owner.name] for row in rows if row[owner.name] is not None]:
            full = select(owner).where(owner.in_(keys)).group_by(owner).having(func.sum(table.c.size) > most_bytes)
            for key in connection.scalars(full).all():
                _make_room(connection, owner == key, most_bytes)


def stored_form(cells: Cells) -> dict[str, Any]:
    data = cells.packed()
    return {"cells": data, "size": len(data) + ROW_BYTES}


def owners_of(connection: Connection, upload_id: str) -> Owners:
    """Found by the id alone. Whoever acts for a caller must then `get` each of them."""
    return _owners(connection, table.c.id == upload_id)


def owners_with_older(connection: Connection, before: int) -> Owners:
    return _owners(connection, table.c.created_at < before)


def find(connection: Connection, upload_id: str, **owner: int) -> Upload | None:
    """One owner's share. `owner` is a `series_key` or a `station_key`."""
    row = connection.execute(select(*_DESCRIBING).filter_by(id=upload_id, **owner)).mappings().first()
    return None if row is None else _upload(row)


def listed(connection: Connection, after: int | None, limit: int, **owner: int) -> Slice[Upload]:
    rows, following = sliced(connection, select(*_DESCRIBING).filter_by(**owner), after, limit)
    return Slice([_upload(row) for row in rows], following)


def incomplete(connection: Connection, upload_ids: Collection[str]) -> set[str]:
    """Those that have no cells for one of their owners."""
    return set(connection.scalars(select(table.c.id).where(table.c.id.in_(upload_ids), table.c.size == 0).distinct()))


def rewrites(connection: Connection, series_key: int, station_keys: Collection[int], since: int) -> list[Upload]:
    """Uploads that rewrote history and are not undone, newest first."""
    owned = or_(table.c.series_key == series_key, table.c.station_key.in_(station_keys))
    standing = table.c.rewrite.is_not(None), table.c.undone_at.is_(None), table.c.created_at >= since
    query = select(*_DESCRIBING).where(owned, *standing).order_by(table.c.key.desc())
    return [_upload(row) for row in connection.execute(query).mappings()]


def cells_of(connection: Connection, upload: Upload) -> Cells:
    return Cells.unpacked(connection.execute(select(table.c.cells).where(table.c.key == upload.key)).scalar_one())


def overlapping(
    connection: Connection, target: Target, start: int, end: int, after: int = 0
) -> Iterator[tuple[Upload, Cells]]:
    """The target's uploads after a key that have cells and reach into [start, end), oldest first."""
    same = target.of_owner, table.c.kind == target.kind, table.c.name == target.name
    reaching = table.c.key > after, table.c.size > 0, table.c.first < end, table.c.last >= start
    for row in connection.execute(select(*_DESCRIBING).where(*same, *reaching).order_by(table.c.key)).mappings().all():
        upload = _upload(row)
        yield upload, cells_of(connection, upload)


def set_cells(connection: Connection, upload: Upload, cells: Cells, rewrite: str | None) -> None:
    connection.execute(table.update().where(table.c.key == upload.key).values(**stored_form(cells), rewrite=rewrite))


def mark_undone(connection: Connection, upload: Upload, now: int) -> None:
    connection.execute(table.update().where(table.c.key == upload.key).values(**_WITHOUT_CELLS, undone_at=now))


def forget(
    connection: Connection, target: Target, start: int, end: int, streams: Callable[[Ints], Bools] | None = None
) -> None:
    """For a delete of [start, end), in all streams or in some. No undo brings back anything there."""
    for upload, cells in overlapping(connection, target, start, end):
        deleted = (cells.times >= start) & (cells.times < end)
        if streams:
            deleted &= streams(cells.streams)
        if deleted.any():
            left = cells.without(deleted[:, None])
            set_cells(connection, upload, left, upload.rewrite if left.changed.any() else None)


def expire_through(connection: Connection, of_owner: ColumnElement[bool], key: int) -> None:
    """This upload and its owner's earlier ones can no longer be undone."""
    connection.execute(table.update().where(of_owner, table.c.key <= key, table.c.size > 0).values(_WITHOUT_CELLS))


def remove_older(connection: Connection, before: int, **owner: int) -> None:
    [of_owner] = (table.c[name] == key for name, key in owner.items())
    old = of_owner, table.c.created_at < before
    # The clocks of replicas differ, so an earlier upload may bear a later time.
    expire_through(connection, of_owner, connection.scalar(select(func.max(table.c.key)).where(*old)) or 0)
    connection.execute(table.delete().where(*old))


def _make_room(connection: Connection, of_owner: ColumnElement[bool], most_bytes: int) -> None:
    with_newer = func.sum(table.c.size).over(order_by=table.c.key.desc()).label("total")
    sizes = select(table.c.key, with_newer).where(of_owner).subquery().c
    newest_over = connection.execute(select(func.max(sizes.key)).where(sizes.total > most_bytes)).scalar_one()
    expire_through(connection, of_owner, newest_over)


def _owners(connection: Connection, condition: ColumnElement[bool]) -> Owners:
    series_ids, station_ids = (
        sorted(connection.scalars(select(owner.c.id).join_from(table, owner).where(condition).distinct()))
        for owner in (tables.series, tables.stations)
    )
    return Owners(series_ids, station_ids)


def _upload(row: RowMapping) -> Upload:
    fields = dict(row)
    target = Target(*(fields.pop(name) for name in ("kind", "series_key", "station_key", "name")))
    return Upload(**fields, target=target)
