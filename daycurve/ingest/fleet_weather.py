"""The weather of many stations in one file: a column for each, or a column of ids."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from daycurve.domain import Ints, SeriesSpec, WeatherReadings
from daycurve.errors import Invalid
from daycurve.ingest.intervals.own_times import find_time_columns
from daycurve.ingest.intervals.readings import opened
from daycurve.ingest.options import FleetWeatherOptions
from daycurve.ingest.quantities.weather_columns import stated_columns
from daycurve.ingest.report import Findings, ReadReport
from daycurve.ingest.shares import (
    STATION,
    columns_by_id,
    headers_of,
    id_and_unit,
    matcher,
    naming,
    rows_by_id,
    settled,
    share_of,
    value_columns,
)
from daycurve.ingest.tables.labels import holds_units
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.tables.units import weather_unit
from daycurve.ingest.tables.vocabulary import words
from daycurve.ingest.times.body import Rows, check_one_series, conditions, label_columns, read_stacked_rows
from daycurve.ingest.weather import WeatherColumns, find_columns, quantity_of, weather_of
from daycurve.weather_rows import VALUE_NAMES

_ID_HEADERS = ("station", "station id")


@dataclass(frozen=True)
class StationsFile:
    rows: Rows
    shares: dict[str, tuple[WeatherColumns, Ints | None]]
    """By station id, in the file's order: its columns, and its rows unless it has all."""
    labels: list[int]
    """Columns such as a unit, which must hold one value for each station."""
    options: FleetWeatherOptions
    findings: Findings
    """Those that concern every station."""

    def read(self, station_id: str, spec: SeriesSpec) -> tuple[WeatherReadings, ReadReport] | None:
        """None if the file holds no value for the station. A refusal names it."""
        found, own = self.shares[station_id]
        with naming(STATION, station_id):
            rows = share_of(self.rows, [*found.values, *found.times.beside_layout, *self.labels], own)
            check_one_series(rows, self.labels)
            try:
                weather, report = weather_of(rows, found, spec, self.options, self.findings.copy())
            except Invalid as error:
                if error.code == "no_readings":
                    return None
                raise
        report.headers = headers_of(rows)
        return weather, report


def open_stations(content: bytes, options: FleetWeatherOptions, known: Collection[str]) -> StationsFile:
    """`known` are the ids that exist. The file may write them in another case."""
    with opened(content, options) as table:
        if options.station_column is not None:
            return _long(table, table.column(options.station_column, "station_column"), options, known)
        spelt = [words(header) if header not in known else "" for header in table.headers]
        if named := [spelt.index(header) for header in _ID_HEADERS if header in spelt]:
            return _long(table, named[0], options, known)
        return _wide(table, options, known)


def _wide(table: Table, options: FleetWeatherOptions, known: Collection[str]) -> StationsFile:
    if stated := stated_columns(options):
        detail = (
            f"`{next(iter(stated))}` names a column, but no column holds station ids. Name it with `station_column`"
        )
        raise Invalid("invalid_option", f"{detail}, or say with `variable` what each station's column holds.")
    where, findings, variable = conditions(table, options.where), Findings(), options.variable or "temperature"
    named = [id_and_unit(header, partial(weather_unit, quantity_of(variable))) for header in table.headers]
    lowered = {name.lower() for name in known}
    taken = {c for c, (name, _) in enumerate(named) if name.lower() in lowered and table.kinds[c] is not Kind.DATE}
    times = find_time_columns(table, taken, options, "weather")
    free = [c for c in range(len(named)) if c not in {*times.used, *times.beside_layout, *dict(where)}]
    labels = [c for c in free if c not in taken and holds_units(table, c)]
    columns = [column for column in free if column not in labels]
    columns = value_columns(table, columns, taken, STATION, findings)
    if variables := [c for c in columns if c not in taken and named[c][0].lower() in VALUE_NAMES]:
        detail = f"{table.names(variables)} is a variable, not a station. Name the ids' column with `station_column`."
        raise STATION.unknown(detail)
    rows, meant = (
        read_stacked_rows(table, times.layout, columns, where, findings, [*labels, *times.beside_layout]),
        matcher(known, STATION),
    )
    own = columns_by_id(rows, {column: meant(named[column][0]) for column in columns}, STATION)
    shares = {name: WeatherColumns(times, {variable: [c]}, unit_label=named[c][1]) for name, c in own.items()}
    return StationsFile(rows, {name: (found, None) for name, found in shares.items()}, labels, options, findings)


def _long(table: Table, id_column: int, options: FleetWeatherOptions, known: Collection[str]) -> StationsFile:
    where, findings = conditions(table, options.where), Findings()
    found = find_columns(table, {id_column}, options, findings)
    labels = label_columns(table, {id_column, *found.times.used, *found.values, *dict(where)})
    also = [id_column, *labels, *found.times.beside_layout]
    rows = read_stacked_rows(table, found.times.layout, found.values, where, findings, also)
    groups = rows_by_id(rows, id_column, STATION, matcher(known, STATION))
    options = settled(rows, found.values, found.spread is not None, options, findings)
    return StationsFile(rows, {name: (found, own) for name, own in groups.items()}, labels, options, findings)
