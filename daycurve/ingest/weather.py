"""A file's weather, at its own times and in standard units."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from daycurve.domain import DAY, WEATHER_VARIABLES, Floats, SeriesSpec, WeatherReadings
from daycurve.errors import Invalid
from daycurve.ingest.intervals.own_times import Placed, TimeColumns, find_time_columns, place, step_of, timed
from daycurve.ingest.intervals.readings import Readings, opened
from daycurve.ingest.limits import MAX_ROWS, too_many
from daycurve.ingest.options import WeatherOptions
from daycurve.ingest.quantities.extremes import EXTREMES_LEFT_OUT, unusable
from daycurve.ingest.quantities.values import read_values
from daycurve.ingest.quantities.weather_columns import find_weather, stated_columns
from daycurve.ingest.quantities.weather_units import (
    check_assumed_unit,
    check_range,
    convert,
    looks_like_rain,
    without_sentinels,
    written_unit,
)
from daycurve.ingest.report import Findings, ReadReport
from daycurve.ingest.tables.table import Table
from daycurve.ingest.tables.units import STANDARD
from daycurve.ingest.tables.vocabulary import VAGUE_WEATHER, says
from daycurve.ingest.times.body import Rows, conditions, read_rows
from daycurve.ingest.times.spread import Spread
from daycurve.weather_rows import EXTREMES, VALUE_NAMES, with_all_values, without


@dataclass(frozen=True)
class WeatherColumns:
    times: TimeColumns
    variables: dict[str, list[int]]
    spread: Spread | None = None
    unit_label: str | None = None
    """What stands for the header, where that is an id and so says nothing of the unit."""

    @property
    def values(self) -> list[int]:
        return [column for columns in self.variables.values() for column in columns]


def read_weather(content: bytes, spec: SeriesSpec, options: WeatherOptions) -> tuple[WeatherReadings, ReadReport]:
    """At least one row, or `Invalid` or `TooLarge`. Rows to which the file gives no issue time are `OBSERVED`."""
    with opened(content, options) as table:
        where, findings = conditions(table, options.where), Findings()
        found = find_columns(table, set(), options, findings)
        rows = read_rows(table, found.times.layout, found.values, where, findings, found.times.beside_layout)
        return weather_of(rows, found, spec, options, findings)


def find_columns(table: Table, ids: set[int], options: WeatherOptions, findings: Findings) -> WeatherColumns:
    """`ids` are columns that hold neither times nor weather."""
    taken = {column for name in stated_columns(options).values() if (column := table.find(name)) is not None}
    times = find_time_columns(table, taken | ids, options, "weather")
    used = {*times.used, *ids, *dict(conditions(table, options.where))}
    free = [column for column in range(len(table.headers)) if column not in used]
    return WeatherColumns(times, *find_weather(table, free, times.layout.dates_only, options, findings))


def weather_of(
    rows: Rows, found: WeatherColumns, spec: SeriesSpec, options: WeatherOptions, findings: Findings
) -> tuple[WeatherReadings, ReadReport]:
    """One place's weather. Bad lows and highs that nobody named do not keep the other variables from being read."""
    try:
        return _weather(rows, found, spec, options, findings.copy())
    except Invalid as error:
        asked = {*WEATHER_VARIABLES, *stated_columns(options)}
        rest = {variable: columns for variable, columns in found.variables.items() if variable in asked}
        if len(rest) in (0, len(found.variables)):
            raise
        findings.warn(EXTREMES_LEFT_OUT, f"The lows and highs were not read. {error.detail}")
        try:
            return _weather(rows, replace(found, variables=rest), spec, options, findings)
        except Invalid:
            raise error from None


def _weather(
    rows: Rows, found: WeatherColumns, spec: SeriesSpec, options: WeatherOptions, findings: Findings
) -> tuple[WeatherReadings, ReadReport]:
    values, written = _as_written(rows, found, options, findings)
    readings = timed(rows, found.times, found.spread, values, list(found.variables.values()), spec, options, findings)
    step = step_of(readings)
    readings, units = _in_standard_units(
        readings, written, step if readings.timing.stamps.timed.any() else DAY, options
    )
    placed = place(readings, step, spec)
    table = np.full((len(placed.order), len(VALUE_NAMES if units.keys() & EXTREMES else WEATHER_VARIABLES)), np.nan)
    table[:, [VALUE_NAMES.index(variable) for variable in units]] = placed.rows.values
    weather = with_all_values(replace(placed.rows, values=table[:, : len(WEATHER_VARIABLES)]), table)
    is_assumed = not (rows.table.is_own or options.temperature_unit or any(map(written.get, EXTREMES)))
    weather = _with_sound_extremes(weather, readings, placed, units, is_assumed)
    unit = ", ".join(f"{variable} {unit}" for variable, unit in units.items())
    return weather, readings.report(spec, list(units), unit, placed.clock, weather.times, placed.duplicates)


