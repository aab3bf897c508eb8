"""Tables with one row a day, whose columns are the times of that day."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Final

import numpy as np

from daycurve.domain import DAY, HOUR, Ints
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import as_cells
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.tables.time_text import is_clock
from daycurve.ingest.tables.vocabulary import says, says_only, words
from daycurve.ingest.times.stamps import parse_parts, read_stamps

_FEWEST: Final = 23
_NUMBERED: Final = re.compile(
    r"(?P<before>\D*?)(?P<number>\d{1,4})(?:\.0)? ?(?:[abx*]|dst)?(?P<after>\D*?)(?: #\d+)?", re.I
)
_CLOCKED: Final = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?( ?- ?\d\d?:\d\d(:\d\d)?( ?[ap]m)?)?|\d\d? ?[ap]m", re.I)
_PREFIXES: Final = re.compile(r"\b(p|t|v|q|i|x|hh|qh|val|int|col|kwh?|mwh?|temp|temperature)\b")


@dataclass(frozen=True)
class Spread:
    columns: list[int]
    label: str
    """What the headers say besides the time."""
    numbers: Ints | None = None
    """Of hours or periods; None where the headers are times of day."""
    seconds: Ints | None = None
    lengths: Ints | None = None
    ending: bool = False


def find_spread(table: Table, free: list[int]) -> Spread | None:
    if len(free) < _FEWEST:
        return None
    return _by_clock(table, free) or _by_number(table, free)


def find_halves(table: Table, free: list[int]) -> dict[str, list[int]]:
    """Pairs of an AM and a PM column, by what their headers have in common."""
    halves: list[dict[str, int]] = [{}, {}]
    for column in free:
        if table.kinds[column] in (Kind.NUMBER, Kind.EMPTY):
            for half, vocabulary in zip(halves, (terms.MORNING, terms.AFTERNOON), strict=True):
                if says(vocabulary, table.headers[column]):
                    half[" ".join(vocabulary.sub("", words(table.headers[column])).split())] = column
    return {stem: [column, halves[1][stem]] for stem, column in halves[0].items() if stem in halves[1]}


def halves_spread(columns: list[int]) -> Spread:
    return Spread(columns, "", seconds=np.array([0, DAY // 2]), lengths=np.full(2, DAY // 2))


def _by_clock(table: Table, free: list[int]) -> Spread | None:
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for column in free:
        header = re.sub(r" #\d+$", "", table.headers[column])
        if (match := _CLOCKED.search(header)) and is_clock(match[0]) and table.kinds[column] is not Kind.TEXT:
            groups[header.replace(match[0], "").strip(" *abAB")][column] = match[0]
    full = [(label, clocks) for label, clocks in groups.items() if len(clocks) >= _FEWEST]
    if len(full) != 1:
        return None
    label, clocks = full[0]
    return _from_clocks(list(clocks), list(clocks.values()), label)


def _from_clocks(columns: list[int], clocks: list[str], label: str) -> Spread:
    fields, _ = parse_parts(as_cells(f"1970-01-01 {clock}" for clock in clocks))
    stamps = read_stamps(fields, np.zeros(len(clocks), np.int64), lambda at: f"The header '{clocks[at]}'")
    seconds = stamps.walls.copy()
    if seconds[-1] == 0:
        seconds[-1] = DAY
    ending = bool(seconds.max() == DAY and seconds.min() > 0) or says(terms.END, label)
    return Spread(columns, label, seconds=seconds, lengths=stamps.lengths, ending=ending)


def _by_number(table: Table, free: list[int]) -> Spread | None:
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for column in free:
        if (match := _NUMBERED.fullmatch(table.headers[column])) and table.kinds[column] is not Kind.TEXT:
            groups[f"{match['before']} {match['after']}".strip()][column] = match["number"]
    full = [(label, found) for label, found in groups.items() if len(found) >= _FEWEST and _counts_time(label)]
    if len(full) != 1:
        return None
    label, found = full[0]
    numbers = np.array([int(number) for number in found.values()])
    if numbers.max() >= 2300 and numbers.max() <= 2400 and (numbers % 100 < 60).all():
        return _from_clocks(list(found), [f"{number // 100}:{number % 100:02}" for number in numbers], label)
    if numbers.min() > 1 or numbers.max() > (DAY + HOUR) // 300 or np.diff(np.unique(numbers)).max(initial=1) > 1:
        return None
    return Spread(list(found), label, numbers=numbers)


def _counts_time(label: str) -> bool:
    """`h1` and `Period 1` count time; `feeder 1` does not."""
    known = (_PREFIXES, terms.HOUR_OF_DAY, terms.PERIOD, terms.START, terms.END, terms.LOAD, terms.TIME_FILLER)
    return says_only("x " + re.sub(r"[(\[].*", "", label), *known)
