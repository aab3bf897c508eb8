"""A file's load, on the series' intervals and in its unit."""

from dataclasses import replace
from typing import Final

import numpy as np

from daycurve.domain import Floats, Ints, LoadReadings, Resolution, SeriesSpec
from daycurve.errors import Invalid
from daycurve.grid import Grid
from daycurve.ingest.intervals.conversion import in_series_unit, logged_factor
from daycurve.ingest.intervals.logged import logged_load
from daycurve.ingest.intervals.readings import Readings, has_value, opened
from daycurve.ingest.intervals.resample import place_curve, place_peaks, to_curve, to_peaks
from daycurve.ingest.limits import MAX_ROWS, too_many
from daycurve.ingest.options import LoadOptions, ValueOptions
from daycurve.ingest.quantities.components import add_up, label_numbers, side_by_side, summed
from daycurve.ingest.quantities.load_columns import LoadColumns, columns_of, find_load, named_columns
from daycurve.ingest.quantities.load_unit import unit_of_columns
from daycurve.ingest.quantities.quality_flags import flag_columns, without_flagged
from daycurve.ingest.quantities.values import read_values
from daycurve.ingest.report import Findings, ReadReport
from daycurve.ingest.tables.table import Table
from daycurve.ingest.tables.units import LoadUnit
from daycurve.ingest.times.body import Rows, conditions, read_rows
from daycurve.ingest.times.spread import Spread
from daycurve.ingest.times.steps import ascending
from daycurve.ingest.times.time_columns import find_layout
from daycurve.ingest.times.timing import Timing, read_timing
from daycurve.ingest.times.zones import FileClock

_SENTINELS: Final = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
_JITTER: Final = 5
_WRONG_GUESS: Final = ("load_too_coarse", "off_grid")


def read_load(content: bytes, spec: SeriesSpec, options: LoadOptions) -> tuple[LoadReadings, ReadReport]:
    """At least one reading, or `Invalid` or `TooLarge`. Nothing is left out or assumed without the report saying so."""
    with opened(content, options) as table:
        where, findings = conditions(table, options.where), Findings()
        taken = set(named_columns(table, options.column))
        layout = find_layout(table, options.time_column, taken, spec.resolution is Resolution.P1Y)
        free = [c for c in range(len(table.headers)) if c not in layout.columns and c not in dict(where)]
        found = find_load(table, free, layout.dates_only, spec, options.column, findings)
        columns, flags = columns_of(found), flag_columns(table, free)
        rows = without_flagged(read_rows(table, layout, columns, where, findings, flags), columns, flags)
        values, suffix = load_values(rows, found, options, findings)
        unit = unit_of_columns(rows, load_headers(table, found), suffix, spec, options, findings)
        timing = load_timing(rows, found, values, spec, options, findings)
        return on_intervals(load_readings(rows, found, values, timing, options, findings), unit, spec, options)


def read_at_own_resolution(
    content: bytes, spec: SeriesSpec, options: LoadOptions
) -> tuple[Resolution, LoadReadings, ReadReport]:
    """As `read_load`, at the finest resolution that the rows fill. That of `spec` is ignored.

    Rows within a day are never reduced to peaks here: that changes what the series means, so it must be asked for.
    """
    refusal = Invalid("ambiguous_step", "The rows show no steady step. Name the resolution.")
    for resolution in Resolution:
        try:
            load, report = read_load(content, replace(spec, resolution=resolution), options)
        except Invalid as error:
            if error.code not in _WRONG_GUESS:
                raise
            continue
        if any(notice.code == "maximum_taken" for notice in report.warnings):
            break
        steps = np.diff(Grid(spec.timezone, resolution).cells(load.times))
        if 2 * np.count_nonzero(steps == 1) >= len(steps):
            return resolution, load, report
    raise refusal


def load_headers(table: Table, found: LoadColumns) -> dict[int, str]:
    """Those that may name the unit."""
    return {column: table.headers[column] for column in (found if isinstance(found, tuple) else columns_of(found)[:1])}


def load_values(rows: Rows, found: LoadColumns, options: ValueOptions, findings: Findings) -> tuple[Floats, str]:
    """(readings, columns to add up) as `read_values`, without the numbers that mark a missing value."""
    columns = columns_of(found)
    if len(rows.body.lines) * len(columns) > MAX_ROWS:
        raise too_many("readings", MAX_ROWS)
    values, suffix = read_values(rows, columns, options, small=False, findings=findings)
    values = values if rows.table.is_own else _without_sentinels(values)
    return values.reshape(-1, len(found) if isinstance(found, tuple) else 1), suffix


