"""The time of every reading, as the file writes it, and the clock that it is written on."""

import re
from dataclasses import dataclass, replace

import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Ints, SeriesSpec
from daycurve.errors import Invalid
from daycurve.ingest.options import DateOrder, FileOptions, Stamp
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import plain, quoted, recode
from daycurve.ingest.tables.time_text import Part
from daycurve.ingest.tables.vocabulary import says
from daycurve.ingest.times.body import Rows
from daycurve.ingest.times.dates import read_days, spelt_order
from daycurve.ingest.times.periods import Numbering, first_number, period_length, place_slots
from daycurve.ingest.times.spread import Spread
from daycurve.ingest.times.stamps import NO_OFFSET, Stamps, length_between, parse_parts, read_stamps, with_usual_lengths
from daycurve.ingest.times.time_cells import counts_hours, date_texts
from daycurve.ingest.times.time_columns import Spelling
from daycurve.ingest.times.zones import FileClock, find_clock, lettered_clock


@dataclass(frozen=True)
class Timing:
    stamps: Stamps
    exists: Bools
    """False for a period that its day does not have."""
    clock: FileClock
    stamp: Stamp
    """How the file marks an interval. A stamp with a length has already been moved to its start."""
    order: DateOrder | None
    has_offsets: bool
    reaches_24: bool = False
    """Whether days end at 24:00 and none starts at 00:00."""


