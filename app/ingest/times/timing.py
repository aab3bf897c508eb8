"""The time of every reading, as the file writes it, and the clock that it is written on."""

import re
from dataclasses import dataclass, replace

import numpy as np

from app.domain import DAY, HOUR, Bools, Ints, SeriesSpec
from app.errors import Invalid
from app.ingest.options import DateOrder, FileOptions, Stamp
from app.ingest.report import Findings
from app.ingest.tables import vocabulary as terms
from app.ingest.tables.cells import plain, quoted, recode
from app.ingest.tables.time_text import Part
from app.ingest.tables.vocabulary import says
from app.ingest.times.body import Rows
from app.ingest.times.dates import read_days, spelt_order
from app.ingest.times.periods import Numbering, first_number, period_length, place_slots
from app.ingest.times.spread import Spread
from app.ingest.times.stamps import NO_OFFSET, Stamps, length_between, parse_parts, read_stamps, with_usual_lengths
from app.ingest.times.time_cells import counts_hours, date_texts
from app.ingest.times.time_columns import Spelling
from app.ingest.times.zones import FileClock, find_clock, lettered_clock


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
    table, layout = rows.table, rows.layout
    label = " ".join(table.label(column) for column in layout.starts)
    timed = spread is not None or not layout.dates_only
    days, order = read_days(rows.parts, options.date_order or spelt_order(label), timed, rows.describe_time, findings)
    clock = find_clock(options.timezone, label, table, spec.timezone, int(days[0]), findings)
    stamps, clock = _with_letters(read_stamps(rows.parts, days, rows.describe_time), rows, clock, options)
    if layout.end is not None and layout.clock is None:
        stamps = _with_ends(stamps, rows, order)
    stamps = with_usual_lengths(stamps)
    ending = says(terms.END, label) and not says(terms.START, label)
    shown = order if layout.spelling not in (Spelling.EPOCH, Spelling.SERIAL, Spelling.YEAR) else None
    width = len(spread.columns) if spread else 1
    numbering = _numbering(rows, spread) if not (stamps.walls % DAY).any() else None
    if spread:
        stamps = stamps.take(np.arange(len(days)).repeat(width))
    if spread and spread.seconds is not None and spread.lengths is not None:
        seconds, lengths = np.tile(spread.seconds, len(days)), np.tile(spread.lengths, len(days))
        stamps = _on_clock(replace(stamps, walls=stamps.walls + seconds, lengths=lengths))
        ending = spread.ending
    if numbering is None:
        stamp = "start" if stamps.lengths.all() else options.stamp or ("end" if ending else "start")
        at_24 = rows.parts[Part.HOUR] == 24
        reaches_24 = bool(at_24.any()) and not spread and bool((stamps.walls[~at_24] % DAY).all())
        return Timing(stamps, np.ones(len(filled), np.bool_), clock, stamp, shown, not stamps.naive.any(), reaches_24)

    days = stamps.walls // DAY
    first = first_number(numbering, days, clock, options.stamp)
    slots = numbering.numbers - first
    expected = DAY // spec.resolution.slots if spec.resolution.is_curve else None
    length = HOUR if numbering.hourly else step or period_length(slots, days, expected, findings)
    if numbering.hourly and first == 0 and options.stamp and slots.max() == 24 and slots.min() > 0:
        stamps, slots = replace(stamps, walls=stamps.walls + slots // 24 * DAY), slots % 24
    stamps, exists = place_slots(
        stamps, slots, length, filled, numbering.hourly, clock, lambda index: rows.describe_time(index // width), runs
    )
    if numbering.within is not None:
        stamps = _within_hours(stamps, numbering.within, step, rows)
    return Timing(stamps, exists, clock, "end" if numbering.hourly and first else "start", shown, False)


def _on_clock(stamps: Stamps) -> Stamps:
    """A date's own offset is that of its midnight, and does not hold for the day."""
    return replace(stamps, offsets=np.full_like(stamps.offsets, NO_OFFSET), timed=np.ones_like(stamps.timed))


def _with_letters(stamps: Stamps, rows: Rows, clock: FileClock, options: FileOptions) -> tuple[Stamps, FileClock]:
    offsets, named = stamps.offsets.copy(), None
    home = clock.name if clock.offset is None else (clock.loosely or FileClock("UTC")).name
    for number, letters in enumerate(rows.letters, 1):
        holds = rows.parts[Part.LETTERS] == number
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
    parts, _ = parse_parts(date_texts(rows.layout, [cells]))

    def describe(row: int) -> str:
        return f"{rows.place(row)}: the end {quoted(cells[row])}"

    ends = read_stamps(parts, read_days(parts, order, True, describe, Findings())[0], describe)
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
