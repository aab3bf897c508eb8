"""Narrows each statement to what the actor may see, so that no query has to remember it.

A table is narrowed by its `series_key` and `station_key`. One with neither is empty to a limited key.
SQL that is given as text is not narrowed.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from sqlalchemy import (
    Alias,
    BigInteger,
    BindParameter,
    ColumnElement,
    Delete,
    FromClause,
    Insert,
    Join,
    Select,
    Table,
    Update,
    bindparam,
    false,
    literal_column,
    or_,
)
from sqlalchemy.sql import visitors

from app import actors
from app.keys import Role
from app.store import tables
from daycurve.errors import Forbidden

REACHED_THROUGH_A_PARENT = (tables.part_models, tables.job_files)
"""They name no series, and are only read by the key of a row that does."""
REMEMBERED_STATEMENTS = 256


def _seen(name: str) -> BindParameter[Any]:
    """Read as the statement runs, so one narrowed statement serves every key. Inlined, since lists can be long."""

    def keys() -> tuple[int, ...]:
        found: tuple[int, ...] = getattr(actors.current().sight, name)
        return found

    return bindparam(f"seen_{name}", type_=BigInteger, callable_=keys, expanding=True, literal_execute=True)


_SEEN = {"series_key": _seen("series_keys"), "station_key": _seen("station_keys")}
_OWNERS = {tables.series: "series_key", tables.stations: "station_key"}


def owner_columns(table: Table) -> dict[str, str]:
    """For `series_key` and `station_key`, the table's column that holds it."""
    if table in _OWNERS:
        return {_OWNERS[table]: "key"}
    return {name: name for name in _SEEN if name in table.c}


def narrowed(statement: Any) -> Any:
    """Raises `Forbidden` for a change that the actor may never make."""
    actor = actors.current()
    if isinstance(statement, Insert | Update | Delete):
        if actor.role is Role.VIEW:
            raise Forbidden("forbidden", "A key with the role view changes nothing.")
        if actor.sight is not None and _concerns_others(statement):
            actors.require_all_series()
    if actor.sight is None or isinstance(statement, Insert):
        return statement
    if isinstance(statement, Update | Delete):
        return _with_narrow_selects(statement).where(*_conditions(statement.table, _is_seen_now))
    return _with_narrow_selects(statement)


def _concerns_others(statement: Insert | Update | Delete) -> bool:
    """Stations are shared, and refusing only a series' id that is taken would tell that it exists."""
    table = _table_of(statement.table)
    if table is None:
        return False
    return set(owner_columns(table)) == {"station_key"} or (table is tables.series and isinstance(statement, Insert))


@lru_cache(REMEMBERED_STATEMENTS)
def _with_narrow_selects(statement: Any) -> Any:
    def narrow(clone: Select[Any]) -> None:
        conditions = [condition for source in clone.get_final_froms() for condition in _conditions(source, _is_seen)]
        # A visitor must change its clone in place.
        Select.where.non_generative(clone, *conditions)  # type: ignore[attr-defined]

    return visitors.cloned_traverse(statement, {}, {"select": narrow})


def _is_seen(column: ColumnElement[int], owner: str) -> ColumnElement[bool]:
    return column.in_(_SEEN[owner])


def _is_seen_now(column: ColumnElement[int], owner: str) -> ColumnElement[bool]:
    """With the keys written out, since a change that runs for many rows of parameters can take no list as one."""
    keys = ", ".join(f"{key:d}" for key in getattr(actors.current().sight, f"{owner}s"))
    return column.bool_op("IN")(literal_column(f"({keys})")) if keys else false()


def _conditions(
    source: FromClause | Any, is_seen: Callable[[ColumnElement[int], str], ColumnElement[bool]]
) -> Iterator[ColumnElement[bool]]:
    if isinstance(source, Join):
        yield from _conditions(source.left, is_seen)
        yield from _conditions(source.right, is_seen)
    elif (table := _table_of(source)) is not None and table not in REACHED_THROUGH_A_PARENT:
        columns = owner_columns(table)
        if not columns:
            yield false()
        for owner, name in columns.items():
            # Null where a job has the other kind of owner, and where an outer join found nothing.
            yield or_(source.c[name].is_(None), is_seen(source.c[name], owner))


def _table_of(source: object) -> Table | None:
    table = source.element if isinstance(source, Alias) else source
    return table if isinstance(table, Table) and table.metadata is tables.metadata else None
