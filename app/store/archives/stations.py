"""Weather stations, which any number of series share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, exists, select

from app.store import blocks, tables
from app.store.archives.weather import Archive
from app.store.rows import Slice, sliced
from app.store.tables import station_blocks
from app.store.tables import stations as table
from daycurve.domain import OBSERVED
from daycurve.errors import NotFound

_BY_ID = select(table).where(table.c.id == bindparam("id"))


@dataclass(frozen=True)
class Station:
    key: int
    id: str
    created_at: int
    name: str | None
    timezone: str
    latitude: float | None
    longitude: float | None
    provider: str | None
    fetched: dict[str, Any] | None = None
    """What its fetches have covered."""

    @property
    def archive(self) -> Archive:
        return Archive(station_blocks, {"station_key": self.key})


class User(NamedTuple):
    key: int
    id: str
    resolution: str


def find(connection: Connection, station_id: str, *, lock: bool = False) -> Station | None:
    """With `lock`, nobody else changes the station or its weather until the transaction ends."""
    query = _BY_ID.with_for_update(key_share=True) if lock else _BY_ID
    row = connection.execute(query, {"id": station_id}).mappings().first()
    return None if row is None else Station(**row)


def get(connection: Connection, station_id: str, *, lock: bool = False) -> Station:
    found = find(connection, station_id, lock=lock)
    if found is None:
        raise NotFound("station_not_found", f"There is no station {station_id!r}. Create it with POST /v1/stations.")
    return found


def listed(connection: Connection, after: int | None, limit: int) -> Slice[Station]:
    rows, following = sliced(connection, select(table), after, limit, newest_first=False)
    return Slice([Station(**row) for row in rows], following)


def ids(connection: Connection, *, with_provider: bool = False) -> list[str]:
    query = select(table.c.id).order_by(table.c.key)
    return list(connection.scalars(query.where(table.c.provider.is_not(None)) if with_provider else query))


def with_provider(connection: Connection, among: Collection[str] | None = None) -> list[Station]:
    return [each for each in named(connection, among) if each.provider]


def named(connection: Connection, station_ids: Collection[str] | None) -> list[Station]:
    """None names them all."""
    if station_ids is not None and not station_ids:
        return []
    query = select(table) if station_ids is None else select(table).where(table.c.id.in_(station_ids))
    return [Station(**row) for row in connection.execute(query.order_by(table.c.key)).mappings()]


def users(connection: Connection, station_id: str) -> list[User]:
    """The series that name the station."""
    series = tables.series.c
    every = connection.execute(select(series.key, series.id, series.resolution, series.stations).order_by(series.key))
    return [User(*user) for *user, used in every if station_id in used]


def hold(connection: Connection, station_ids: Collection[str]) -> set[str]:
    """Those that exist. None of them can be removed until the transaction ends."""
    query = select(table.c.id).where(table.c.id.in_(station_ids))
    return set(connection.scalars(query.with_for_update(read=True, key_share=True)))


def add(connection: Connection, fields: Mapping[str, Any], now: int) -> None:
    connection.execute(table.insert().values(**fields, created_at=now))


def change(connection: Connection, key: int, fields: Mapping[str, Any]) -> None:
    connection.execute(table.update().where(table.c.key == key).values(**fields))


def remove_if_unused(connection: Connection, station: Station) -> list[str]:
    """The ids of the series that use the station, and so keep it."""
    # This waits for whoever holds the station, so a series that is attaching it is seen below.
    connection.execute(select(table.c.key).where(table.c.key == station.key).with_for_update())
    series_ids = [each.id for each in users(connection, station.id)]
    if not series_ids:
        connection.execute(table.delete().where(table.c.key == station.key))
    return series_ids


def has_weather(connection: Connection, key: int) -> bool:
    return bool(connection.scalar(select(exists().where(station_blocks.c.station_key == key))))


def note_upload(connection: Connection, station: Station) -> None:
    if station.fetched:
        change(connection, station.key, {"fetched": station.fetched | {"uploaded_to": True}})


def has_uploads(connection: Connection, station: Station) -> bool:
    return (not station.fetched or "uploaded_to" in station.fetched) and has_weather(connection, station.key)


def observed_extents(connection: Connection, keys: Sequence[int]) -> dict[int, blocks.Extent]:
    return blocks.extents(connection, station_blocks, keys, station_blocks.c.issued == OBSERVED)
