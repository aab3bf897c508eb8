"""Columns of text that say whose a row is, or in which unit."""

import re
from collections.abc import Callable, Collection
from functools import wraps
from typing import TypeVar

from daycurve.errors import Ambiguous
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import Cells, as_label, listed, quoted
from daycurve.ingest.tables.numerals import is_missing
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.tables.units import is_unit, load_units, without_amounts, without_prices
from daycurve.ingest.tables.vocabulary import says, says_only, words

T = TypeVar("T")
_ENDS_IN_A_UNIT = re.compile(r"[)\]]$|[._][kmg]wh?$", re.I)
_WEATHER_UNIT = re.compile(r"[°º] ?[cf]\b|deg ?[cf]\b|fahrenheit|celsius|kelvin|\b(m/s|km/h|mph|knots)\b", re.I)
_NAME_OF_A_UNIT = 40
"""Characters. A longer text that mentions the weather's unit is a sentence, such as a forecast in words."""


def may_stack(table: Table, column: int) -> bool:
    """Whether a column may tell the rows of one area, unit or kind from those of another."""
    header, kind = table.headers[column], table.kinds[column]
    if says_only(header, terms.AREA, terms.LABEL):
        return kind is Kind.TEXT or (
            not says(terms.LOAD, header) and all(text.isdigit() for text in table.samples[column])
        )
    is_kind = kind is Kind.TEXT and any(says(each, header) for each in (terms.FORECAST, terms.ROW_KIND))
    return is_kind or holds_units(table, column)


def _remembered(judge: Callable[[Table, int], T]) -> Callable[[Table, int], T]:
    @wraps(judge)
    def once(table: Table, column: int) -> T:
        if (judge, column) not in table.judged:
            table.judged[judge, column] = judge(table, column)
        found: T = table.judged[judge, column]
        return found

    return once


@_remembered
def holds_units(table: Table, column: int) -> bool:
    """By its header, or in any language by its cells: `kWh`, or the text of a type such as `Active import (kW)`."""
    header, kind = table.headers[column], table.kinds[column]
    if says(terms.UNIT, header):
        return kind in (Kind.TEXT, Kind.EMPTY)
    if kind is not Kind.TEXT or says_only(header, terms.AREA, terms.LABEL):
        return False
    held = {text[:200] for text in table.samples[column] if not is_missing(text)}
    if held == {"W"}:  # also a wind direction, a season or a quality flag
        return not any(says(each, header) for each in (terms.NOT_LOAD, terms.NOT_WEATHER, terms.NO_UNITS))
    return 2 * sum(_names_unit(text, header) for text in held) > len(held)


def is_sure_unit(text: str, header: str) -> bool:
    """Whether a cell can be nothing but the statement of a unit, as a lone W or a tag's name could."""
    is_a_quantity = any(says(each, text) for each in (terms.LOAD, terms.ENERGY))
    return says(terms.UNIT, header) or (is_unit(text) and len(text) > 1) or is_a_quantity


def _names_unit(text: str, header: str) -> bool:
    if is_unit(text) and len(text) > 1:
        return True
    if _WEATHER_UNIT.search(text):
        return len(text) <= _NAME_OF_A_UNIT and not re.search(r"\d", text)
    if not load_units(without_prices(without_amounts(text))):
        return False
    is_named = says(terms.ROW_KIND, header) or bool(_ENDS_IN_A_UNIT.search(text))
    return is_sure_unit(text, header) or (is_named and not says(terms.NO_UNITS, header))


def units_of(table: Table, column: int, among: Collection[int]) -> list[int]:
    """The columns that give this one's unit: `temperatureUnit` for `temperature`, else the one beside it."""
    units = sorted(other for other in among if other != column and holds_units(table, other))
    owners = {other: _named_after(table, other) for other in units}
    if own := [other for other in units if column in owners[other]]:
        return own
    units = [other for other in units if not owners[other]]
    if len(units) < 2:
        return units
    side = 1 if units[0] and table.kinds[units[0] - 1] in (Kind.NUMBER, Kind.EMPTY) else -1
    if column + side in units:
        return [column + side]
    return [other for other in units if table.kinds[other - side : other - side + 1] != [Kind.NUMBER]]


@_remembered
def _named_after(table: Table, column: int) -> set[int]:
    """The columns of numbers whose name a column of units carries."""
    header = re.sub(r" #\d+$", "", table.headers[column])
    if not says(terms.UNIT, header):
        return set()
    stem = set(terms.UNIT_FILLER.sub(" ", terms.UNIT.sub(" ", words(header))).split())
    numeric = (other for other, kind in enumerate(table.kinds) if other != column and kind in (Kind.NUMBER, Kind.EMPTY))
    return {other for other in numeric if stem and stem <= set(words(table.headers[other]).split())}


def check_label(table: Table, column: int, cells: Cells) -> None:
    """Refuses rows of more than one area, unit or kind."""
    header = table.headers[column]
    held = list({as_label(text): text.strip() for text in dict.fromkeys(cells) if as_label(text)}.values())
    if holds_units(table, column):
        held = [text for text in held if not is_missing(text)]
        stacked = len({_meant(text[:200], header) for text in held[:50]} - {None}) > 1
    else:
        stacked = False
    if says(terms.AREA, header):
        stacked |= len(held) > 1 and (table.kinds[column] is Kind.TEXT or len(held) <= len(cells) / 2)
    else:
        flags = ("f", "true", "yes", "y") if says(terms.FORECAST, header) else ()
        stacked |= len(held) > 1 and any(says(terms.FORECAST, text[:80]) or text.lower() in flags for text in held[:50])
    if stacked:
        raise Ambiguous(
            "stacked_rows",
            f"The file stacks several series: {quoted(header)} holds {listed(held)}. Choose one with `where`, such as "
            f"{quoted(f'{header}={held[0]}')}.",
            "where",
            (f"{header}={text}" for text in held),
        )


def _meant(text: str, header: str) -> object:
    """The same for two spellings of a unit, and None for a text that is none."""
    if units := load_units(without_prices(text)):
        return units
    return as_label(text) if says(terms.UNIT, header) or _names_unit(text, header) else None