def read_timing(
    rows: Rows,
    spread: Spread | None,
    filled: Bools,
    spec: SeriesSpec,
    options: FileOptions,
    step: int | None,
    findings: Findings,
    runs: Ints | None = None,
) -> Timing:
    """One stamp for each reading: for each row, or for each cell of a spread. `step` is a stated period length.

    `runs` numbers the parts of a file that goes over the same days several times.
    """
    stamps, clock, order = _row_stamps(rows, spread, spec.timezone, options, findings)
    has_times_of_day = (stamps.walls % DAY).any()
    numbering = None if has_times_of_day else _numbering(rows, spread)
    width = 1
    if spread:
        stamps, width = _cell_stamps(stamps, spread), len(spread.columns)
    if numbering is None:
        stamp = _start_or_end(stamps, rows, spread, options.stamp)
        reaches_24 = not spread and _reaches_24(stamps, rows)
        return Timing(stamps, np.ones(len(filled), np.bool_), clock, stamp, order, not stamps.naive.any(), reaches_24)

    days = stamps.walls // DAY
    first = first_number(numbering, days, clock, options.stamp)
    slots = numbering.numbers - first
    length = HOUR if numbering.hourly else step or period_length(slots, days, _series_step(spec), findings)
    if numbering.hourly and options.stamp == "start":
        stamps, slots = _with_hour_24_on_next_day(stamps, slots)
    stamps, exists = place_slots(
        stamps, slots, length, filled, numbering.hourly, clock, lambda index: rows.describe_time(index // width), runs
    )
    if numbering.within is not None:
        stamps = _within_hours(stamps, numbering.within, step, rows)
    return Timing(stamps, exists, clock, "end" if numbering.hourly and first else "start", order, False)


def _time_label(rows: Rows) -> str:
    return " ".join(rows.table.label(column) for column in rows.layout.starts)


def _row_stamps(
    rows: Rows, spread: Spread | None, zone: str, options: FileOptions, findings: Findings
) -> tuple[Stamps, FileClock, DateOrder | None]:
    """Each row's stamp, the file's clock, and the order of its dates unless they are plain numbers."""
    layout, label = rows.layout, _time_label(rows)
    timed = spread is not None or not layout.dates_only
    days, order = read_days(rows.fields, options.date_order or spelt_order(label), timed, rows.describe_time, findings)
    clock = find_clock(options.timezone, label, rows.table, zone, int(days[0]), findings)
    stamps, clock = _with_letters(read_stamps(rows.fields, days, rows.describe_time), rows, clock, options)
    if layout.end is not None and layout.clock is None:
        stamps = _with_ends(stamps, rows, order)
    are_numbers = layout.spelling in (Spelling.EPOCH, Spelling.SERIAL, Spelling.YEAR)
    return with_usual_lengths(stamps), clock, None if are_numbers else order


def _cell_stamps(stamps: Stamps, spread: Spread) -> Stamps:
    """Each row's stamp once for each column, at the time of day that its header gives, if it gives one."""
    count = len(stamps.walls)
    stamps = stamps.take(np.arange(count).repeat(len(spread.columns)))
    if spread.seconds is None or spread.lengths is None:
        return stamps
    seconds, lengths = np.tile(spread.seconds, count), np.tile(spread.lengths, count)
    return _on_clock(replace(stamps, walls=stamps.walls + seconds, lengths=lengths))


def _start_or_end(stamps: Stamps, rows: Rows, spread: Spread | None, stated: Stamp | None) -> Stamp:
    if stamps.lengths.all():
        return "start"
    if stated:
        return stated
    if spread and spread.seconds is not None and spread.lengths is not None:
        return "end" if spread.ending else "start"
    label = _time_label(rows)
    return "end" if says(terms.END, label) and not says(terms.START, label) else "start"


def _reaches_24(stamps: Stamps, rows: Rows) -> bool:
    at_24 = rows.fields[Part.HOUR] == 24
    return bool(at_24.any() and (stamps.walls[~at_24] % DAY).all())


def _series_step(spec: SeriesSpec) -> int | None:
    return DAY // spec.resolution.slots if spec.resolution.is_curve else None


def _with_hour_24_on_next_day(stamps: Stamps, hours: Ints) -> tuple[Stamps, Ints]:
    """Where hours that count up to 24, and never 0, are starts, the 24th starts at the next midnight."""
    if hours.max() == 24 and hours.min() > 0:
        return replace(stamps, walls=stamps.walls + hours // 24 * DAY), hours % 24
    return stamps, hours


def _on_clock(stamps: Stamps) -> Stamps:
    """A date's own offset is that of its midnight, and does not hold for the day."""
    return replace(stamps, offsets=np.full_like(stamps.offsets, NO_OFFSET), timed=np.ones_like(stamps.timed))


def _with_letters(stamps: Stamps, rows: Rows, clock: FileClock, options: FileOptions) -> tuple[Stamps, FileClock]:
    offsets, named = stamps.offsets.copy(), None
    home = clock.name if clock.offset is None else (clock.loosely or FileClock("UTC")).name
    for number, letters in enumerate(rows.letters, 1):
        holds = rows.fields[Part.LETTERS] == number
        if not holds.any():
            continue
        found = lettered_clock(letters, home, int(stamps.walls[0] // DAY))
        if found is None and letters.upper() == "CST" and "CDT" in map(str.upper, rows.letters):
            found = FileClock.fixed(-6 * HOUR)
        if found and found.offset is not None:
            offsets[holds] = found.offset
        elif options.timezone is None:
            if found is None or named not in (None, found):
                detail = (
                    f"has the zone {quoted(letters)}, which has no one meaning here. Name the clock with `timezone`."
                )
                raise Invalid("ambiguous_timezone", f"{rows.describe_time(int(holds.argmax()))} {detail}")
            named = found
    return replace(stamps, offsets=offsets), named or clock


def _with_ends(stamps: Stamps, rows: Rows, order: DateOrder) -> Stamps:
    assert rows.layout.end is not None
    cells = rows.body.cells[rows.layout.end]
    fields, _ = parse_parts(date_texts(rows.layout, [cells]))

    def describe(row: int) -> str:
        return f"{rows.place(row)}: the end {quoted(cells[row])}"

    ends = read_stamps(fields, read_days(fields, order, True, describe, Findings())[0], describe)
    spans = ends.running - stamps.running
    return replace(stamps, lengths=np.where(spans > DAY + HOUR, spans, length_between(stamps.running, ends.running)))


def _numbering(rows: Rows, spread: Spread | None) -> Numbering | None:
    table, layout = rows.table, rows.layout
    if spread:
        if spread.numbers is None:
            return None
        return Numbering(np.tile(spread.numbers, len(rows.body.lines)), spread.label, spread.numbers.max() <= 25)
    periods = None if layout.period is None or layout.clock is not None else _numbers(rows, layout.period)
    if layout.hour is not None and counts_hours(table, layout):
        hours = _numbers(rows, layout.hour)
        if periods is None or periods.max() <= 12:
            return Numbering(hours, table.label(layout.hour), True, periods)
    if layout.period is None or periods is None or (layout.hour is not None and not counts_hours(table, layout)):
        return None
    return Numbering(periods, table.label(layout.period), False)


def _numbers(rows: Rows, column: int) -> Ints:
    def digits(text: str) -> str:
        match = re.fullmatch(r"[a-z ]{0,7}(\d{1,3})(?:[.,]0+)? ?[a-z*]{0,3}", plain(text).strip(), re.I | re.A)
        return match[1] if match else "-1"

    numbers = recode(rows.body.cells[column], digits).astype(np.int64)
    if (numbers < 0).any():
        detail = f"has no whole number in {rows.table.names([column])}. Correct it, or set `time_column`."
        raise Invalid("unreadable_time", f"{rows.describe_time(int(numbers.argmin()))} {detail}")
    return numbers


def _within_hours(stamps: Stamps, intervals: Ints, step: int | None, rows: Rows) -> Stamps:
    count = HOUR // step if step else int(intervals.max())
    whole_hours = step or len(np.unique(stamps.running)) > 1 or count == 12
    if intervals.min() < 1 or intervals.max() > count or HOUR % count or not whole_hours:
        detail = f"{rows.table.names(rows.layout.starts)} do not show how long an interval is. Set `step`, in minutes."
        raise Invalid("ambiguous_step", detail)
    length = HOUR // count
    return replace(stamps, walls=stamps.walls + (intervals - 1) * length, lengths=np.full_like(intervals, length))