def quantity_of(variable: str) -> str:
    return "temperature" if variable in EXTREMES else variable


def _as_written(
    rows: Rows, found: WeatherColumns, options: WeatherOptions, findings: Findings
) -> tuple[Floats, dict[str, str | None]]:
    """The values, and the unit that the file gives for each variable."""
    table, variables, units = rows.table, [], {}
    if len(rows.body.lines) * (len(found.spread.columns) if found.spread else 1) > MAX_ROWS:
        raise too_many("readings", MAX_ROWS)
    for variable, columns in found.variables.items():
        values, suffix = read_values(rows, columns, options, small=True, findings=findings)
        variables.append(without_sentinels(variable, values))
        header = table.headers[columns[0]] if found.unit_label is None else found.unit_label
        units[variable] = written_unit(rows, columns[0], quantity_of(variable), [suffix, header])
    # A file may label just one of its mean, low and high.
    temperatures = [variable for variable in units if quantity_of(variable) == "temperature"]
    shared = next(filter(None, map(units.get, temperatures)), None)
    return np.stack(variables, axis=1), units | {variable: units[variable] or shared for variable in temperatures}


def _in_standard_units(
    readings: Readings, written: dict[str, str | None], step: int | None, options: WeatherOptions
) -> tuple[Readings, dict[str, str]]:
    table, findings = readings.rows.table, readings.findings
    stated = {variable: getattr(options, f"{quantity_of(variable)}_unit", None) for variable in written}
    has_fahrenheit = any((stated[variable] or unit) == "F" for variable, unit in written.items())
    units: dict[str, str] = {}
    kept, converted = [], []
    for position, variable in enumerate(written):
        unit = stated[variable] or written[variable]
        if variable == "wind_speed" and unit is None and has_fahrenheit:
            message = (
                f"{table.names(readings.columns[position][:1])} has no unit, and beside °F it is unlikely to be m/s. "
                "Set `wind_speed_unit` to read it."
            )
            if options.wind_speed is not None:
                raise Invalid("ambiguous_unit", message)
            findings.warn("column_not_read", message)
            continue
        if variable == "humidity" and options.humidity is None and _is_rain(readings, position, len(written)):
            name = table.names(readings.columns[position][:1])
            findings.warn("column_not_read", f"{name} is mostly zero, as rain is. If it is humidity, set `humidity`.")
            continue
        if written[variable] not in (None, unit):
            message = f"The file gives the {variable} in {written[variable]}, but it was read in {unit}, as asked."
            findings.warn("unit_not_applied", message)
        units[variable] = unit or STANDARD[quantity_of(variable)]
        values = convert(variable, readings.values[:, position], units[variable], step)
        if variable not in EXTREMES:
            describe = partial(readings.describe, variable=position)
            check_range(variable, values, units[variable], describe)
            if not table.is_own and not stated[variable] and (unit is None or unit == "percent"):
                check_assumed_unit(variable, values, describe, findings)
        kept.append(readings.columns[position])
        converted.append(values)
    given_up = tuple(table.headers[columns[0]] for columns in readings.columns if columns not in kept)
    return replace(readings, values=np.stack(converted, axis=1), columns=kept, given_up=given_up), units


def _is_rain(readings: Readings, position: int, variables: int) -> bool:
    """Only an abbreviation leaves room for that, and only other variables give a reason to go on."""
    header = readings.rows.table.headers[readings.columns[position][0]]
    return variables > 1 and says(VAGUE_WEATHER, header) and looks_like_rain(readings.values[:, position])


def _with_sound_extremes(
    weather: WeatherReadings, readings: Readings, placed: Placed, units: dict[str, str], is_assumed: bool
) -> WeatherReadings:
    if weather.extremes is None:
        return weather

    def describe(row: int, which: int) -> str:
        return readings.describe(int(placed.order[row]), list(units).index(EXTREMES[which]))

    unit = next(units[name] for name in EXTREMES if name in units)
    lost = unusable(weather.extremes, weather.daily, unit, is_assumed, describe, readings.findings)
    return without(weather, lost[:, None] & np.isin(VALUE_NAMES, EXTREMES))
