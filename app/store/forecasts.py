"""Recorded forecasts. A record never changes."""

import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, DateTime, Integer, LargeBinary, and_, cast, extract, func, select

from app.store.blocks import Records, unpack
from app.store.rows import Slice, matching, one, owned, sliced
from app.store.tables import forecasts as table
from app.store.tables import part_models
from daycurve.domain import DAY, Product

POINT = np.dtype([("time", "<i8"), ("value", "<f8"), ("low", "<f8"), ("high", "<f8")])
"""What is scored. `low` and `high` are the 0.1 and 0.9 quantiles, NaN if those were not asked for."""

LIVE_WITHIN = 15 * 60
"""How far a live forecast's `as_of` may be from when it was made: room for a client's own clock and its retries."""

_INSERT = table.insert()
_LAST_POINT = func.substr(table.c.points, func.length(table.c.points) - POINT.itemsize + 1, type_=LargeBinary)
_KEYS_A_STATEMENT = 5000
_AS_MADE = table.c.created_at, table.c.tick, table.c.key
"""By when each began to read. A slow forecast can be stored after one that began later, and that knew more."""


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
    """The model's own figures."""
    body: bytes
    """The answer as it was given, in JSON."""
    fallback: str | None = None
    """The kind of fallback that served."""
    part_model_ids: frozenset[str] = frozenset()
    """Of a group: the models that its answer names for its parts."""
    adjusted: Records | None = None
    """The figures that were given out, where adjustments moved them."""
    tick: int = 0
    """Orders those that began to read their series in the same second."""
    idempotency_key: str | None = None
    request_digest: str | None = None


@dataclass(frozen=True)
class LiveForecast:
    key: int
    created_at: int
    starts_at: int


def add(connection: Connection, record: Record) -> int:
    """Gives the bytes that its figures and its answer take."""
    packed = {"points": record.points.tobytes(), "body": zlib.compress(record.body, 1)}
    adjusted = None if record.adjusted is None else record.adjusted.tobytes()
    connection.execute(_INSERT, vars(record) | packed | {"adjusted": adjusted})
    if named := record.part_model_ids:
        key = connection.scalar(select(table.c.key).where(table.c.id == record.id))
        connection.execute(part_models.insert(), [{"forecast_key": key, "model_id": each} for each in named])
    return sum(map(len, packed.values())) + len(adjusted or b"")


def with_key(connection: Connection, series_key: int, idempotency_key: str) -> Record | None:
    query = select(table.c.id).where(table.c.series_key == series_key, table.c.idempotency_key == idempotency_key)
    return get(connection, found)[1] if (found := connection.scalar(query)) else None


def get(connection: Connection, forecast_id: str) -> tuple[str, Record]:
    """The id of the forecast's series, and the record."""
    row = one(connection, owned(table).where(table.c.id == forecast_id), "forecast", forecast_id)
    row |= {"points": unpack([row["points"]], POINT), "body": zlib.decompress(row["body"])}
    row["adjusted"] = row["adjusted"] and unpack([row["adjusted"]], POINT)
    named = select(part_models.c.model_id).where(part_models.c.forecast_key == row["key"])
    row["part_model_ids"] = frozenset(connection.scalars(named))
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


def latest_start(connection: Connection, series_key: int, product: str) -> int | None:
    own = *matching(table, series_key=series_key, product=product), table.c.live
    query = select(table.c.starts_at).where(*own).order_by(table.c.starts_at.desc())
    start: int | None = connection.scalar(query.limit(1))
    return start


def live_between(connection: Connection, series_key: int, product: str, start: int, end: int) -> list[LiveForecast]:
    """Live forecasts whose first interval is in [start, end), in the order made."""
    query = select(table.c.key, table.c.created_at, table.c.starts_at).where(
        *matching(table, series_key=series_key, product=product),
        _is_live(connection),
        table.c.starts_at >= start,
        table.c.starts_at < end,
    )
    return [LiveForecast(*row) for row in connection.execute(query.order_by(*_AS_MADE))]


def points(connection: Connection, keys: Collection[int]) -> Records:
    return unpack((each.tobytes() for each in points_of_each(connection, keys).values()), POINT)


def points_of_each(connection: Connection, keys: Collection[int], *, adjusted: bool = False) -> dict[int, Records]:
    """The model's, or with `adjusted` those that were given out."""
    ordered, batch = sorted(keys), _KEYS_A_STATEMENT
    query = select(table.c.key, func.coalesce(table.c.adjusted, table.c.points) if adjusted else table.c.points)
    queries = (query.where(table.c.key.in_(ordered[i : i + batch])) for i in range(0, len(keys), batch))
    return {key: unpack([blob], POINT) for query in queries for key, blob in connection.execute(query)}


def newest_live(connection: Connection, series_key: int, product: str, span: tuple[int, int], since: int) -> str | None:
    """The id of the last live forecast that has a figure in the span, among those that start from `since` on."""
    spans = live_spans(connection, series_key, product, since, span[1])
    return next((found for found, _, last in spans if last >= span[0]), None)


def live_spans(
    connection: Connection, series_key: int, product: str, start: int, end: int
) -> Iterator[tuple[str, int, int]]:
    """The id and the first and last time of each live forecast that starts in [start, end), the last made first."""
    own = *matching(table, series_key=series_key, product=product), _is_live(connection)
    query = select(table.c.id, table.c.starts_at, _LAST_POINT).where(
        *own, table.c.starts_at >= start, table.c.starts_at < end
    )
    rows = connection.execute(query.order_by(*(column.desc() for column in _AS_MADE))).all()
    return ((found, first, int(unpack([last], POINT)["time"][0])) for found, first, last in rows)


def live_naming(connection: Connection, model_id: str) -> str | None:
    """The id of a live forecast that names a model, as its own or as a part's."""
    of_groups = select(part_models.c.forecast_key).where(part_models.c.model_id == model_id)
    for names in (table.c.model_id == model_id, table.c.key.in_(of_groups)):
        if found := connection.scalar(select(table.c.id).where(names, _is_live(connection)).limit(1)):
            return str(found)
    return None


def remove_old(connection: Connection, series_key: int, before: int) -> int:
    """Those that were made before an instant, and whose last interval was over by then."""
    made = select(table.c.key, table.c.product, _LAST_POINT).where(
        table.c.series_key == series_key, table.c.created_at < before
    )
    keys = [key for key, product, point in connection.execute(made) if _over_by(product, point) <= before]
    for first in range(0, len(keys), _KEYS_A_STATEMENT):
        connection.execute(table.delete().where(table.c.key.in_(keys[first : first + _KEYS_A_STATEMENT])))
    return len(keys)


def _over_by(product: str, point: bytes) -> int:
    """A point holds only its start, so it is given the longest that an interval of its product can be."""
    return int(unpack([point], POINT)["time"][0]) + (366 * DAY if product == Product.ANNUAL else DAY)


def _is_live(connection: Connection) -> ColumnElement[bool]:
    """Release 0.1.0 marked a forecast as live whatever its `as_of`. Records never change, so that is checked here."""
    text = table.c.summary["as_of"].as_string()
    if connection.dialect.name == "sqlite":
        as_of: ColumnElement[int] = cast(func.strftime("%s", text), Integer)
    else:
        as_of = extract("epoch", cast(text, DateTime(timezone=True)))
    return and_(table.c.live, func.abs(func.coalesce(as_of, 0) - table.c.created_at) <= LIVE_WITHIN)
