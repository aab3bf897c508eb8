"""Readings that keep their own times, as weather and inputs do: each with its issue, at an instant or for a day."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from app.domain import DAY, HOUR, OBSERVED, Bools, Floats, Ints, SeriesSpec, WeatherReadings
from app.errors import Invalid
from app.grid import Clock
from app.ingest.intervals.readings import Readings, has_value
from app.ingest.options import IssueOptions
from app.ingest.report import Findings
from app.ingest.tables.cells import quoted, recode
from app.ingest.tables.table import Table
from app.ingest.times.body import Rows
from app.ingest.times.issues import IssueColumns, find_times, read_issues
from app.ingest.times.spread import Spread
from app.ingest.times.steps import commonest, gaps_within
from app.ingest.times.time_columns import Layout, Spelling
from app.ingest.times.timing import read_timing
from app.ingest.times.zones import FileClock
from app.weather_rows import places

DAILY_FLAG: Final = "daily_mean"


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
    alone = ~stamps.timed
    if DAILY_FLAG in rows.table.headers and len(local) == len(rows.body.lines):
        flags = recode(rows.body.cells[rows.table.headers.index(DAILY_FLAG)], lambda text: text.strip().lower())
        daily = (flags == "true") | (flags == "1")
        if (unclear := ~daily & (flags != "false") & (flags != "0") & (flags != "")).any():
            row = int(unclear.argmax())
            raise Invalid("unreadable_value", f"{rows.place(row)}: {quoted(flags[row])} is not true or false.")
        return daily | alone, np.where(alone, written, local) // DAY
    if alone.any() and not alone.all():
        # Spreadsheets write midnight as a date alone.
        timed = written[~alone]
        if (timed % DAY).all() and stamps.naive.all():
            alone = alone & ~np.isin(written // DAY, np.concatenate((timed // DAY, (timed + 3 * HOUR) // DAY)))
        return alone, written // DAY
    if alone.all() or (stamps.lengths == DAY).all():
        return np.ones_like(alone), written // DAY
    if written.min() < written.max() and not stamps.lengths.any() and not rows.table.is_own:
        if (local % DAY <= HOUR).all() and (series.day_starts(local // DAY) == times).all():
            return np.ones_like(alone), local // DAY
        if not (written % DAY).any():
            return np.ones_like(alone), written // DAY
    return alone, written // DAY
