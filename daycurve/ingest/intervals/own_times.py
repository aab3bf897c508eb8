"""Readings that keep their own times, as weather and inputs do: each with its issue, at an instant or for a day."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from daycurve.domain import DAY, HOUR, OBSERVED, Bools, Floats, Ints, SeriesSpec, WeatherReadings
from daycurve.errors import Invalid
from daycurve.grid import Clock
from daycurve.ingest.intervals.readings import Readings, has_value
from daycurve.ingest.options import IssueOptions
from daycurve.ingest.report import Findings
from daycurve.ingest.tables.cells import quoted, recode
from daycurve.ingest.tables.table import Table
from daycurve.ingest.times.body import Rows
from daycurve.ingest.times.issues import IssueColumns, find_times, read_issues
from daycurve.ingest.times.spread import Spread
from daycurve.ingest.times.stamps import Stamps
from daycurve.ingest.times.steps import commonest, gaps_within
from daycurve.ingest.times.time_columns import Layout, Spelling
from daycurve.ingest.times.timing import read_timing
from daycurve.ingest.times.zones import FileClock
from daycurve.weather_rows import places

DAILY_FLAG: Final = "daily_mean"
_END_OF_DAY: Final = 3 * HOUR
"""A reading so shortly before a date without a time shows that date to be a midnight."""


@dataclass(frozen=True)
class TimeColumns:
    layout: Layout
    issues: IssueColumns
    flags: list[int]
    """The column that marks daily rows, if there is one."""

    @property
    def used(self) -> set[int]:
        return {*self.layout.columns, *self.issues.sure, *self.flags}

    @property
    def beside_layout(self) -> list[int]:
        return [*self.flags, *self.issues.all]


@dataclass(frozen=True)
class Placed:
    rows: WeatherReadings
    """With a column of values for each variable that was read."""
    order: Ints
    """The reading that each row comes from."""
    clock: FileClock
    duplicates: int


def find_time_columns(table: Table, taken: set[int], options: IssueOptions, noun: str) -> TimeColumns:
    layout, issues = find_times(table, taken, options)
    if layout.spelling is Spelling.YEAR:
        detail = f"{table.names(layout.starts)} holds years. Send {noun} for each day, or finer."
        raise Invalid(f"{noun}_too_coarse", detail)
    return TimeColumns(layout, issues, [table.headers.index(DAILY_FLAG)] if DAILY_FLAG in table.headers else [])


def timed(
    rows: Rows,
    times: TimeColumns,
    spread: Spread | None,
    values: Floats,
    columns: list[list[int]],
    spec: SeriesSpec,
    options: IssueOptions,
    findings: Findings,
    step: int | None = None,
) -> Readings:
    """The values with their times and issues, as the file writes them. `step` is a stated period length."""
    timing = read_timing(rows, spread, has_value(values), spec, options, step, findings)
    if issues := read_issues(rows, timing, times.issues, spec, options, findings):
        # Each issue numbers the hours of a clock change on its own.
        timing = read_timing(rows, spread, has_value(values), spec, options, step, findings, issues.numbers)
    return Readings(rows, timing, values, columns, findings, issues)


def step_of(readings: Readings) -> int | None:
    """The usual seconds from one reading to the next, if the file shows them."""
    stamps = readings.timing.stamps
    gaps = gaps_within(stamps.running, readings.runs)
    return commonest(stamps.lengths) or (commonest(gaps) if len(gaps) else None)


def place(readings: Readings, step: int | None, spec: SeriesSpec) -> Placed:
    """One row for each issue and time, in order."""
    stamps, series = readings.timing.stamps, Clock(spec.timezone)
    back = np.zeros_like(stamps.walls)
    if readings.timing.stamp == "end":
        back[stamps.timed & (stamps.lengths == 0)] = step or min(DAY // spec.resolution.slots, HOUR)
    times, keep, clock = readings.instants(back)
    daily, days = _daily(readings, times, stamps.walls - back, series)
    if daily.any():
        times = np.where(daily, series.day_starts(days), times)
    issued, keep = _issued(readings, keep, clock, spec)
    order, values, duplicates = readings.distinct(places(WeatherReadings(times, readings.values, daily, issued)), keep)
    return Placed(WeatherReadings(times[order], values, daily[order], issued[order]), order, clock, duplicates)


def _issued(readings: Readings, keep: Bools, clock: FileClock, spec: SeriesSpec) -> tuple[Ints, Bools]:
    """Each reading's issue time, and which of those kept so far have a real one or none."""
    if readings.issues is None:
        return np.full(len(keep), OBSERVED), keep
    issued, exists = readings.issues.instants(readings.timing, clock, spec.timezone, readings.findings)
    readings.findings.leave_out("nonexistent_time", np.flatnonzero(keep & ~exists), readings.describe)
    return issued, keep & exists


def _daily(readings: Readings, times: Ints, written: Ints, series: Clock) -> tuple[Bools, Ints]:
    """Which readings are a day's mean, and the day of each."""
    rows, stamps, local = readings.rows, readings.timing.stamps, series.wall(times)
    date_only = ~stamps.timed
    if DAILY_FLAG in rows.table.headers and len(local) == len(rows.body.lines):
        return _flagged_daily(rows) | date_only, np.where(date_only, written, local) // DAY
    if date_only.any():
        return date_only & ~_may_be_midnight(stamps, written), written // DAY
    if (stamps.lengths == DAY).all():
        return np.ones_like(date_only), written // DAY
    if written.min() < written.max() and not stamps.lengths.any() and not rows.table.is_own:
        if _all_start_a_day(times, local, series):
            return np.ones_like(date_only), local // DAY
        if not (written % DAY).any():
            return np.ones_like(date_only), written // DAY
    return date_only, written // DAY


def _flagged_daily(rows: Rows) -> Bools:
    flags = recode(rows.body.cells[rows.table.headers.index(DAILY_FLAG)], lambda text: text.strip().lower())
    daily: Bools = (flags == "true") | (flags == "1")
    if (unclear := ~daily & (flags != "false") & (flags != "0") & (flags != "")).any():
        row = int(unclear.argmax())
        raise Invalid("unreadable_value", f"{rows.place(row)}: {quoted(flags[row])} is not true or false.")
    return daily


def _may_be_midnight(stamps: Stamps, written: Ints) -> Bools:
    """Spreadsheets write 00:00 as a date alone. Where no time says 00:00, a date among timed readings means that."""
    timed = written[stamps.timed]
    if not (timed % DAY).all() or not stamps.naive.all():
        return np.zeros_like(stamps.timed)
    return np.isin(written // DAY, np.concatenate((timed // DAY, (timed + _END_OF_DAY) // DAY)))


def _all_start_a_day(times: Ints, local: Ints, series: Clock) -> bool:
    """A day starts at 01:00 where the clocks skip its midnight."""
    return bool((local % DAY <= HOUR).all() and (series.day_starts(local // DAY) == times).all())
