"""Write each row's time columns as one text, so that one grammar reads every layout."""

import re
from datetime import date, timedelta
from typing import Final

import numpy as np

from daycurve.domain import DAY, FIRST_YEAR, LAST_YEAR
from daycurve.ingest.tables.cells import Cells, as_cells, join_cells, plain, recode, shape
from daycurve.ingest.tables.numerals import loose_number
from daycurve.ingest.tables.table import Body, Table
from daycurve.ingest.tables.time_text import Part, time_pattern
from daycurve.ingest.times.time_columns import Layout, Spelling, date_alone

_SERIAL_OF_1970: Final = 25_569
_SPREADSHEET_24: Final = re.compile(r"(1900-01-01|1904-01-02|0?1[./]0?1[./]1900)([T ](0?0:00(:00)?|12:00(:00)? AM))?")
"""A spreadsheet keeps 24:00 as one whole day, and so exports it as the first day of its calendar."""
_CHUNK: Final = 16_384


def counts_hours(table: Table, layout: Layout) -> bool:
    """Whether the hour column numbers the hours, and is not a time of day such as 0130, 1.5 or 0.0625."""
    if layout.hour is None or layout.minute is not None or layout.half is not None:
        return False
    sample = table.samples[layout.hour]
    numbers = [loose_number(text) for text in sample]
    return not _is_hhmm(sample) and not any(number % 1 > 0 for number in numbers)


def time_texts(table: Table, layout: Layout, body: Body) -> Cells:
    """All but the number of an hour or a period."""
    dates = date_texts(layout, [body.cells[column] for column in layout.date])
    clocks = _clock_texts(table, layout, body)
    if clocks is not None:
        dates = recode(dates, lambda text: date_alone(text) or text)
        _fill_down(dates, clocks)
        dates = join_cells(" ", dates, clocks)
    if layout.zone is not None and _takes_zone(table, layout, dates):
        dates = join_cells(" ", dates, recode(body.cells[layout.zone], _zone_text))
    if layout.period is not None or counts_hours(table, layout):
        _fill_down(dates, body.cells[layout.columns[len(layout.date)]])
    return dates


def date_texts(layout: Layout, columns: list[Cells]) -> Cells:
    if len(columns) > 1:
        dates = join_cells("-", *(recode(column, _whole) for column in columns))
        return recode(dates, _from_ordinal if len(columns) == 2 else lambda text: text if text != "--" else "")
    if layout.spelling is Spelling.YEAR:
        return recode(columns[0], lambda text: re.sub(r"^(\d{4})年?$", r"\1-01-01", _whole(text)))
    if layout.spelling is Spelling.COMPACT_YEAR_LAST:
        return recode(columns[0], lambda text: re.sub(r"^(\d\d?)(\d\d)(\d{4})$", r"\1/\2/\3", text.strip()))
    return columns[0].copy() if layout.spelling is Spelling.TEXT else _from_numbers(columns[0], layout.spelling)


def _whole(text: str) -> str:
    return plain(text).strip().removesuffix(".0")


def _from_ordinal(text: str) -> str:
    match = re.fullmatch(r"(\d{4})-(\d{1,3})", text)
    if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
        return text.strip("-")
    day = date(int(match[1]), 1, 1) + timedelta(int(match[2]) - 1)
    return day.isoformat() if day.year == int(match[1]) else text


def _from_numbers(cells: Cells, spelling: Spelling) -> Cells:
    """Serial dates and epoch times as ISO text. Other cells are left as they are."""
    numbers = np.fromiter(map(loose_number, cells), float, len(cells))
    if spelling is Spelling.SERIAL:
        rows = np.flatnonzero((numbers > 0) & (numbers < 200_000))
        seconds = (numbers[rows] - _SERIAL_OF_1970) * DAY
        # Four decimals of a day are good to 4.3 seconds.
        minutes = np.round(seconds / 60) * 60
        seconds, ending = np.where(abs(seconds - minutes) < 5, minutes, seconds), ""
    else:
        rows = np.flatnonzero((numbers >= 1e8) & (numbers < 1e19))
        seconds, ending = numbers[rows] / 1000 ** np.searchsorted([1e11, 1e14, 1e17], numbers[rows], "right"), "+00:00"
    moments = np.round(seconds).astype(np.int64).astype("datetime64[s]")
    if spelling is Spelling.SERIAL and not (seconds % DAY).any():
        moments = moments.astype("datetime64[D]")
    texts = cells.copy()
    for start in range(0, len(rows), _CHUNK):
        written = np.datetime_as_string(moments[start : start + _CHUNK]).tolist()
        texts[rows[start : start + _CHUNK]] = as_cells(text + ending for text in written)
    return texts


