"""Find the load column."""

import re
from itertools import pairwise

from app.domain import Resolution, SeriesSpec
from app.errors import Ambiguous, Invalid
from app.ingest.quantities.load_unit import find_unit
from app.ingest.report import Findings
from app.ingest.tables import vocabulary as terms
from app.ingest.tables.cells import listed
from app.ingest.tables.numerals import is_number
from app.ingest.tables.table import Kind, Table
from app.ingest.tables.units import foreign_unit, is_unit, load_units, without_prices
from app.ingest.tables.vocabulary import says, says_only, words
from app.ingest.times.spread import Spread, find_halves, find_spread, halves_spread

__all__ = [
    "LoadColumns",
    "columns_of",
    "find_load",
    "find_unit",
    "named_columns",
]  # 0.1.0 offered `find_unit` from here.

LoadColumns = int | Spread | tuple[int, ...]
"""One column, those of a table with one row a day, or several to add up."""


def columns_of(found: LoadColumns) -> list[int]:
    return found.columns if isinstance(found, Spread) else list(found) if isinstance(found, tuple) else [found]


def named_columns(table: Table, stated: str | None) -> list[int]:
    """The column of this name, else those that it lists with commas. Empty if the table lacks any."""
    if (column := table.find(stated or "")) is not None:
        return [column]
    found = [table.find(name.strip()) for name in (stated or "").split(",", len(table.headers))]
    return [] if None in found else [column for column in found if column is not None]


def find_load(
    table: Table, free: list[int], daily: bool, spec: SeriesSpec, stated: str | None, findings: Findings
) -> LoadColumns:
    """`daily` tables have no time of day in their rows, so it may be in their headers."""
    named = None if stated is None else table.find(stated)
    spread = find_spread(table, free) if daily else None
    if spread and (
        stated is None or named in spread.columns[:1] or stated.startswith(table.headers[spread.columns[0]])
    ):
        return spread
    halves = find_halves(table, free) if daily else {}
    if stated is not None:
        for stem, pair in halves.items():
            is_meant = words(stated) == stem or stated.startswith(f"{table.headers[pair[0]]} … ")
            if is_meant or (named in pair and spec.resolution is Resolution.PT12H):
                return halves_spread(pair)
        columns = named_columns(table, stated) or [table.column(name.strip(), "column") for name in stated.split(",")]
        if len(set(columns)) < len(columns):
            raise Invalid("invalid_option", f"`column` names {table.names(columns)}. Name each column once.")
        if forecasts := [column for column in columns if _is_forecast(table, column)]:
            findings.warn("forecast_column", f"{table.names(forecasts)} looks like a forecast, and was read as load.")
        return columns[0] if len(columns) == 1 else tuple(columns)
    if pairs := {pair[0]: pair for pair in halves.values() if not says(terms.NOT_LOAD, table.headers[pair[0]])}:
        return halves_spread(pairs[_choose(table, list(pairs))])
    column = _choose(table, free)
    _check_evidence(table, column, free, findings)
    return column


def _check_evidence(table: Table, column: int, free: list[int], findings: Findings) -> None:
    """Being the last column left does not make one the load."""
    kinds = [table.samples[c] for c in free if table.kinds[c] is Kind.TEXT and says(terms.ROW_KIND, table.headers[c])]
    label = " ".join([table.label(column), *(text[:80] for sample in kinds for text in set(sample))])
    name = table.names([column])
    others = [c for c in free if c != column and table.kinds[c] is Kind.NUMBER and not _is_forecast(table, c)]
    others = [c for c in others if not says_only(table.headers[c], terms.AREA, terms.LABEL)]
    is_called_load = says(terms.LOAD, label) or _is_plain(table.headers[column])
    is_generation = says(terms.GENERATION, table.headers[column]) and not is_called_load
    rivals = [] if is_called_load else [c for c in others if _may_be_electricity(table, c)]
    is_other_supply = says(terms.OTHER_SUPPLY, label) and not says(terms.ELECTRICITY, label)
    may_be_site = not others and _may_name_a_site(table.headers[column])
    if (is_other_supply and not may_be_site) or (is_generation and others) or rivals:
        detail = f"Nothing shows that {name} holds the load. The numbers are in {table.names([column, *others])}."
        code, headers = "ambiguous_column" if others else "no_load_column", table.headers_of([column, *others])
        raise Ambiguous(code, f"{detail} Name the load with `column`.", "column", headers)
    is_electric = says(terms.ELECTRICITY, label) or says(terms.ENERGY, label) or bool(load_units(label))
    if is_generation or is_other_supply or (others and not is_called_load and not is_electric):
        findings.warn(
            "column_assumed", f"{name} was read as the load, though it does not say so. If not, set `column`."
        )


