"""Recorded forecasts. A record never changes."""

import zlib
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, DateTime, Integer, and_, cast, extract, func, select

from app.store.blocks import Records, unpack
from app.store.rows import Slice, matching, one, owned, sliced
from app.store.tables import forecasts as table

POINT = np.dtype([("time", "<i8"), ("value", "<f8"), ("low", "<f8"), ("high", "<f8")])
"""What is scored. `low` and `high` are the 0.1 and 0.9 quantiles, NaN if those were not asked for."""

LIVE_WITHIN = 15 * 60
"""How far a live forecast's `as_of` may be from when it was made: room for a client's own clock and its retries."""

_INSERT = table.insert()


@dataclass(frozen=True)
class Record:
    id: str
    created_at: int
    series_key: int
    product: str
    model_id: str | None
    starts_at: int
    live: bool
    """It counts towards live accuracy."""
    summary: dict[str, Any]
    points: Records
    body: bytes
    """The answer as it was given, in JSON."""
    fallback: str | None = None
    """The kind of fallback that served."""


@dataclass(frozen=True)
class Issue:
    key: int
    created_at: int
    starts_at: int


def add(connection: Connection, record: Record) -> None:
    packed = {"points": record.points.tobytes(), "body": zlib.compress(record.body, 1)}
    connection.execute(_INSERT, vars(record) | packed)


def get(connection: Connection, forecast_id: str) -> tuple[str, Record]:
    """The id of the forecast's series, and the record."""
    row = one(connection, owned(table).where(table.c.id == forecast_id), "forecast", forecast_id)
    row |= {"points": unpack([row["points"]], POINT), "body": zlib.decompress(row["body"])}
    return row["series_id"], Record(**{name: row[name] for name in Record.__dataclass_fields__})


def summaries(
    connection: Connection,
    span: tuple[int, int] | None,
    after: int | None,
    limit: int,
    *,
    live: bool | None = None,
    **filters: object,
) -> Slice[dict[str, Any]]:
    is_live = _is_live(connection)
    query = select(table.c.key, table.c.summary, is_live.label("is_live")).where(*matching(table, **filters))
    if live is not None:
        query = query.where(is_live if live else ~is_live)
    if span is not None:
        query = query.where(table.c.starts_at >= span[0], table.c.starts_at < span[1])
    rows, following = sliced(connection, query, after, limit)
    return Slice([row["summary"] | {"live": bool(row["is_live"])} for row in rows], following)


def any_live(connection: Connection, series_key: int, product: str) -> bool:
    query = select(table.c.key).where(*matching(table, series_key=series_key, product=product), _is_live(connection))
    return connection.scalar(query.limit(1)) is not None


def live_issues(connection: Connection, series_key: int, product: str, start: int, end: int) -> list[Issue]:
    """Live forecasts whose first interval is in [start, end), in the order made."""
    query = select(table.c.key, table.c.created_at, table.c.starts_at).where(
        *matching(table, series_key=series_key, product=product),
        _is_live(connection),
        table.c.starts_at >= start,
        table.c.starts_at < end,
    )
    return sorted((Issue(*row) for row in connection.execute(query)), key=lambda issue: issue.key)


def points(connection: Connection, keys: Collection[int]) -> Records:
    return unpack((each.tobytes() for each in points_of_each(connection, keys).values()), POINT)


def points_of_each(connection: Connection, keys: Collection[int]) -> dict[int, Records]:
    ordered, batch = sorted(keys), 5000
    query = select(table.c.key, table.c.points)
    queries = (query.where(table.c.key.in_(ordered[i : i + batch])) for i in range(0, len(keys), batch))
    return {key: unpack([blob], POINT) for query in queries for key, blob in connection.execute(query)}


def remove_old(connection: Connection, series_key: int, before: int) -> int:
    old = table.delete().where(table.c.series_key == series_key, table.c.created_at < before)
    return connection.execute(old).rowcount


def _is_live(connection: Connection) -> ColumnElement[bool]:
    """Release 0.1.0 marked a forecast as live whatever its `as_of`. Records never change, so that is checked here."""
    text = table.c.summary["as_of"].as_string()
    if connection.dialect.name == "sqlite":
        as_of: ColumnElement[int] = cast(func.strftime("%s", text), Integer)
    else:
        as_of = extract("epoch", cast(text, DateTime(timezone=True)))
    return and_(table.c.live, func.abs(func.coalesce(as_of, 0) - table.c.created_at) <= LIVE_WITHIN)
