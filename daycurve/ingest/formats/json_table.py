"""Find the table in a JSON document: a list of records, columns side by side, a list of rows, or values by time."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, Final

import numpy as np

from daycurve.errors import Invalid
from daycurve.ingest.limits import MAX_CELLS, MAX_COLUMNS, MAX_JSON_DEPTH, MAX_JSON_VALUES, MAX_ROWS, too_many
from daycurve.ingest.tables.cells import listed, printable
from daycurve.ingest.tables.header import find_table
from daycurve.ingest.tables.numerals import is_number, unmistakable
from daycurve.ingest.tables.row_blocks import Block, Ragged, Uniform
from daycurve.ingest.tables.table import SAMPLE_ROWS, Kind, Table, distinct_headers, kind_of
from daycurve.ingest.tables.vocabulary import TIME, UNIT, says, words

_SPACE: Final = re.compile(r"\s+")
_BLOCK_ROWS: Final = 512
_MOST_BRANCHES: Final = 200
_LONGEST_KEY: Final = 200
_NOT_STRUCTURE: Final = bytes(set(range(256)) - set(b'[]{}",'))


@dataclass(frozen=True)
class _Found:
    path: tuple[str, ...]
    size: int
    node: Any
    owners: tuple[dict[str, Any], ...]
    """The objects that enclose it, outermost first."""


def json_table(text: str) -> Table:
    found = _only_table(_parse(text))
    if found.size > MAX_ROWS:
        raise too_many("rows", MAX_ROWS)
    table = replace(_table(found), metadata=_settings(found), noun="point", format="json")
    beside = (each for owner in reversed(found.owners) for each in _objects_in(owner, "", found))
    for name, node in islice(beside, _MOST_BRANCHES):
        texts = _text_fields(node)
        if says(UNIT, name):
            table = _with_units_by_column(table, texts)
        is_own_quantity = is_number(texts.get("value", ""))  # such as a capacity, whose unit is not the table's
        if not is_own_quantity:
            table = _with_description(table, name, texts)
    return table


def _only_table(document: Any) -> _Found:
    """The largest table, unless another has its size or its name. An object with a time is a table of one row."""
    found = sorted(_tables(document, (), ()), key=lambda table: -table.size)
    if not found:
        if isinstance(document, dict) and any(says(TIME, key[:_LONGEST_KEY]) for key in document):
            return _Found((), 1, [document], ())
        detail = 'The JSON holds no readings. Send {"points": [{"timestamp": "2024-01-01T00:00:00Z", "value": 1.5}]}.'
        raise Invalid("no_readings", detail)
    best = found[0]
    if twins := [other for other in found[1:] if other.size == best.size or other.path[-1:] == best.path[-1:]]:
        paths = listed(".".join(table.path) for table in (best, *twins))
        raise Invalid("ambiguous_table", f"The JSON holds several tables: {paths}. Send one at a time.")
    return best


def _settings(found: _Found) -> dict[str, str]:
    """The single values in the objects that enclose the table."""
    scalars = {
        key: value for owner in found.owners for key, value in owner.items() if not isinstance(value, dict | list)
    }
    fields = islice(scalars.items(), _MOST_BRANCHES)
    return {words(key[:_LONGEST_KEY]): printable(_cell(value)) for key, value in fields}


def _text_fields(node: dict[str, Any]) -> dict[str, str]:
    fields = islice(node.items(), _MOST_BRANCHES)
    return {key[:_LONGEST_KEY]: printable(value) for key, value in fields if isinstance(value, str)}


def _with_units_by_column(table: Table, units: dict[str, str]) -> Table:
    """From an object such as {"air_temp": "F"}, whose key also stands for `air_temp_set_1`."""
    notes = list(table.notes)
    for column, header in enumerate(table.headers):
        field = header.rpartition(".")[2]
        stated = [unit for key, unit in units.items() if field == key or field.startswith(f"{key}_")]
        if stated and not notes[column]:
            notes[column] = f"({stated[0]})"
    return replace(table, notes=notes)


def _with_description(table: Table, name: str, texts: dict[str, str]) -> Table:
    """The unit in an object such as {"name": "temp", "unit": "F"} is that of the column it names, or else a setting."""
    units = {key: text for key, text in texts.items() if says(UNIT, key)}
    for column, header in enumerate(table.headers):
        if header == name or header in texts.values():
            notes = list(table.notes)
            notes[column] = " ".join([notes[column], *(f"({unit})" for unit in units.values())]).strip()
            return replace(table, notes=notes)
    settings = {words(f"{name} {texts.get('name', '')} {key}"): unit for key, unit in units.items()}
    return replace(table, metadata=table.metadata | settings)


def _objects_in(node: Any, name: str, table: _Found) -> Iterator[tuple[str, dict[str, Any]]]:
    """The objects under a node that are no part of the table, each with its key."""
    children = node.items() if isinstance(node, dict) else ((name, item) for item in node)
    for key, child in islice(children, _MOST_BRANCHES):
        is_apart = isinstance(child, dict | list) and not any(child is each for each in (table.node, *table.owners))
        if is_apart and kind_of(key) is not Kind.DATE:
            if isinstance(child, dict):
                yield key[:_LONGEST_KEY], child
            yield from _objects_in(child, key, table)


def _parse(text: str) -> Any:
    _check_structure(text)
    # Numbers stay text, as in any other file. The hooks are Python, so other threads run during a long parse.
    decoder = json.JSONDecoder(
        object_hook=lambda node: node, parse_float=unmistakable, parse_int=str, parse_constant=str
    )
    documents, position = [], 0
    try:
        while position < len(text):
            if space := _SPACE.match(text, position):
                position = space.end()
                continue
            document, position = decoder.raw_decode(text, position)
            if not isinstance(document, dict | list):
                raise json.JSONDecodeError("Extra data", text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        detail = f"The JSON is malformed at line {error.lineno}, column {error.colno}: {error.msg}."
        raise Invalid("malformed_json", detail) from error
    return documents[0] if len(documents) == 1 else documents


def _check_structure(text: str) -> None:
    """Count values and nesting before anything is built."""
    unescaped = text.replace("\\\\", "").replace('\\"', "") if "\\" in text else text
    quotes = depth = values = 0
    for start in range(0, len(unescaped), 2**20):
        piece = unescaped[start : start + 2**20].encode("ascii", "ignore").translate(None, _NOT_STRUCTURE)
        marks = np.frombuffer(piece, np.uint8)
        outside = marks[(quotes + np.cumsum(marks == ord('"'))) % 2 == 0]
        opens, closes = (outside | 0x20) == ord("{"), (outside | 0x20) == ord("}")  # [ and ] differ by this bit
        depths = depth + np.cumsum(opens.astype(np.int64) - closes)
        if depths.max(initial=0) > MAX_JSON_DEPTH:
            raise Invalid("json_too_deep", f"The JSON is nested more than {MAX_JSON_DEPTH} deep. Send a flat table.")
        quotes, depth = quotes + piece.count(b'"'), depth + int(opens.sum() - closes.sum())
        if (values := values + int(opens.sum() + (outside == ord(",")).sum())) > MAX_JSON_VALUES:
            raise too_many("JSON values", MAX_JSON_VALUES)


def _tables(node: Any, path: tuple[str, ...], owners: tuple[dict[str, Any], ...]) -> Iterator[_Found]:
    if isinstance(node, list) and node and isinstance(node[0], dict | list):
        yield from _tables_in_list(node, path, owners)
    elif isinstance(node, dict) and node:
        yield from _tables_in_object(node, path, owners)


def _tables_in_list(node: list[Any], path: tuple[str, ...], owners: tuple[dict[str, Any], ...]) -> list[_Found]:
    """A list of rows or of timed records is a table, unless its items hold tables of several rows."""
    first = node[0]
    holds_objects = isinstance(first, dict) or (bool(first) and isinstance(first[0], dict))
    inner: list[_Found] = []
    if holds_objects and len(node) <= _MOST_BRANCHES:
        for index, item in enumerate(node):
            inner += _tables(item, (*path, str(index)), owners)
    if any(table.size > 1 for table in inner):
        return inner
    if isinstance(first, list) or _is_timed(_flat(first).items()):
        return [_Found(path, len(node), node, owners)]
    return inner


def _tables_in_object(
    node: dict[str, Any], path: tuple[str, ...], owners: tuple[dict[str, Any], ...]
) -> Iterator[_Found]:
    """Values keyed by their time; or else columns side by side, and whatever lies deeper."""
    if kind_of(next(iter(node))) is Kind.DATE:
        records = [_record_at(time, value) for time, value in node.items()]
        yield _Found(path, len(records), records, owners)
        return
    columns = {key: value for key, value in node.items() if _is_column(value)}
    if len(columns) > 1 and _is_timed((key, column[0]) for key, column in columns.items()):
        yield _Found(path, max(map(len, columns.values())), columns, (*owners, node))
    for key, value in islice(node.items(), _MOST_BRANCHES):
        yield from _tables(value, (*path, key), (*owners, node))


def _record_at(time: str, value: Any) -> dict[str, Any]:
    return {"time": time, **value} if isinstance(value, dict) else {"time": time, "value": value}


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], dict | list)


def _is_timed(fields: Iterable[tuple[str, Any]]) -> bool:
    return any(says(TIME, key[:_LONGEST_KEY]) or kind_of(_cell(value)) is Kind.DATE for key, value in fields)


def _flat(record: Any, prefix: str = "") -> dict[str, Any]:
    if not isinstance(record, dict):
        raise Invalid("malformed_json", "A list of points holds something that is not an object. Remove it.")
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flat(value, f"{prefix}{key[:_LONGEST_KEY]}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else str(value).lower() if isinstance(value, bool) else "[…]"


def _table(found: _Found) -> Table:
    node = found.node
    if isinstance(node, dict):
        if len(set(map(len, node.values()))) > 1:
            raise Invalid("malformed_json", f"The lists {listed(node)} differ in length. Give each time one value.")
        return _named(list(node), lambda: _blocks(zip(*node.values(), strict=True)), found)
    if isinstance(node[0], dict):
        return _records(node, found)
    if not all(isinstance(row, list) for row in node):
        raise Invalid("malformed_json", "A list of rows holds something that is not a list. Remove it.")
    names = found.owners[-1].get("columns") if found.owners else None
    if isinstance(names, list) and names:
        return _named([_cell(name) for name in names], lambda: _blocks(node), found)
    return find_table(lambda: _blocks(node), None)


def _records(records: list[Any], found: _Found) -> Table:
    keys: dict[str, None] = {}
    pieces = [records[start : start + _BLOCK_ROWS] for start in range(0, len(records), _BLOCK_ROWS)]
    for part in pieces:
        if set(map(type, part)) != {dict} or dict in set(map(type, chain.from_iterable(map(dict.values, part)))):
            part[:] = map(_flat, part)
        keys |= dict.fromkeys(chain.from_iterable(part))
        if len(keys) * len(records) > MAX_CELLS:
            raise too_many("cells to read", MAX_CELLS)

    def blocks() -> Iterator[Block]:
        for index, part in enumerate(pieces):
            cells = [record.get(key) for record in part for key in keys]
            texts = cells if set(map(type, cells)) == {str} else list(map(_cell, cells))
            yield Uniform(1 + index * _BLOCK_ROWS + np.arange(len(part)), texts, len(keys))

    return _named(list(keys), blocks, found)


def _named(keys: Sequence[str], blocks: Callable[[], Iterator[Block]], found: _Found) -> Table:
    if len(keys) > MAX_COLUMNS:
        raise too_many("columns", MAX_COLUMNS)
    units: dict[str, Any] = {}
    for owner in found.owners:
        for key, value in islice(owner.items(), _MOST_BRANCHES):
            if isinstance(value, dict) and says(UNIT, key[:_LONGEST_KEY]):
                units |= value
    notes = [f"({printable(_cell(units[key]))})" if key in units else "" for key in keys]
    head = list(islice(next(blocks()).rows(), SAMPLE_ROWS))
    return Table(distinct_headers([printable(key) for key in keys]), notes, head, blocks)


def _blocks(rows: Iterable[Iterable[Any]]) -> Iterator[Block]:
    remaining, line = iter(rows), 1
    while True:
        block = [
            [value if type(value) is str else _cell(value) for value in row] for row in islice(remaining, _BLOCK_ROWS)
        ]
        if not block:
            return
        yield Ragged(np.arange(line, line + len(block)), block)
        line += len(block)
