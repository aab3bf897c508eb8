"""Find the columns that together say when a row is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Final

from daycurve.domain import FIRST_YEAR, LAST_YEAR
from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import plain, shape
from daycurve.ingest.tables.numerals import loose_number
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.tables.time_text import Part, time_pattern
from daycurve.ingest.tables.vocabulary import says, says_only

_COMPACT: Final = re.compile(r"(19|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-4])([0-5]\d){0,2})?")
_COUNT: Final = re.compile(r"[a-z ]{0,7}[\d.,]+ ?[a-z*]{0,3}", re.IGNORECASE)
"""The number of an hour or a period, such as `7`, `HE 07` or `2*`."""
_EPOCH_TICKS: Final = (1, 1e3, 1e6, 1e9)
"""In a second: an epoch counts seconds, milliseconds, microseconds or nanoseconds."""
_FIRST_EPOCH, _LAST_EPOCH = 1e8, 7e9
"""Seconds, from 1973 to 2191."""
_FIRST_SERIAL, _LAST_SERIAL = 20_000, 80_000
"""A spreadsheet's days, from 1954 to 2119."""


class Spelling(Enum):
    TEXT = 0
    YEAR = 1
    SERIAL = 2
    EPOCH = 3
    COMPACT_YEAR_LAST = 4


@dataclass(frozen=True)
class Layout:
    """Columns by the part that they play."""

    date: tuple[int, ...]
    """One column with a date or a whole time; or year, month and day; or year and day of the year."""
    spelling: Spelling = Spelling.TEXT
    end: int | None = None
    """The interval's end: a whole time beside a whole time, or a time of day beside `clock`."""
    clock: int | None = None
    hour: int | None = None
    minute: int | None = None
    period: int | None = None
    half: int | None = None
    """Holds AM or PM."""
    zone: int | None = None
    dates_only: bool = False
    """Whether the rows have no time of day."""

    @property
    def columns(self) -> list[int]:
        others = (self.clock, self.hour, self.minute, self.period, self.half, self.zone, self.end)
        return [*self.date, *(column for column in others if column is not None)]

    @property
    def starts(self) -> list[int]:
        return [column for column in self.columns if column not in (self.end, self.zone)]


def find_layout(table: Table, stated: str | None, taken: set[int], annual: bool) -> Layout:
    """`taken` are columns that the user has given another role."""
    if stated is None:
        free = [column for column in range(len(table.headers)) if column not in taken]
    else:
        names = [stated] if table.find(stated) is not None else stated.split(",")
        free = [table.column(name.strip(), "time_column") for name in names]
    layout = _dates(table, free, stated is not None, annual)
    rest = [column for column in free if column not in layout.columns]
    if layout.spelling is not Spelling.YEAR and layout.end is None and not _has_times(table, layout):
        layout = _with_time_of_day(table, layout, rest, stated is not None)
        layout = replace(layout, dates_only=len(layout.columns) == len(layout.date))
    zones = [c for c in range(len(table.headers)) if c not in taken and says_only(table.headers[c], terms.ZONE)]
    return replace(layout, zone=next((column for column in zones if table.samples[column]), None))


def _dates(table: Table, free: list[int], stated: bool, annual: bool) -> Layout:
    spellings = {column: spelling for column in free if (spelling := spelling_of(table, column, stated, annual))}
    whole = [column for column, spelling in spellings.items() if spelling is not Spelling.YEAR]
    own = [column for column in whole if not _is_aside(table.headers[column])]
    if not own and (split := _split_date(table, free)):
        return Layout(split)
    if whole:
        return _best_date(table, own or whole, spellings)
    if spellings:
        return Layout((next(iter(spellings)),), Spelling.YEAR)
    named = [column for column in free if stated or says(terms.TIME, table.headers[column])]
    if named := [column for column in named if table.kinds[column] is not Kind.CLOCK]:
        return Layout((named[0],))  # reading it will name the first cell at fault
    detail = f"No column holds a date among {table.names(range(len(table.headers)))}. Name it with `time_column`."
    raise Invalid("no_time_column", detail)


def _is_aside(header: str) -> bool:
    return says(terms.ASIDE, re.sub(r"\d[ _-]?min", "", header, flags=re.IGNORECASE))


