"""The load of many series in one file: a column for each, or a column of ids.

The table is decoded and its times are parsed once. Each series then takes the steps of a file of its own.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Final

from daycurve.domain import Floats, Ints, LoadReadings, Resolution, SeriesSpec
from daycurve.errors import Invalid, TooLarge
from daycurve.ingest.intervals.readings import Readings, has_value, opened
from daycurve.ingest.limits import MAX_FLEET_CELLS, MAX_ROWS
from daycurve.ingest.load import load_headers, load_readings, load_timing, load_values, on_intervals
from daycurve.ingest.options import FleetOptions
from daycurve.ingest.quantities.load_columns import LoadColumns, columns_of, find_load, named_columns
from daycurve.ingest.quantities.load_unit import unit_of_columns
from daycurve.ingest.quantities.quality_flags import flag_columns, without_flagged
from daycurve.ingest.report import Findings, ReadReport
from daycurve.ingest.shares import (
    SERIES,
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
from daycurve.ingest.tables.units import load_units
from daycurve.ingest.times.body import Rows, check_one_series, conditions, label_columns, read_stacked_rows
from daycurve.ingest.times.spread import Spread
from daycurve.ingest.times.time_columns import find_layout
from daycurve.ingest.times.timing import Timing

_ANY_SERIES: Final = SeriesSpec("UTC", Resolution.PT1H)
"""For choosing the load column, which all series of a file share."""
_MOST_TIMINGS: Final = 8
"""Kept at once, since each is larger than a series' readings."""
_PARTS: Final = (
    f"A file with a column for each series holds {MAX_FLEET_CELLS:,} cells, and one with a column of ids {MAX_ROWS:,} "
    "rows. So 200 series over three years of half hours take one of the first kind, or four of the second."
)


@dataclass(frozen=True)
class Share:
    """One series' part of the table."""

    load: LoadColumns
    unit_labels: dict[int, str]
    """What its headers may say of the unit. An id says nothing, even one like `gw-north`."""
    rows: Ints | None = None
    """None for all."""


@dataclass(frozen=True)
class FleetFile:
    rows: Rows
    shares: dict[str, Share]
    """By series id, in the file's order."""
    labels: list[int]
    """Columns such as a unit, which must hold one value for each series."""
    options: FleetOptions
    findings: Findings
    """Those that concern every series."""
    _timings: dict[tuple[str, Resolution], tuple[Timing, Findings]] = field(default_factory=dict)

    def read(self, series_id: str, spec: SeriesSpec) -> tuple[LoadReadings, ReadReport] | None:
        """None if the file holds no value for the series. A refusal names it."""
        with naming(SERIES, series_id):
            return self._read(self.shares[series_id], spec)

    def _read(self, share: Share, spec: SeriesSpec) -> tuple[LoadReadings, ReadReport] | None:
        options, columns = self.options, columns_of(share.load)
        rows, findings = share_of(self.rows, [*columns, *self.labels], share.rows), self.findings.copy()
        check_one_series(rows, self.labels)
        values, suffix = load_values(rows, share.load, options, findings)
        if not (filled := has_value(values)).any():
            return None
        unit = unit_of_columns(rows, share.unit_labels, suffix, spec, options, findings)
        try:
            load, report = on_intervals(self._timed(rows, share, values, spec, findings.copy()), unit, spec, options)
        except Invalid as error:
            if error.code != "partial_interval" or share.rows is not None or filled.all():
                raise
            # Beside finer series, a coarser one has empty cells between its readings.
            findings.warn("step_assumed", "The empty cells between this series' values were taken for others' rows.")
            readings = self._timed(rows.take(filled), share, values[filled], spec, findings)
            load, report = on_intervals(readings, unit, spec, options)
        report.headers = headers_of(rows)
        return load, report

    def _timed(self, rows: Rows, share: Share, values: Floats, spec: SeriesSpec, findings: Findings) -> Readings:
        """Series with all of the rows, on one clock and at one resolution, share their timing."""
        layout, key = rows.layout, (spec.timezone, spec.resolution)
        # Where hours or periods are numbered, a series' own gaps show how it counts them at a clock change.
        is_numbered = layout.hour is not None or layout.period is not None or isinstance(share.load, Spread)
        is_shared = len(rows.body.lines) == len(self.rows.body.lines) and not is_numbered
        if is_shared and key in self._timings:
            timing, found = self._timings[key]
        else:
            found = Findings()
            timing = load_timing(rows, share.load, values, spec, self.options, found)
            if is_shared and len(self._timings) < _MOST_TIMINGS:
                self._timings[key] = timing, found
        for notice in found.warnings:
            findings.warn(notice.code, notice.message)
        return load_readings(rows, share.load, values, timing, self.options, findings)


def open_fleet(content: bytes, options: FleetOptions, known: Collection[str]) -> FleetFile:
    """`known` are the ids that exist: a column headed by one holds load, even if it is called `period`."""
    try:
        with opened(content, options) as table:
            if options.series_column is None:
                return _wide(table, options, known)
            return _long(table, table.column(options.series_column, "series_column"), options)
    except TooLarge as error:
        raise TooLarge(error.code, f"{error.detail} {_PARTS}") from error


def _wide(table: Table, options: FleetOptions, known: Collection[str]) -> FleetFile:
    where, findings = conditions(table, options.where), Findings()
    named = [id_and_unit(header, load_units) for header in table.headers]
    meant = matcher(known, SERIES)
    taken = {c for c, (name, _) in enumerate(named) if meant(name) in known and table.kinds[c] is not Kind.DATE}
    layout = find_layout(table, options.time_column, taken, annual=False)
    free = [c for c in range(len(named)) if c not in layout.columns and c not in dict(where)]
    labels = [c for c in free if c not in taken and holds_units(table, c)]
    columns = [table.column(options.column, "column")] if options.column else [c for c in free if c not in labels]
    columns = value_columns(table, columns, taken, SERIES, findings)
    rows = read_stacked_rows(table, layout, columns, where, findings, labels, pack=True)
    own = columns_by_id(rows, {column: meant(named[column][0]) for column in columns}, SERIES)
    shares = {name: Share(column, {column: named[column][1]}) for name, column in own.items()}
    return FleetFile(replace(rows, is_wide=len(shares) > 1), shares, labels, options, findings)


def _long(table: Table, id_column: int, options: FleetOptions) -> FleetFile:
    where, findings = conditions(table, options.where), Findings()
    taken = {id_column, *named_columns(table, options.column)}
    layout = find_layout(table, options.time_column, taken, annual=False)
    used = {id_column, *layout.columns, *dict(where)}
    free = [column for column in range(len(table.headers)) if column not in used]
    found = find_load(table, free, layout.dates_only, _ANY_SERIES, options.column, findings)
    columns = columns_of(found)
    labels = label_columns(table, used | set(columns))
    flags = flag_columns(table, free)
    rows = read_stacked_rows(table, layout, columns, where, findings, [id_column, *labels, *flags], pack=True)
    rows = without_flagged(rows, columns, flags)
    groups = rows_by_id(rows, id_column, SERIES)
    shares = {name: Share(found, load_headers(table, found), own) for name, own in groups.items()}
    return FleetFile(
        rows, shares, labels, settled(rows, columns, isinstance(found, Spread), options, findings), findings
    )