def _clock_texts(table: Table, layout: Layout, body: Body) -> Cells | None:
    if layout.clock is not None:
        clocks = recode(body.cells[layout.clock], _clock_text)
        if layout.end is not None:
            ends = recode(body.cells[layout.end], _clock_text)
            clocks = recode(join_cells(" - ", clocks, ends), lambda text: text.strip(" -"))
    elif layout.hour is not None and layout.minute is not None:
        minutes = recode(body.cells[layout.minute], lambda text: _whole(text).zfill(2))
        clocks = recode(join_cells(":", recode(body.cells[layout.hour], _whole), minutes), lambda text: text.strip(":"))
    elif layout.hour is not None and not counts_hours(table, layout):
        clocks = _clocks_from_numbers(body.cells[layout.hour], table.samples[layout.hour])
    elif layout.half is not None:
        return recode(body.cells[layout.half], lambda text: f"12:00 {text}" if text.strip() else "")
    else:
        return None
    return clocks if layout.half is None else join_cells(" ", clocks, body.cells[layout.half])


def _clocks_from_numbers(cells: Cells, sample: list[str]) -> Cells:
    """Times of day that are written like 0130, as 1.5 hours or as 0.0625 days."""
    if _is_hhmm(sample):
        return recode(cells, lambda text: _whole(text).zfill(4) if text.strip() else "")
    numbers = [loose_number(text) for text in cells]
    # Below 1 and off the quarters, it is a spreadsheet's fraction of a day.
    in_days = not any(n > 1 for n in numbers) and any(n * 4 % 1 > 0 for n in numbers)
    return recode(cells, lambda text: _from_decimal(text, 1440 if in_days else 60))


def _clock_text(text: str) -> str:
    return "24:00" if _SPREADSHEET_24.fullmatch(text.strip()) else text.strip()


def _is_hhmm(sample: list[str]) -> bool:
    return any(re.fullmatch(r"\d{3,4}|30|45", _whole(text)) for text in sample) and not any(
        re.fullmatch(r"[1-9]|2[1-4]", _whole(text)) for text in sample if text != "5"
    )


def _from_decimal(text: str, minutes_in_one: int) -> str:
    minutes = loose_number(text) * minutes_in_one
    return "{:02}:{:02}".format(*divmod(round(minutes), 60)) if 0 <= minutes <= 1440 else text


def _fill_down(dates: Cells, times: Cells) -> None:
    """Spreadsheets often write a date only on its first row."""
    for row in np.flatnonzero(dates == "").tolist():
        if row and times[row].strip()[:1].isdigit():
            dates[row] = dates[row - 1]


def _takes_zone(table: Table, layout: Layout, texts: Cells) -> bool:
    """A zone column does not speak for times that name their own."""
    pattern = next(filter(None, (time_pattern(shape(text)) for text in texts[:20])), None)
    if pattern is None or not pattern.fixed.get(Part.TIMED) or pattern.fixed[Part.SIGN] or pattern.letters:
        return False
    return not any(re.search("utc|gmt", table.headers[column], re.IGNORECASE) for column in layout.starts)


def _zone_text(text: str) -> str:
    offset = loose_number(text)
    if re.fullmatch(r"[-+]\d{4}", text.strip()) or not abs(offset) <= DAY:
        return text.strip()
    minutes = round(offset * 60 if abs(offset) <= 14 else offset if abs(offset) <= 840 else offset / 60)
    return "UTC{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))