def spelling_of(table: Table, column: int, stated: bool, annual: bool) -> Spelling | None:
    """How a column writes its dates. None if it holds none."""
    if table.kinds[column] is Kind.DATE:
        return Spelling.TEXT
    header = table.headers[column]
    named = stated or says(terms.TIME, header)
    if table.kinds[column] is not Kind.NUMBER or not (named or column == 0) or says(terms.AREA, header):
        return None
    texts = [plain(text) for text in table.samples[column]]
    if _mostly_match(_COMPACT, texts):
        return Spelling.TEXT
    numbers = sorted(number for number in map(loose_number, texts) if number > 0)
    if not numbers:
        return None
    spelling = _spelling_by_size(numbers[len(numbers) // 2])
    if spelling is Spelling.YEAR:
        return spelling if annual or says(terms.YEAR, header) else None
    has_header = header != f"column {column + 1}"
    return spelling if named or _runs_like_time(spelling, numbers, has_header) else None


def _spelling_by_size(number: float) -> Spelling | None:
    """The one spelling in which a number of this size is a date."""
    if FIRST_YEAR <= number <= LAST_YEAR:
        return Spelling.YEAR
    if _FIRST_SERIAL < number < _LAST_SERIAL:
        return Spelling.SERIAL
    day_and_month, year = divmod(number, 10_000)
    if 100 <= day_and_month < 3200 and FIRST_YEAR <= year <= LAST_YEAR:  # 1012024 to 31122024
        return Spelling.COMPACT_YEAR_LAST
    if any(_FIRST_EPOCH <= number / ticks < _LAST_EPOCH for ticks in _EPOCH_TICKS):
        return Spelling.EPOCH
    return None


def _runs_like_time(spelling: Spelling | None, numbers: list[float], has_header: bool) -> bool:
    """Whether sorted numbers pass for times though no header calls them so. Serial days need more: loads look alike."""
    span = numbers[-1] - numbers[0]
    moves = span > 0 or len(numbers) == 1
    if spelling is Spelling.SERIAL:
        return moves and not has_header and span <= len(numbers)
    return moves and spelling is Spelling.EPOCH


def _mostly_match(pattern: re.Pattern[str], texts: list[str]) -> bool:
    return 2 * sum(bool(pattern.fullmatch(text)) for text in texts) > len(texts)


def _split_date(table: Table, free: list[int]) -> tuple[int, ...]:
    year, month, day, ordinal = (
        _named(table, free, vocabulary)
        for vocabulary in (terms.YEAR, terms.MONTH, terms.DAY_OF_MONTH, terms.DAY_OF_YEAR)
    )
    if year and month and day:
        return year[0], month[0], day[0]
    return (year[0], ordinal[0]) if year and ordinal else ()


def _named(table: Table, columns: Sequence[int], vocabulary: re.Pattern[str]) -> list[int]:
    """Columns whose header says this and no more, brackets aside."""
    bare = {column: re.sub(r"[(\[].*", "", table.headers[column]) for column in columns}
    fillers = (terms.TIME_FILLER, terms.START, terms.END, terms.TIME)
    return [column for column in columns if table.samples[column] and says_only(bare[column], vocabulary, *fillers)]


def _best_date(table: Table, columns: list[int], spellings: dict[int, Spelling]) -> Layout:
    def merit(column: int) -> tuple[bool, ...]:
        header, pattern = table.headers[column], time_pattern(shape(table.samples[column][0]))
        has_offset = spellings[column] is Spelling.EPOCH or bool(pattern and pattern.fixed.get(Part.SIGN))
        is_timed = bool(pattern and pattern.fixed.get(Part.TIMED))
        return (
            _has_times(table, Layout((column,), spellings[column])) or (is_timed and says(terms.START, header)),
            len(set(table.samples[column])) > 1,
            not says(terms.END, header),
            has_offset or bool(pattern and pattern.letters) or bool(re.search("utc|gmt", header, re.IGNORECASE)),
            says(terms.START, header),
            says(terms.TIME, header),
        )

    best = max(columns, key=merit) if len(columns) > 1 else columns[0]
    others = [column for column in columns if column != best]
    if rivals := [c for c in others if merit(c) == merit(best) and table.samples[c] != table.samples[best]]:
        detail = f"Several columns could be the time: {table.names([best, *rivals])}. Choose one with `time_column`."
        raise Ambiguous("ambiguous_time_column", detail, "time_column", table.headers_of([best, *rivals]))
    ends = [c for c in others if says(terms.END, table.headers[c]) and merit(c)[0] and merit(c)[3] == merit(best)[3]]
    paired = ends and merit(best)[0] and merit(best)[2] and spellings[ends[0]] is spellings[best]
    return Layout((best,), spellings[best], end=ends[0] if paired else None)


def _has_times(table: Table, layout: Layout) -> bool:
    """Whether the date column has times of day. Spreadsheets add 00:00 to a date, which does not count."""
    sample = table.samples[layout.date[0]]
    if len(layout.date) > 1 or layout.spelling in (Spelling.YEAR, Spelling.COMPACT_YEAR_LAST):
        return False
    if layout.spelling is not Spelling.TEXT:
        return layout.spelling is Spelling.EPOCH or any(loose_number(text) % 1 > 0 for text in sample)
    return any(date_alone(text) is None for text in reversed(sample) if time_pattern(shape(text)))


def date_alone(text: str) -> str | None:
    """The date of a cell that holds no more than a date and midnight."""
    pattern = time_pattern(shape(text))
    if pattern is None or Part.HOUR not in pattern.digits:
        return text.strip()
    text = plain(text)
    clock = [int(text[slice(*pattern.digits[p])]) for p in (Part.HOUR, Part.MINUTE, Part.SECOND) if p in pattern.digits]
    if pattern.fixed[Part.MERIDIEM] == 1:
        clock[0] %= 12
    if any(clock) or pattern.fixed[Part.MERIDIEM] == 2 or Part.END_HOUR in pattern.digits:
        return None
    return text[: pattern.digits[Part.HOUR][0]].rstrip("Tt ,_:-").strip()


def _with_time_of_day(table: Table, layout: Layout, rest: list[int], stated: bool) -> Layout:
    """Add a column of clock times, or else those that count hours and periods. Those after the date come first."""
    rest = sorted(rest, key=lambda column: (column < layout.date[0], column))
    own = [c for c in rest if stated or not _is_aside(table.headers[c]) or _named(table, [c], terms.MINUTE)]
    halves = [column for column in own if _is_am_or_pm(table.samples[column])]
    layout = replace(layout, half=_first(halves))
    if clocks := [column for column in own if table.kinds[column] is Kind.CLOCK]:
        return _with_clock(table, layout, clocks)
    return _with_counts(table, layout, [column for column in own if column not in halves], stated)


def _is_am_or_pm(sample: list[str]) -> bool:
    return bool(sample) and all(text.lower() in ("am", "pm") for text in sample)


def _with_clock(table: Table, layout: Layout, clocks: list[int]) -> Layout:
    ends = [column for column in clocks if says(terms.END, table.headers[column])]
    starts = [column for column in clocks if column not in ends]
    return replace(layout, clock=starts[0], end=_first(ends)) if starts else replace(layout, clock=ends[0])


def _with_counts(table: Table, layout: Layout, columns: list[int], stated: bool) -> Layout:
    """Add the columns of the hour, and of the minute or else the period."""
    filled = [column for column in columns if table.samples[column] and table.kinds[column] is not Kind.DATE]
    periods = _counting(table, filled, terms.PERIOD)
    hours = [column for column in _counting(table, filled, terms.HOUR_OF_DAY) if column not in periods]
    if not hours:
        # A column that the user names is the period, whatever its header.
        return replace(layout, period=_first(periods or filled) if stated else _first(periods))
    hour = min(hours, key=lambda column: says(terms.END, table.headers[column]))  # a start before an end
    if minutes := _named(table, filled, terms.MINUTE):
        return replace(layout, hour=hour, minute=minutes[0])
    return replace(layout, hour=hour, period=_first(periods))


def _counting(table: Table, columns: list[int], vocabulary: re.Pattern[str]) -> list[int]:
    return [column for column in _named(table, columns, vocabulary) if _mostly_match(_COUNT, table.samples[column])]


def _first(columns: list[int]) -> int | None:
    return columns[0] if columns else None
