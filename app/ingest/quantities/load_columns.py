"""Find the load column and its unit."""

import re
from itertools import pairwise

from app.domain import Resolution, SeriesSpec
from app.errors import Invalid
from app.ingest.options import LoadOptions
from app.ingest.report import Findings
from app.ingest.tables import vocabulary as terms
from app.ingest.tables.cells import listed, quoted
from app.ingest.tables.numerals import is_number
from app.ingest.tables.table import Kind, Table
from app.ingest.tables.units import LoadUnit, is_unit, load_units
from app.ingest.tables.vocabulary import says, says_only, words
from app.ingest.times.spread import Spread, find_halves, find_spread, halves_spread


def find_load(
    table: Table, free: list[int], daily: bool, spec: SeriesSpec, stated: str | None, findings: Findings
) -> int | Spread:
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
        column = table.column(stated, "column")
        if _is_forecast(table, column):
            findings.warn("forecast_column", f"{table.names([column])} looks like a forecast, and was read as load.")
        return column
    if pairs := {pair[0]: pair for pair in halves.values() if not says(terms.NOT_LOAD, table.headers[pair[0]])}:
        return halves_spread(pairs[_choose(table, list(pairs))])
    return _choose(table, free)


def _is_forecast(table: Table, column: int) -> bool:
    if says(terms.FORECAST, table.headers[column]):
        return True
    return says(terms.FORECAST, table.notes[column]) and not says(terms.ACTUAL, table.label(column))


def _is_plain(header: str) -> bool:
    """Whether a header says load and nothing that narrows it."""
    if is_unit(header):
        return bool(load_units(header))
    bare = re.sub(r"[(\[][^)\]]*[)\]]", lambda match: "" if load_units(match[0]) else match[0], header)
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
        raise Invalid("ambiguous_column", detail)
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


def find_unit(table: Table, labels: list[str], spec: SeriesSpec, options: LoadOptions) -> LoadUnit | None:
    """The file's unit, from the nearest place that names one; None where it is the series' own."""
    if options.unit is not None:
        if units := load_units(options.unit[:100]):
            return units[0]
        if options.unit.casefold() == spec.unit.casefold():
            return None
        raise Invalid("invalid_option", f"`unit` {quoted(options.unit)} is not known. Use W, kW, MW, GW, kWh or MWh.")
    said = [value for key, value in table.metadata.items() if says(terms.UNIT, key)]
    # A unit after a number, as in "capacity 5 MW", is not that of the table.
    titles = [re.sub(r"\d[\d.,]* ?[kMG]Wh?", "", title) for title in table.preamble]
    for text in (*labels, *said, " ; ".join(titles)[:5000]):
        units = load_units(text)
        if len(units) > 1:
            names = listed(unit.name for unit in units)
            raise Invalid("ambiguous_unit", f"The file names several units: {names}. Set `unit` to that of the load.")
        if units:
            return units[0]
    return None
