"""A file's weather, at its own times and in standard units."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from app.domain import DAY, HOUR, OBSERVED, WEATHER_VARIABLES, Bools, Ints, SeriesSpec, WeatherReadings
from app.errors import Invalid
from app.grid import Clock
from app.ingest.formats.detect import open_table
from app.ingest.intervals.readings import Readings, has_value, refusing_the_unforeseen
from app.ingest.limits import MAX_ROWS, too_many
from app.ingest.options import WeatherOptions
from app.ingest.quantities.values import read_values
from app.ingest.quantities.weather_columns import find_weather, stated_columns
from app.ingest.quantities.weather_units import check_assumed_unit, check_range, convert, without_sentinels
from app.ingest.report import Findings, ReadReport
from app.ingest.tables.cells import quoted, recode
from app.ingest.tables.units import STANDARD, weather_unit
from app.ingest.times.body import conditions, read_rows, unit_cells
from app.ingest.times.issues import find_times, read_issues
from app.ingest.times.steps import commonest, gaps_within
from app.ingest.times.time_columns import Spelling
from app.ingest.times.timing import read_timing
from app.ingest.times.zones import FileClock
from app.weather_rows import places

_DAILY_FLAG = "daily_mean"


def read_weather(content: bytes, spec: SeriesSpec, options: WeatherOptions) -> tuple[WeatherReadings, ReadReport]:
    """At least one row, or `Invalid` or `TooLarge`. Rows to which the file gives no issue time are `OBSERVED`."""
    with refusing_the_unforeseen():
        readings, written_units = _read(content, spec, options)
        stamps, series = readings.timing.stamps, Clock(spec.timezone)
        gaps = gaps_within(stamps.running, readings.runs)
        step = commonest(stamps.lengths) or (commonest(gaps) if len(gaps) else None)
        back = np.zeros_like(stamps.walls)
        if readings.timing.stamp == "end":
            back[stamps.timed & (stamps.lengths == 0)] = step or min(DAY // spec.resolution.slots, HOUR)
        readings, units = _in_standard_units(readings, written_units, step if stamps.timed.any() else DAY, options)
        times, keep, clock = readings.instants(back)
        daily, days = _daily(readings, times, stamps.walls - back, series)
        if daily.any():
            times = np.where(daily, series.day_starts(days), times)
        issued, keep = _issued(readings, keep, clock, spec)
        order, found, duplicates = readings.distinct(
            places(WeatherReadings(times, readings.values, daily, issued)), keep
        )
        values = np.full((len(order), len(WEATHER_VARIABLES)), np.nan)
        values[:, [WEATHER_VARIABLES.index(variable) for variable in units]] = found
        unit = ", ".join(f"{variable} {unit}" for variable, unit in units.items())
        report = readings.report(spec, list(units), unit, clock, times[order], duplicates)
        return WeatherReadings(times[order], values, daily[order], issued[order]), report


def _read(content: bytes, spec: SeriesSpec, options: WeatherOptions) -> tuple[Readings, dict[str, str | None]]:
    """The values as written, and the unit that the file gives for each variable."""
    table, findings = open_table(content, options), Findings()
    where = conditions(table, options.where)
    taken = {column for name in stated_columns(options).values() if (column := table.find(name)) is not None}
    layout, issue_columns = find_times(table, taken, options)
    if layout.spelling is Spelling.YEAR:
        detail = f"{table.names(layout.starts)} holds years. Send weather for each day, or finer."
        raise Invalid("weather_too_coarse", detail)
    used = {*layout.columns, *issue_columns.sure, *dict(where)}
    free = [column for column in range(len(table.headers)) if column not in used]
    found, spread = find_weather(table, free, layout.dates_only, options, findings)
    wanted = [column for columns in found.values() for column in columns]
    flags = [table.headers.index(_DAILY_FLAG)] if _DAILY_FLAG in table.headers else []
    rows = read_rows(table, layout, wanted, where, findings, [*flags, *issue_columns.all])
    if len(rows.body.lines) * (len(spread.columns) if spread else 1) > MAX_ROWS:
        raise too_many("readings", MAX_ROWS)
    variables, units = [], {}
    for variable, columns in found.items():
        values, suffix = read_values(rows, columns, options, small=True, findings=findings)
        variables.append(without_sentinels(variable, values))
        labels = [suffix, table.headers[columns[0]], table.notes[columns[0]]]
        if len(found) == 1:
            labels += [*unit_cells(rows, where), *(value for key, value in table.metadata.items() if "unit" in key)]
        if variable == "temperature":
            labels += [match[0] for title in table.preamble if (match := re.search("°[CF]|Fahrenheit|Kelvin", title))]
        units[variable] = next(filter(None, (weather_unit(variable, label) for label in labels)), None)
    stacked = np.stack(variables, axis=1)
    timing = read_timing(rows, spread, has_value(stacked), spec, options, None, findings)
    if issues := read_issues(rows, timing, issue_columns, spec, options, findings):
        # Each issue numbers the hours of a clock change on its own.
        timing = read_timing(rows, spread, has_value(stacked), spec, options, None, findings, issues.numbers)
    return Readings(rows, timing, stacked, list(found.values()), findings, issues), units


def _issued(readings: Readings, keep: Bools, clock: FileClock, spec: SeriesSpec) -> tuple[Ints, Bools]:
    """Each reading's issue time, and which of those kept so far have a real one or none."""
    if readings.issues is None:
        return np.full(len(keep), OBSERVED), keep
    issued, exists = readings.issues.instants(readings.timing, clock, spec.timezone, readings.findings)
    readings.findings.leave_out("nonexistent_time", np.flatnonzero(keep & ~exists), readings.describe)
    return issued, keep & exists


def _in_standard_units(
    readings: Readings, written: dict[str, str | None], step: int | None, options: WeatherOptions
) -> tuple[Readings, dict[str, str]]:
    table, findings = readings.rows.table, readings.findings
    stated = {variable: getattr(options, f"{variable}_unit", None) for variable in written}
    units: dict[str, str] = {}
    kept, converted = [], []
    for position, variable in enumerate(written):
        unit = stated[variable] or written[variable]
        if variable == "wind_speed" and unit is None and units.get("temperature") == "F":
            message = (
                f"{table.names(readings.columns[position][:1])} has no unit, and beside °F it is unlikely to be m/s. "
                "Set `wind_speed_unit` to read it."
            )
            if options.wind_speed is not None:
                raise Invalid("ambiguous_unit", message)
            findings.warn("column_not_read", message)
            continue
        units[variable] = unit or STANDARD[variable]
        values = convert(variable, readings.values[:, position], units[variable], step)
        describe = partial(readings.describe, variable=position)
        check_range(variable, values, units[variable], describe)
        if not table.is_own and not stated[variable] and (unit is None or unit == "percent"):
            check_assumed_unit(variable, values, describe, findings)
        kept.append(readings.columns[position])
        converted.append(values)
    return replace(readings, values=np.stack(converted, axis=1), columns=kept), units


def _daily(readings: Readings, times: Ints, written: Ints, series: Clock) -> tuple[Bools, Ints]:
    """Which readings are a day's mean, and the day of each."""
    rows, stamps, local = readings.rows, readings.timing.stamps, series.wall(times)
    alone = ~stamps.timed
    if _DAILY_FLAG in rows.table.headers and len(local) == len(rows.body.lines):
        flags = recode(rows.body.cells[rows.table.headers.index(_DAILY_FLAG)], lambda text: text.strip().lower())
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
