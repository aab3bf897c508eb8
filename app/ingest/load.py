"""A file's load, on the series' intervals and in its unit."""

from dataclasses import replace
from typing import Final

import numpy as np

from app.domain import DAY, Floats, Ints, LoadReadings, Resolution, SeriesSpec
from app.errors import Invalid
from app.grid import Grid
from app.ingest.formats.detect import open_table
from app.ingest.intervals.readings import Readings, refusing_the_unforeseen
from app.ingest.intervals.resample import place_curve, place_peaks, to_curve, to_peaks
from app.ingest.limits import MAX_ROWS, too_many
from app.ingest.options import LoadOptions
from app.ingest.quantities.load_columns import find_load, find_unit
from app.ingest.quantities.values import read_values
from app.ingest.report import Findings, ReadReport
from app.ingest.tables.units import LoadUnit, load_units
from app.ingest.times.body import Rows, conditions, read_rows, unit_cells
from app.ingest.times.spread import Spread
from app.ingest.times.steps import ascending
from app.ingest.times.time_columns import find_layout
from app.ingest.times.timing import Timing, read_timing

_SENTINELS: Final = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
_JITTER: Final = 5
_WRONG_GUESS: Final = ("load_too_coarse", "off_grid")


def read_load(content: bytes, spec: SeriesSpec, options: LoadOptions) -> tuple[LoadReadings, ReadReport]:
    """At least one reading, or `Invalid` or `TooLarge`. Nothing is left out or assumed without the report saying so."""
    with refusing_the_unforeseen():
        table, findings = open_table(content, options), Findings()
        where = conditions(table, options.where)
        taken = {column for column in [table.find(options.column or "")] if column is not None}
        layout = find_layout(table, options.time_column, taken, spec.resolution is Resolution.P1Y)
        free = [c for c in range(len(table.headers)) if c not in layout.columns and c not in dict(where)]
        found = find_load(table, free, layout.dates_only, spec, options.column, findings)
        columns = columns_of(found)
        rows = read_rows(table, layout, columns, where, findings)
        values, suffix = load_values(rows, columns, options, findings)
        labels = [suffix, table.headers[columns[0]], table.notes[columns[0]], *unit_cells(rows, where)]
        timing = load_timing(rows, found, values, spec, options, findings)
        return on_intervals(Readings(rows, timing, values[:, None], [columns], findings), labels, spec, options)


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


def columns_of(found: int | Spread) -> list[int]:
    return found.columns if isinstance(found, Spread) else [found]


def load_values(rows: Rows, columns: list[int], options: LoadOptions, findings: Findings) -> tuple[Floats, str]:
    """As `read_values`, without the numbers that mark a missing value."""
    if len(rows.body.lines) * len(columns) > MAX_ROWS:
        raise too_many("readings", MAX_ROWS)
    values, suffix = read_values(rows, columns, options, small=False, findings=findings)
    return values if rows.table.is_own else _without_sentinels(values), suffix


def load_timing(
    rows: Rows, found: int | Spread, values: Floats, spec: SeriesSpec, options: LoadOptions, findings: Findings
) -> Timing:
    spread = found if isinstance(found, Spread) else None
    timing = read_timing(rows, spread, ~np.isnan(values), spec, options, options.step and options.step * 60, findings)
    return tidied(timing, options)


def on_intervals(
    readings: Readings, labels: list[str], spec: SeriesSpec, options: LoadOptions
) -> tuple[LoadReadings, ReadReport]:
    """One series' values on its intervals and in its unit. `labels` may name the file's unit, nearest first."""
    unit, findings = find_unit(readings.rows.table, labels, spec, options), readings.findings
    grid = Grid(spec.timezone, spec.resolution)
    place = place_curve if spec.resolution.is_curve else place_peaks
    times, keep, lengths, clock = place(readings, grid, options)
    order, distinct, duplicates = readings.distinct(times, keep)
    power = in_series_unit(distinct[:, 0], times[order], lengths[order], unit, spec, readings, options)
    resample = to_curve if spec.resolution.is_curve else to_peaks
    load = resample(times[order], power, lengths[order], grid, lambda at: readings.describe(int(order[at])), findings)
    return load, readings.report(spec, ["load"], unit.name if unit else spec.unit, clock, load.times, duplicates)


def _without_sentinels(values: Floats) -> Floats:
    """-999 marks a missing value, unless net load really goes that low."""
    marked = np.isin(values, _SENTINELS)
    if not marked.any():
        return values
    lowest = np.nanmin(values[~marked], initial=0)
    return np.where(marked & ((values < 1.5 * lowest) | (values < -1000) & (values < lowest)), np.nan, values)


def tidied(timing: Timing, options: LoadOptions) -> Timing:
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


def in_series_unit(
    values: Floats,
    times: Ints,
    lengths: Ints,
    unit: LoadUnit | None,
    spec: SeriesSpec,
    readings: Readings,
    options: LoadOptions,
) -> Floats:
    if unit is None:
        return values
    targets = load_units(spec.unit)
    if not targets or (targets[0].energy and not unit.energy):
        detail = f"The file is in {unit.name}, which cannot be turned into the series' {spec.unit}. Check `unit`."
        raise Invalid("wrong_unit", detail)
    target = targets[0]
    # Dividing keeps 1234 kW at exactly 1.234 MW.
    values = (
        values * (unit.scale / target.scale) if unit.scale >= target.scale else values / (target.scale / unit.scale)
    )
    if not unit.energy:
        return values
    if len(values) >= 48 and (np.diff(values) >= 0).all() and values[-1] > values[0]:
        message = "The energy only ever rises, as a meter's register does. It was read as energy per interval."
        readings.findings.warn("cumulative_energy", message)
    if target.energy:
        if lengths.any() and (not spec.resolution.is_curve or (lengths < DAY // spec.resolution.slots).any()):
            raise Invalid("wrong_unit", f"The series is in {spec.unit} per interval. Send rows at its own step.")
        return values
    if not lengths.any():
        raise Invalid(
            "wrong_unit",
            f"The file holds energy ({unit.name}) for whole intervals, but a {spec.resolution} series holds peaks. "
            "Send peaks or finer rows; if these are peaks, set `unit`.",
        )
    gaps = np.diff(times)
    is_told = options.step or readings.timing.stamps.lengths.all()
    if not is_told and len(gaps) and gaps.min() > lengths.max() and gaps.min() == gaps.max() <= 3600:
        detail = f"The rows hold energy ({unit.name}), and are too few to show how long each lasts. Set `step`."
        raise Invalid("ambiguous_step", detail)
    power: Floats = values * (3600 / lengths)
    return power
