"""Find the load column."""

import re
from itertools import pairwise

from daycurve.domain import Resolution, SeriesSpec
from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.quantities.load_unit import find_unit
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import listed
from daycurve.ingest.tables.numerals import is_number
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.tables.units import foreign_unit, is_unit, load_units, without_prices
from daycurve.ingest.tables.vocabulary import says, says_only, words
from daycurve.ingest.times.spread import Spread, find_halves, find_spread, halves_spread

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
    header, label = table.headers[column], _label_with_row_kinds(table, column, free)
    others = [other for other in free if other != column and _holds_measurements(table, other)]
    is_called_load = says(terms.LOAD, label) or _is_plain(header)
    is_generation = says(terms.GENERATION, header) and not is_called_load
    is_other_supply = says(terms.OTHER_SUPPLY, label) and not says(terms.ELECTRICITY, label)
    is_something_else = is_generation or is_other_supply
    if others:
        has_rival = not is_called_load and any(_may_be_electricity(table, other) for other in others)
        is_refused = is_something_else or has_rival
        is_assumed = not is_called_load and not _says_electricity(label)
    else:
        is_refused = is_other_supply and not _may_name_a_site(header)
        is_assumed = is_something_else
    if is_refused:
        raise _no_evidence(table, column, others)
    if is_assumed:
        message = f"{table.names([column])} was read as the load, though it does not say so. If not, set `column`."
        findings.warn("column_assumed", message)


def _label_with_row_kinds(table: Table, column: int, free: list[int]) -> str:
    """A column such as `Type` may say in its cells what the numbers beside it are."""
    kinds = [table.samples[c] for c in free if table.kinds[c] is Kind.TEXT and says(terms.ROW_KIND, table.headers[c])]
    return " ".join([table.label(column), *(text[:80] for sample in kinds for text in set(sample))])


def _holds_measurements(table: Table, column: int) -> bool:
    """Numbers that are neither a forecast nor the id of an area or a meter."""
    if table.kinds[column] is not Kind.NUMBER or _is_forecast(table, column):
        return False
    return not says_only(table.headers[column], terms.AREA, terms.LABEL)


def _says_electricity(label: str) -> bool:
    return says(terms.ELECTRICITY, label) or says(terms.ENERGY, label) or bool(load_units(label))


def _no_evidence(table: Table, column: int, others: list[int]) -> Ambiguous:
    numeric = [column, *others]
    code = "ambiguous_column" if others else "no_load_column"
    detail = f"Nothing shows that {table.names([column])} holds the load. The numbers are in {table.names(numeric)}."
    return Ambiguous(code, f"{detail} Name the load with `column`.", "column", table.headers_of(numeric))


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
    plain = _plainly_named(table, actual)
    if len(plain) == 1:
        return plain[0]
    possible = _without_blank_columns(table, [column for column in actual if _may_be_load(table, column)])
    if len(possible) > 1:
        return _only_one_with_unit(table, possible)
    if possible:
        return possible[0]
    if len(free) == 1 and actual and not says(terms.NOT_LOAD, table.headers[free[0]]):
        return free[0]  # reading it will name the first cell at fault
    forecasts = " A forecast is never taken for it." if len(actual) < len(free) else ""
    detail = f"No column holds the load among {listed(table.headers)}.{forecasts} Name it with `column`."
    raise Invalid("no_load_column", detail)


def _plainly_named(table: Table, columns: list[int]) -> list[int]:
    """Those that are called load and no more. One of text counts only if it is alone, and no column has numbers."""
    plain = [c for c in columns if _is_plain(table.headers[c]) and table.kinds[c] not in (Kind.DATE, Kind.CLOCK)]
    has_numbers = any(table.kinds[column] is Kind.NUMBER for column in columns)
    if len(plain) > 1 or has_numbers:
        return [column for column in plain if table.kinds[column] is not Kind.TEXT]
    return plain


def _without_blank_columns(table: Table, columns: list[int]) -> list[int]:
    """Of several, those with a number somewhere. One that starts empty is read to its end."""
    empty = [column for column in columns if table.kinds[column] is Kind.EMPTY]
    if not empty or len(columns) == 1:
        return columns
    cells = table.read(empty).cells
    return [column for column in columns if column not in empty or any(map(is_number, set(cells[column])))]


def _only_one_with_unit(table: Table, possible: list[int]) -> int:
    """Beside a load with a unit of power, a column without any is something else. Any other choice is the user's."""
    marked = [c for c in possible if load_units(table.label(c)) or says(terms.LOAD, table.headers[c])]
    if len(marked) == 1:
        label = table.label(marked[0])
        if load_units(label) and says(terms.LOAD, label):
            return marked[0]
    detail = f"Several columns could be the load: {table.names(possible)}. Choose one with `column`."
    raise Ambiguous("ambiguous_column", detail, "column", table.headers_of(possible))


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
