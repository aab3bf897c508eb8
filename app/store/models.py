"""What is known of each model without opening its file."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, exists, select

from app.store import tables
from app.store.rows import Owned, Slice, one, owned, sliced
from app.store.tables import models as table


@dataclass(frozen=True)
class ModelRow(Owned):
    job_id: str
    parent_id: str | None
    products: list[str]
    months: list[str]
    """The months, as YYYY-MM, that a season or month model was made for. Empty for an offline model."""
    card: dict[str, Any]


def add(connection: Connection, **fields: Any) -> None:
    connection.execute(table.insert().values(**fields))


def get(connection: Connection, model_id: str) -> ModelRow:
    return ModelRow(**one(connection, owned(table).where(table.c.id == model_id), "model", model_id))


def listed(connection: Connection, series_key: int, after: int | None, limit: int) -> Slice[ModelRow]:
    rows, following = sliced(connection, owned(table).where(table.c.series_key == series_key), after, limit)
    return Slice([ModelRow(**row) for row in rows], following)


def pooled_by(connection: Connection, recipe: str, since: int, until: int, limit: int) -> list[ModelRow]:
    """The newest models, of any series, whose pooled network was learned by a recipe with a cut-off in a span."""
    pooling = table.c.card["details"]["pooled"]
    query = owned(table).where(
        pooling["recipe"].as_string() == recipe, pooling["until"].as_float().between(since, until)
    )
    return [ModelRow(**row) for row in connection.execute(query.order_by(table.c.key.desc()).limit(limit)).mappings()]


def parents(connection: Connection, series_key: int) -> dict[str, str | None]:
    """Every model of a series, with its parent."""
    rows = connection.execute(select(table.c.id, table.c.parent_id).where(table.c.series_key == series_key))
    return {row.id: row.parent_id for row in rows}


def ids(connection: Connection) -> set[str]:
    return set(connection.scalars(select(table.c.id)))


def idle(connection: Connection, series_key: int, before: int) -> set[str]:
    """Models made before an instant that no recorded forecast names."""
    named = exists().where(tables.forecasts.c.model_id == table.c.id)
    named_for_part = exists().where(tables.part_models.c.model_id == table.c.id)
    query = select(table.c.id).where(
        table.c.series_key == series_key, table.c.created_at < before, ~named, ~named_for_part
    )
    return set(connection.scalars(query))


def remove(connection: Connection, model_ids: Collection[str]) -> None:
    connection.execute(table.delete().where(table.c.id.in_(model_ids)))
