"""The risks that live forecasts found, for as long as no later forecast has looked at their hours."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, fields

from sqlalchemy import Connection, func, or_, select

from app.store import tables
from app.store.rows import Slice, matching
from app.store.tables import risks as table


@dataclass(frozen=True)
class StoredRisk:
    forecast_id: str
    created_at: int
    tick: int
    covers_from: int
    covers_until: int
    """The span of its forecast."""
    date: str
    side: str
    value: float
    """Of the limit."""
    chance: float
    starts_at: int
    ends_at: int


@dataclass(frozen=True)
class RankedRisk(StoredRisk):
    series_id: str
    timezone: str
    unit: str


_NAMES = [each.name for each in fields(StoredRisk)]


def on_days(connection: Connection, series_key: int, dates: Collection[str]) -> list[StoredRisk]:
    """In the order in which they were stored."""
    query = select(*table.c[*_NAMES]).where(table.c.series_key == series_key, table.c.date.in_(dates))
    return [StoredRisk(**row) for row in connection.execute(query.order_by(table.c.key)).mappings()]


def set_days(connection: Connection, series_key: int, dates: Collection[str], risks: Sequence[StoredRisk]) -> None:
    connection.execute(table.delete().where(table.c.series_key == series_key, table.c.date.in_(dates)))
    if risks:
        connection.execute(table.insert(), [asdict(each) | {"series_key": series_key} for each in risks])


def keep_only(connection: Connection, series_key: int, limits: Mapping[str, float]) -> None:
    """Removes those of any other limit."""
    others = [or_(table.c.side != side, table.c.value != value) for side, value in limits.items()]
    connection.execute(table.delete().where(table.c.series_key == series_key, *others))


def remove_over(connection: Connection, series_key: int, now: int) -> None:
    connection.execute(table.delete().where(table.c.series_key == series_key, table.c.ends_at <= now))


def ranked(
    connection: Connection, now: int, least_chance: float, date: str | None, skip: int, limit: int
) -> Slice[RankedRisk]:
    """Of those that are not over, the highest of each series, day and limit. `next` is the number to skip."""
    place = func.row_number().over(
        partition_by=table.c["series_key", "date", "side"], order_by=(table.c.chance.desc(), table.c.key.desc())
    )
    wanted = table.c.ends_at > now, table.c.chance >= least_chance, *matching(table, date=date)
    found, series = select(table, place.label("place")).where(*wanted).subquery(), tables.series
    query = (
        select(*found.c[*_NAMES], series.c.id.label("series_id"), series.c.timezone, series.c.unit)
        .join_from(found, series, found.c.series_key == series.c.key)
        .where(found.c.place == 1)
        .order_by(found.c.chance.desc(), found.c.starts_at, series.c.key, found.c.side)
    )
    rows = connection.execute(query.offset(skip).limit(limit + 1)).mappings().all()
    return Slice([RankedRisk(**row) for row in rows[:limit]], skip + limit if len(rows) > limit else None)
