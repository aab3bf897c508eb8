"""A file's values for one of a series' own inputs, at their own times."""

from dataclasses import replace

import numpy as np

from daycurve.domain import DAY, Floats, InputReadings, InputSpec, SeriesSpec
from daycurve.errors import Ambiguous, Invalid
from daycurve.grid import Clock
from daycurve.ingest.intervals.conversion import in_series_unit, not_at_own_step
from daycurve.ingest.intervals.own_times import Placed, find_time_columns, place, step_of, timed
from daycurve.ingest.intervals.readings import Readings, opened
from daycurve.ingest.load import load_headers, load_values, tidied
from daycurve.ingest.options import InputOptions
from daycurve.ingest.quantities.load_columns import columns_of
from daycurve.ingest.quantities.load_unit import unit_of_columns
from daycurve.ingest.report import Findings, ReadReport
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import listed
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.tables.units import LoadUnit, load_units
from daycurve.ingest.tables.vocabulary import says
from daycurve.ingest.times.body import conditions, label_columns, read_rows
from daycurve.ingest.times.spread import find_spread


def read_input(
    content: bytes, spec: SeriesSpec, own: InputSpec, options: InputOptions
) -> tuple[InputReadings, ReadReport]:
    """At least one row, or `Invalid` or `TooLarge`. A forecast comes in the series' unit, and a number as written."""
    if own.kind == "number" and options.unit is not None:
        detail = "A number is stored as it is written. Leave out `unit`, or set `kind` to forecast if this is load."
        raise Invalid("invalid_option", detail)
    with opened(content, options) as table:
        where, findings = conditions(table, options.where), Findings()
        taken = {column for column in [table.find(options.column or "")] if column is not None}
        times = find_time_columns(table, taken, options, "input")
        free = [c for c in range(len(table.headers)) if c not in times.used and c not in dict(where)]
        spread = find_spread(table, free) if times.layout.dates_only and not taken else None
        chosen = spread or _choose(table, free, own, options.column)
        columns = columns_of(chosen)
        rows = read_rows(table, times.layout, columns, where, findings, times.beside_layout)
        values, suffix = load_values(rows, chosen, options, findings)
        step = options.step and options.step * 60
        readings = timed(rows, times, spread, values, [columns], spec, options, findings, step)
        readings = replace(readings, timing=tidied(readings.timing, options))
        step = step or step_of(readings)
        placed = place(readings, step, spec)
        found, values, unit_name = placed.rows, placed.rows.values[:, 0], "as written"
        if own.kind == "forecast":
            unit = unit_of_columns(rows, load_headers(table, chosen), suffix, spec, options, findings)
            values, unit_name = _as_load(placed, readings, unit, step, spec, options), unit.name if unit else spec.unit
        report = readings.report(spec, ["value"], unit_name, placed.clock, found.times, placed.duplicates)
        return InputReadings(found.times, values, found.daily, found.issued), report


def _choose(table: Table, free: list[int], own: InputSpec, stated: str | None) -> int:
    if stated is not None:
        return table.column(stated, "column")
    for name in ("value", own.name):
        if (column := table.find(name)) is not None and column in free:
            return column
    free = sorted(set(free) - set(label_columns(table, set())))
    possible = [column for column in free if table.kinds[column] is Kind.NUMBER] or free
    if own.kind == "forecast":
        # A forecast may start later than the actual load beside it, and so look empty.
        named = [column for column in free if says(terms.FORECAST, table.headers[column])]
        late = [column for column in named if table.kinds[column] is Kind.EMPTY]
        possible = [column for column in named if column in possible] or late or possible
    if len(possible) > 1:
        detail = f"Several columns could hold the values: {table.names(possible)}. Choose one with `column`."
        raise Ambiguous("ambiguous_column", detail, "column", table.headers_of(possible))
    if not possible:
        detail = f"No column holds values among {listed(table.headers)}. Add one headed value, or set `column`."
        raise Invalid("no_value_column", detail)
    return possible[0]


def _as_load(
    placed: Placed, readings: Readings, unit: LoadUnit | None, step: int | None, spec: SeriesSpec, options: InputOptions
) -> Floats:
    rows, clock = placed.rows, Clock(spec.timezone)
    if step is None and unit and unit.energy and not rows.daily.all():
        detail = f"The rows hold energy ({unit.name}), and are too few to show how long each lasts. Set `step`."
        raise Invalid("ambiguous_step", detail)
    day_lengths = clock.day_starts(clock.wall(rows.times) // DAY + 1) - rows.times
    own = readings.timing.stamps.lengths[placed.order]
    # A day's energy gives its mean power, which says nothing of the peak that a coarser series holds.
    lengths = np.where(rows.daily, day_lengths * spec.resolution.is_curve, np.where(own > 0, own, step or 0))
    is_per_interval = spec.resolution.is_curve and any(target.energy for target in load_units(spec.unit)[:1])
    if unit and is_per_interval and (lengths > DAY // spec.resolution.slots).any():
        raise not_at_own_step(spec)
    return in_series_unit(rows.values[:, 0], rows.times, lengths, unit, spec, readings, options)
