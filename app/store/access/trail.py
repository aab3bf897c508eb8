"""Watches the statements of a write, and adds what they changed to the audit trail before it commits.

So no route, job or command has to remember it. A write gives one entry for each series or station that it changed.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, CursorResult, Delete, Insert, Table, Update, select

from app import actors
from app.logs import current_fields
from app.store import tables
from app.store.access import shown
from app.store.access.filtering import owner_columns
from app.store.rows import new_id

MOST_OF_A_KIND = 50
"""In one entry. More are only counted, as when retention removes a year of forecasts."""
_OPTION = "audit_trail"
_INSERT = tables.audit.insert()
Row = Mapping[Any, Any]
Settings = dict[str, Any]


class _Owner(NamedTuple):
    series_key: int | None = None
    station_key: int | None = None


class _Thing(NamedTuple):
    owner: _Owner
    table: Table
    name: str | None


@dataclass
class _Change:
    old: Settings | None = None
    new: Settings | None = None


class Trail:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection.execution_options(**{_OPTION: self})
        self._changes: dict[_Thing, _Change] = {}
        self._updated: list[Row] = []

    @staticmethod
    def of(connection: Connection) -> "Trail | None":
        found: Trail | None = connection.get_execution_options().get(_OPTION)
        return found

    def before(self, statement: Any, parameters: Sequence[Row]) -> None:
        if not isinstance(statement, Update | Delete) or (table := _watched(statement)) is None:
            return
        rows = list(self._matching(table, statement, parameters))
        for row in rows:
            self._changes.setdefault(_thing(table, row), _Change(shown.settings_of(table, row))).new = None
        self._updated = rows

    def after(self, statement: Any, result: CursorResult[Any]) -> None:
        if not isinstance(statement, Insert | Update) or (table := _watched(statement)) is None:
            return
        if isinstance(statement, Update):
            # On PostgreSQL another write may have got there first, and its change is not this actor's.
            rows = [self._again(table, row) if result.rowcount else row for row in self._updated]
        else:
            rows = list(result.context.compiled_parameters)
            if table in (tables.series, tables.stations) and result.inserted_primary_key:
                rows = [{**rows[0], "key": result.inserted_primary_key[0]}]
        for row in rows:
            self._changes.setdefault(_thing(table, row), _Change()).new = shown.settings_of(table, row)

    def note(self, table: Table, row: Row, facts: Settings) -> None:
        change = self._changes.setdefault(_thing(table, row), _Change())
        change.new = (change.new or {}) | facts

    def finish(self, now: int) -> None:
        by_owner: dict[_Owner, dict[Table, list[Settings]]] = defaultdict(lambda: defaultdict(list))
        for thing, change in self._changes.items():
            if described := _described(thing, change):
                by_owner[thing.owner][thing.table].append(described)
        if not by_owner:
            return
        actor = actors.current()
        signed = {name: getattr(actor, name) for name in ("action", "key_id", "request", "job_id")}
        signed |= {"actor": actor.name, "created_at": now, "request_id": current_fields().get("request_id")}
        series_ids = self._ids(tables.series, {owner.series_key for owner in by_owner})
        station_ids = self._ids(tables.stations, {owner.station_key for owner in by_owner})
        entries = [
            {
                "id": new_id("aud"),
                "series_id": series_ids.get(owner.series_key),
                "station_id": station_ids.get(owner.station_key),
                "changes": [each for changes in by_table.values() for each in _bounded(changes)],
                **signed,
            }
            for owner, by_table in by_owner.items()
        ]
        self._connection.execute(_INSERT, entries)

    def _matching(self, table: Table, statement: Update | Delete, parameters: Sequence[Row]) -> Iterator[Row]:
        """The rows that a statement is about to change."""
        names = {*owner_columns(table).values(), *filter(None, [shown.name_column(table)])}
        if table in shown.COLUMNS:
            names |= {*shown.COLUMNS[table], *table.primary_key.columns.keys()}
        for given in parameters:
            if table not in shown.COLUMNS and names <= given.keys():
                yield given
            else:
                query = select(*table.c[*names])
                query = query if statement.whereclause is None else query.where(statement.whereclause)
                yield from self._connection.execute(query, given).mappings().all()

    def _again(self, table: Table, row: Row) -> Row:
        if table not in shown.COLUMNS:
            return row
        query = select(*table.c[*row]).where(*(column == row[column.name] for column in table.primary_key))
        return self._connection.execute(query).mappings().first() or row

    def _ids(self, table: Table, keys: set[int | None]) -> dict[int | None, str | None]:
        """An owner that this write deleted is known from its own change."""
        ids = {thing.owner.series_key or thing.owner.station_key: thing.name for thing in self._of(table)}
        if unknown := keys - ids.keys() - {None}:
            query = select(table.c.key, table.c.id).where(table.c.key.in_(unknown))
            ids |= {row.key: row.id for row in self._connection.execute(query)}
        return ids

    def _of(self, table: Table) -> Iterator[_Thing]:
        return (thing for thing in self._changes if thing.table is table)


def note(connection: Connection, table: Table, row: Row, **facts: Any) -> None:
    """Adds what the statements cannot tell to the `new` of a change. `row` has its owner's key, and any id or name."""
    if trail := Trail.of(connection):
        trail.note(table, row, facts)


def _watched(statement: Insert | Update | Delete) -> Table | None:
    table = statement.table
    if not isinstance(table, Table) or table.metadata is not tables.metadata or table in shown.UNRECORDED:
        return None
    # Queueing or cancelling a job is a change. Its leases and progress are not, and what it stores is recorded anyway.
    return None if table is tables.jobs and actors.current().request is None else table


def _thing(table: Table, row: Row) -> _Thing:
    owner = _Owner(**{name: row.get(column) for name, column in owner_columns(table).items()})
    return _Thing(owner, table, row.get(shown.name_column(table) or ""))


def _described(thing: _Thing, change: _Change) -> Settings | None:
    """None if a row ended as it began."""
    old, new = shown.readable(change.old), shown.readable(change.new)
    if thing.table not in shown.COLUMNS:
        old, new = None, new or None
    elif old == new:
        return None
    elif old is not None and new is not None:
        differing = [name for name in new if old.get(name) != new[name]]
        old, new = (
            {name: _without(ours.get(name), theirs.get(name)) for name in differing}
            for ours, theirs in ((old, new), (new, old))
        )
    return {"kind": shown.kind_of(thing.table), "id": thing.name, "old": old, "new": new}


def _without(ours: Any, theirs: Any) -> Any:
    """Of a list of records, such as exclusions, only those that the other side lacks."""
    if isinstance(ours, list) and isinstance(theirs, list):
        return [each for each in ours if not isinstance(each, dict) or each not in theirs]
    return ours


def _bounded(changes: list[Settings]) -> list[Settings]:
    if len(changes) <= MOST_OF_A_KIND:
        return changes
    counts = {side: {"count": sum(each[side] is not None for each in changes)} for side in ("old", "new")}
    return [{"kind": changes[0]["kind"], "id": None, **counts}]