def _may_name_a_site(header: str) -> bool:
    """Like `Water works (kW)`: in a unit of power, and with more to it than the word for another supply."""
    words = (terms.OTHER_SUPPLY, terms.LOAD, terms.LOAD_FILLER)
    return any(not unit.energy for unit in load_units(header)) and not says_only(_without_unit(header), *words)


def _without_unit(header: str) -> str:
    return re.sub(r"[(\[][^)\]]*[)\]]", lambda match: "" if load_units(match[0]) else match[0], header)


def _may_be_electricity(table: Table, column: int) -> bool:
    label = table.label(column)
    if says(terms.PRICE, label) or foreign_unit(label) or load_units(without_prices(label)) != load_units(label):
        return False
    is_tariff = says(terms.REGISTER, label) and any(says(each, label) for each in (terms.LOAD, terms.ENERGY))
    return is_tariff or says(terms.ELECTRICITY, label) or bool(load_units(label))


def _is_forecast(table: Table, column: int) -> bool:
    if says(terms.FORECAST, table.headers[column]):
        return True
    return says(terms.FORECAST, table.notes[column]) and not says(terms.ACTUAL, table.label(column))


def _is_plain(header: str) -> bool:
    """Whether a header says load and nothing that narrows it."""
    if is_unit(header):
        return bool(load_units(header))
    bare = _without_unit(header)
    fillers = (terms.LOAD_FILLER, terms.MORNING, terms.AFTERNOON)
    return says_only(bare, terms.LOAD, terms.ACTUAL, *fillers) or says_only(bare, terms.ACTUAL, *fillers)


def _choose(table: Table, free: list[int]) -> int:
    actual = [column for column in free if not _is_forecast(table, column)]
    plain = [c for c in actual if _is_plain(table.headers[c]) and table.kinds[c] not in (Kind.DATE, Kind.CLOCK)]
    if len(plain) > 1:
        plain = [column for column in plain if table.kinds[column] is not Kind.TEXT]
    if len(plain) == 1 and (
        table.kinds[plain[0]] is not Kind.TEXT or Kind.NUMBER not in map(table.kinds.__getitem__, actual)
    ):
        return plain[0]
    possible = [column for column in actual if _may_be_load(table, column)]
    empty = [column for column in possible if table.kinds[column] is Kind.EMPTY]
    if empty and len(possible) > 1:
        further = table.read(empty).cells
        possible = [c for c in possible if c not in empty or any(map(is_number, set(further[c])))]
    if len(possible) > 1:
        with_unit = [c for c in possible if load_units(table.label(c)) or says(terms.LOAD, table.headers[c])]
        # Beside a column with a unit of power, one without any is something else.
        if (
            len(with_unit) == 1
            and load_units(table.label(with_unit[0]))
            and says(terms.LOAD, table.label(with_unit[0]))
        ):
            return with_unit[0]
        detail = f"Several columns could be the load: {table.names(possible)}. Choose one with `column`."
        raise Ambiguous("ambiguous_column", detail, "column", table.headers_of(possible))
    if possible:
        return possible[0]
    if len(free) == 1 and actual and not says(terms.NOT_LOAD, table.headers[free[0]]):
        return free[0]  # reading it will name the first cell at fault
    forecasts = " A forecast is never taken for it." if len(actual) < len(free) else ""
    detail = f"No column holds the load among {listed(table.headers)}.{forecasts} Name it with `column`."
    raise Invalid("no_load_column", detail)


def _may_be_load(table: Table, column: int) -> bool:
    header, sample = table.headers[column], table.samples[column]
    if table.kinds[column] not in (Kind.NUMBER, Kind.EMPTY):
        return False
    if says_only(header, terms.AREA, terms.LABEL) and not says(terms.LOAD, header) and all(map(str.isdigit, sample)):
        return False
    if column == 0 and header == "column 1" and all(text.isdigit() for text in sample):
        steps = {int(after[-9:]) - int(before[-9:]) for before, after in pairwise(sample)}
        if steps <= {1} and len(table.headers) > 2:
            return False  # a row count
    if re.search(r"[/€$£¥] ?[kmg]wh", header, re.IGNORECASE):
        return False
    return not says(terms.NOT_LOAD, header) or bool(load_units(header) and says(terms.LOAD, header))
