"""What the queries of all resources share: ids, look-up and paging."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import ColumnElement, Connection, RowMapping, Select, Table, select

from app.store import tables
from daycurve.errors import NotFound

T = TypeVar("T")


@dataclass(frozen=True)
class Slice(Generic[T]):
    items: list[T]
    next: int | None
    """The key after which the following slice starts."""


@dataclass(frozen=True)
class Owned:
    """A row that belongs to a series and goes with it."""

    key: int
    id: str
    created_at: int
    series_key: int
    series_id: str
    timezone: str


def new_id(prefix: str) -> str:
    return f"{prefix}_{secrets.token_hex(10)}"


def owned(table: Table, *, without: Sequence[str] = ()) -> Select[*tuple[Any, ...]]:
    """A table's rows with the fields of `Owned`."""
    columns = [column for column in table.c if column.name not in without]
    return select(*columns, tables.series.c.id.label("series_id"), tables.series.c.timezone).join_from(
        table, tables.series
    )


def one(connection: Connection, query: Select[*tuple[Any, ...]], noun: str, row_id: str) -> dict[str, Any]:
    row = connection.execute(query).mappings().first()
    if row is None:
        raise NotFound(f"{noun}_not_found", f"There is no {noun} {row_id!r}. Check the id: it may have been removed.")
    return dict(row)


def matching(table: Table, **values: object) -> list[ColumnElement[bool]]:
    """A condition for each value that is not None."""
    return [table.c[name] == value for name, value in values.items() if value is not None]


def sliced(
    connection: Connection, query: Select[*tuple[Any, ...]], after: int | None, limit: int, *, newest_first: bool = True
) -> tuple[Sequence[RowMapping], int | None]:
    key = query.selected_columns["key"]
    if after is not None:
        query = query.where(key < after if newest_first else key > after)
    rows = connection.execute(query.order_by(key.desc() if newest_first else key).limit(limit + 1)).mappings().all()
    return rows[:limit], rows[limit - 1]["key"] if len(rows) > limit else None
