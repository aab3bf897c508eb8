"""Series, their exclusions and events, and what users have decided about their level."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

from sqlalchemy import Connection, bindparam, exists, or_, select

from app.store import tables
from app.store.rows import Slice, sliced
from app.store.tables import series as table
from daycurve.domain import InputSpec, LevelDecision, Resolution, SeriesSpec
from daycurve.errors import NotFound

_BY_ID = select(table).where(table.c.id == bindparam("id"))


@dataclass(frozen=True)
class Exclusion:
    id: str
    start: int
    end: int
    reason: str | None


@dataclass(frozen=True)
class StoredEvent:
    id: str
    start: int
    end: int
    kind: str
    reason: str | None
    created_at: int


@dataclass(frozen=True)
class StoredDecision:
    id: str
    decision: LevelDecision
    reason: str | None


@dataclass(frozen=True)
class Series:
    key: int
    id: str
    name: str | None
    created_at: int
    spec: SeriesSpec
    exclusions: tuple[Exclusion, ...]
    level_decisions: tuple[StoredDecision, ...] = ()
    parts: tuple[str, ...] = ()
    """Of a group."""
    events: tuple[StoredEvent, ...] = ()
    blocks: Mapping[str, Any] = field(default_factory=dict, hash=False)
    limits: Mapping[str, float] = field(default_factory=dict, hash=False)
    """By side."""


def find(connection: Connection, series_id: str, *, lock: bool = False) -> Series | None:
    """With `lock`, nobody else changes anything of the series until the transaction ends."""
    query = _BY_ID.with_for_update(key_share=True) if lock else _BY_ID
    row = connection.execute(query, {"id": series_id}).mappings().first()
    return None if row is None else _series(row)


def get(connection: Connection, series_id: str, *, lock: bool = False) -> Series:
    found = find(connection, series_id, lock=lock)
    if found is None:
        raise NotFound("series_not_found", f"There is no series {series_id!r}. Create it with POST /v1/series.")
    return found


def listed(connection: Connection, after: int | None, limit: int) -> Slice[Series]:
    rows, following = sliced(connection, select(table), after, limit, newest_first=False)
    return Slice([_series(row) for row in rows], following)


def named(connection: Connection, series_ids: Sequence[str]) -> list[Series]:
    """Those that exist, in the order given."""
    rows = connection.execute(select(table).where(table.c.id.in_(series_ids))).mappings() if series_ids else ()
    found = {row["id"]: _series(row) for row in rows}
    return [found[name] for name in series_ids if name in found]


def ids(connection: Connection) -> list[str]:
    return list(connection.scalars(select(table.c.id).order_by(table.c.key)))


def add(connection: Connection, fields: Mapping[str, Any], now: int) -> None:
    connection.execute(table.insert().values(**fields, exclusions=[], created_at=now))


def change(connection: Connection, key: int, fields: Mapping[str, Any]) -> None:
    connection.execute(table.update().where(table.c.key == key).values(**fields))


def set_exclusions(connection: Connection, key: int, exclusions: list[Exclusion]) -> None:
    change(connection, key, {"exclusions": [asdict(each) for each in sorted(exclusions, key=lambda each: each.start)]})


def set_events(connection: Connection, key: int, events: list[StoredEvent]) -> None:
    change(connection, key, {"events": [asdict(each) for each in sorted(events, key=lambda each: each.start)]})


def set_level_decisions(connection: Connection, key: int, decisions: list[StoredDecision]) -> None:
    ordered = sorted(decisions, key=lambda each: each.decision.start)
    change(connection, key, {"level_decisions": [asdict(each) for each in ordered]})


def remove(connection: Connection, key: int) -> None:
    connection.execute(table.delete().where(table.c.key == key))


def in_use(connection: Connection, key: int) -> bool:
    """Whether anything is stored that depends on the series' clock, resolution or unit."""
    dependants = (
        tables.load_blocks,
        tables.weather_blocks,
        tables.input_blocks,
        tables.models,
        tables.jobs,
        tables.schedules,
        tables.adjustments,
        tables.programmes,
    )
    return bool(connection.scalar(select(or_(*(exists().where(each.c.series_key == key) for each in dependants)))))


def _series(row: Mapping[Any, Any]) -> Series:
    exclusions = tuple(Exclusion(**each) for each in row["exclusions"])
    events = tuple(StoredEvent(**each) for each in row["events"])
    decisions = tuple(
        StoredDecision(each["id"], LevelDecision(**each["decision"]), each["reason"]) for each in row["level_decisions"]
    )
    spec = SeriesSpec(
        timezone=row["timezone"],
        resolution=Resolution(row["resolution"]),
        unit=row["unit"],
        country=row["country"],
        subdivision=row["subdivision"],
        holidays=tuple(map(date.fromisoformat, row["holidays"])),
        workdays=tuple(map(date.fromisoformat, row["workdays"])),
        weekend=None if row["weekend"] is None else tuple(row["weekend"]),
        exclusions=tuple((each.start, each.end) for each in exclusions),
        level_decisions=tuple(each.decision for each in decisions),
        stations=tuple(row["stations"]),
        latitude=row["latitude"],
        longitude=row["longitude"],
        inputs=tuple(InputSpec(**each) for each in row["inputs"]),
        events=tuple((each.start, each.end) for each in events),
    )
    own = row["key"], row["id"], row["name"], row["created_at"], spec, exclusions, decisions
    return Series(*own, tuple(row["parts"] or ()), events, row["blocks"] or {}, row["limits"] or {})
