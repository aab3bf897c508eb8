"""Find the load's unit wherever the file states it, and tell of a stated unit that was not applied."""

import re
from collections.abc import Sequence
from typing import Final

from daycurve.domain import SeriesSpec
from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.options import ValueOptions
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import listed, quoted
from daycurve.ingest.tables.labels import is_sure_unit, units_of
from daycurve.ingest.tables.table import Table
from daycurve.ingest.tables.units import LoadUnit, foreign_unit, load_units, without_amounts, without_prices
from daycurve.ingest.tables.vocabulary import says, words
from daycurve.ingest.times.body import Rows, unit_cells

_LONGEST_TEXT: Final = 5000
_AS_A_UNIT: Final = re.compile(r"^w$|watt|wh\b|([(\[]|\b[ie]n )[kmg]?w(?![\w-])", re.IGNORECASE)


def unit_of_columns(
    rows: Rows, headers: dict[int, str], suffix: str, spec: SeriesSpec, options: ValueOptions, findings: Findings
) -> LoadUnit | None:
    """As `find_unit`, for some columns by what their `headers` say. `suffix` stands after their numbers."""
    table, found, labels = rows.table, set(), []
    for column, header in headers.items():
        own = [suffix, header, table.notes[column], *map(without_prices, unit_cells(rows, rows.where, column))]
        found.add(find_unit(table, own, spec, options, rows.remarks))
        labels += own
    if len(found := found - {None}) > 1:
        names = listed(sorted(unit.name for unit in found if unit))
        raise Invalid("ambiguous_unit", f"The columns to add up are in several units: {names}. Write them in one.")
    unit = next(iter(found), None)
    if unit and options.unit is None:
        _warn_if_guessed(rows, next(iter(headers)), labels[:3], unit, findings)
    applied = unit or next(iter(load_units(spec.unit)), None)
    texts = [*labels, *_settings(table), _titles(table), *_remarks(table, rows.remarks)]
    named = [each.name for text in texts for each in load_units(text) if each != applied]
    if not any(map(load_units, labels)):
        named += filter(None, map(foreign_unit, [*labels, *_settings(table)]))
        if unit is None and options.unit is None:
            named += [each.name for text in table.elsewhere for each in load_units(text) if each != applied]
            named += _strange_units(rows, next(iter(headers)))
    if named := [name for name in dict.fromkeys(named) if name.casefold() != spec.unit.casefold() or unit]:
        read_as = unit.name if unit else spec.unit
        message = f"The file names {listed(named, 4)}, but its values were read as {read_as}. If that is wrong, set"
        findings.warn("unit_not_applied", f"{message} `unit`.")
    return unit


def find_unit(
    table: Table, labels: list[str], spec: SeriesSpec, options: ValueOptions, remarks: Sequence[str] = ()
) -> LoadUnit | None:
    """The file's unit, from the nearest place that names one; None where it is the series' own."""
    if options.unit is not None:
        if units := load_units(options.unit[:100]):
            return units[0]
        if options.unit.casefold() == spec.unit.casefold():
            return None
        raise Invalid("invalid_option", f"`unit` {quoted(options.unit)} is not known. Use W, kW, MW, GW, kWh or MWh.")
    for text in (*labels, *_settings(table), _titles(table)):
        units = load_units(text)
        if len(units) > 1:
            names = [unit.name for unit in units]
            detail = f"The file names several units: {listed(names)}. Set `unit` to that of the load."
            raise Ambiguous("ambiguous_unit", detail, "unit", names)
        if units:
            return units[0]
    # These may be about something else, so they count only if they agree. A name such as KW North states nothing.
    stating = (text for text in _remarks(table, remarks) if is_sure_unit(text, text) or _AS_A_UNIT.search(text))
    passing = {unit for text in stating for unit in load_units(text)}
    return passing.pop() if len(passing) == 1 else None


def _settings(table: Table) -> list[str]:
    return [value for key, value in table.metadata.items() if says(terms.UNIT, key) and not says(terms.PRICE, key)]


def _titles(table: Table) -> str:
    return " ; ".join(map(without_amounts, table.preamble))[:_LONGEST_TEXT]


def _remarks(table: Table, remarks: Sequence[str]) -> list[str]:
    """Comments, footers, and settings by any name. An area may be called MW, and a legend is about its own column."""
    explained = {words(table.headers[column]) for column in table.legends}
    unrelated = (terms.AREA, terms.PRICE, terms.NOT_LOAD)
    settings = [
        value
        for key, value in table.metadata.items()
        if key not in explained and not any(says(each, key) for each in unrelated)
    ]
    return [without_prices(without_amounts(text)) for text in (*settings, *remarks)]


def _warn_if_guessed(rows: Rows, column: int, nearer: list[str], unit: LoadUnit, findings: Findings) -> None:
    table = rows.table
    for other in () if any(map(load_units, nearer)) else units_of(table, column, rows.body.cells):
        cell = next((text for text in table.samples[other] if unit in load_units(text[:200])), None)
        if cell and not is_sure_unit(cell[:200], table.headers[other]):
            message = f"{quoted(cell)} in {table.names([other])} was taken to say that the values are in {unit.name}."
            findings.warn("unit_assumed", f"{message} If they are not, set `unit`.")


def _strange_units(rows: Rows, column: int) -> list[str]:
    """What a column headed as one of units holds, though it is no unit of power or energy."""
    table = rows.table
    own = [other for other in units_of(table, column, rows.body.cells) if says(terms.UNIT, table.headers[other])]
    return [text for text in unit_cells(rows, [], column) if text] if own else []