def load_timing(
    rows: Rows, found: LoadColumns, values: Floats, spec: SeriesSpec, options: LoadOptions, findings: Findings
) -> Timing:
    spread, step = found if isinstance(found, Spread) else None, options.step and options.step * 60
    timing = read_timing(rows, spread, has_value(values), spec, options, step, findings, _labels(rows, values))
    return tidied(timing, options)


def load_readings(
    rows: Rows, found: LoadColumns, values: Floats, timing: Timing, options: LoadOptions, findings: Findings
) -> Readings:
    """With a column of values for each part of the load."""
    columns = [[column] for column in found] if isinstance(found, tuple) else [columns_of(found)]
    labels = _labels(rows, values)
    if labels is not None and (options.readings or add_up(rows, labels, timing.stamps.running, values)):
        values, columns = side_by_side(values, labels), columns * (int(labels.max()) + 1)
    return Readings(rows, timing, values, columns, findings, labels=labels)


def _labels(rows: Rows, values: Floats) -> Ints | None:
    numbers = label_numbers(rows)
    return None if numbers is None else numbers.repeat(len(values) // len(numbers))


def on_intervals(
    readings: Readings, unit: LoadUnit | None, spec: SeriesSpec, options: LoadOptions
) -> tuple[LoadReadings, ReadReport]:
    """One series' values on its intervals and in its unit. `unit` is the file's, unless that is the series' own."""
    grid = Grid(spec.timezone, spec.resolution)
    if kind := options.readings or readings.rows.table.readings:
        factor = logged_factor(kind, unit, spec, readings.findings)
        load, clock, duplicates = logged_load(readings, kind, grid, options)
        load = LoadReadings(load.times, factor * load.values)
    else:
        load, clock, duplicates = _of_rows(readings, unit, grid, spec, options)
    roles = ["load"] * len(readings.columns)
    return load, readings.report(spec, roles, unit.name if unit else spec.unit, clock, load.times, duplicates)


def _of_rows(
    readings: Readings, unit: LoadUnit | None, grid: Grid, spec: SeriesSpec, options: LoadOptions
) -> tuple[LoadReadings, FileClock, int]:
    """Load from rows that each stand for an interval."""
    findings, place = readings.findings, place_curve if spec.resolution.is_curve else place_peaks
    times, keep, lengths, clock = place(readings, grid, options)
    order, components, duplicates = readings.distinct(times, keep)
    if (
        readings.labels is not None
        and (lengths[order][np.searchsorted(times[order], times[keep])] != lengths[keep]).any()
    ):
        raise Invalid("ambiguous_step", "The rows that `where` chooses have several steps. Choose rows of one step.")
    values, is_whole = summed(components, findings)
    findings.leave_out("missing_part", order[~is_whole], readings.describe)
    order = order[is_whole]
    power = in_series_unit(values[is_whole], times[order], lengths[order], unit, spec, readings, options)
    resample = to_curve if spec.resolution.is_curve else to_peaks
    load = resample(times[order], power, lengths[order], grid, lambda at: readings.describe(int(order[at])), findings)
    return load, clock, duplicates


def _without_sentinels(values: Floats) -> Floats:
    """-999 marks a missing value, unless net load really goes that low."""
    marked = np.isin(values, _SENTINELS)
    if not marked.any():
        return values
    lowest = np.nanmin(values[~marked], initial=0)
    return np.where(marked & ((values < 1.5 * lowest) | (values < -1000) & (values < lowest)), np.nan, values)


def tidied(timing: Timing, options: ValueOptions) -> Timing:
    """Allow for a logger that stamps a few seconds late, and for days that run from 01:00 to 24:00."""
    stamps = timing.stamps
    off = (stamps.walls + _JITTER) % 60 - _JITTER
    if off.any() and (abs(off) <= _JITTER).mean() > 0.9:
        walls = stamps.walls - np.where(abs(off) <= _JITTER, off, 0)
        if len(ascending(walls)) == len(ascending(stamps.walls)):
            timing = replace(timing, stamps=replace(stamps, walls=walls))
    if options.stamp is None and timing.reaches_24 and not stamps.lengths.all():
        return replace(timing, stamp="end")
    return timing
