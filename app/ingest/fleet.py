"""The load of many series in one file: a column for each, or a column of ids.

The table is decoded and its times are parsed once. Each series then takes the steps of a file of its own.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from app.domain import Ints, LoadReadings, Resolution, SeriesSpec
from app.errors import Invalid
from app.ingest.formats.detect import open_table
from app.ingest.intervals.readings import refusing_the_unforeseen
from app.ingest.limits import MAX_SERIES, too_many
from app.ingest.load import columns_of, load_values, on_intervals
from app.ingest.options import FleetOptions
from app.ingest.quantities.load_columns import find_load
from app.ingest.report import Findings, ReadReport
from app.ingest.tables import vocabulary as terms
from app.ingest.tables.cells import quoted, recode
from app.ingest.tables.numerals import Numerals, is_missing
from app.ingest.tables.table import Body, Kind, Table
from app.ingest.tables.time_text import Part
from app.ingest.tables.units import load_units
from app.ingest.tables.vocabulary import says_only
from app.ingest.times.body import Rows, check_one_series, conditions, label_columns, read_stacked_rows, unit_cells
from app.ingest.times.dates import read_days, spelt_order
from app.ingest.times.spread import Spread
from app.ingest.times.steps import grouped
from app.ingest.times.time_columns import find_layout

_ANY_SERIES: Final = SeriesSpec("UTC", Resolution.PT1H)
"""For choosing the load column, which all series of a file share."""


@dataclass(frozen=True)
class Share:
    """One series' part of the table."""

    load: int | Spread
    unit_label: str
    """What its header may say of the unit. An id says nothing, even one like `gw-north`."""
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

    def read(self, series_id: str, spec: SeriesSpec) -> tuple[LoadReadings, ReadReport] | None:
        """None if the file holds no value for the series. A refusal names it."""
        try:
            with refusing_the_unforeseen():
                return self._read(self.shares[series_id], spec)
        except Invalid as error:
            raise Invalid(error.code, f"Series {quoted(series_id)}: {error.detail}") from error

    def _read(self, share: Share, spec: SeriesSpec) -> tuple[LoadReadings, ReadReport] | None:
        table, body, options, columns = self.rows.table, self.rows.body, self.options, columns_of(share.load)
        own = sorted({*self.rows.layout.columns, *columns, *self.labels})
        rows = replace(self.rows, body=Body(body.lines, {column: body.cells[column] for column in own}))
        rows, findings = rows if share.rows is None else rows.take(share.rows), self.findings.copy()
        check_one_series(rows, self.labels)
        values, suffix = load_values(rows, columns, options, findings)
        if not (filled := ~np.isnan(values)).any():
            return None
        units = unit_cells(rows, conditions(table, options.where))
        labels = [suffix, share.unit_label, table.notes[columns[0]], *units]
        try:
            load, report = on_intervals(rows, share.load, values, labels, spec, options, findings.copy())
        except Invalid as error:
            if error.code != "partial_interval" or share.rows is not None or filled.all():
                raise
            # Beside finer series, a coarser one has empty cells between its readings.
            findings.warn("step_assumed", "The empty cells between this series' values were taken for others' rows.")
            load, report = on_intervals(rows.take(filled), share.load, values[filled], labels, spec, options, findings)
        # With every header in every report, the answer would grow with the square of the series.
        report.headers = [table.headers[column] for column in own]
        return load, report


def open_fleet(content: bytes, options: FleetOptions, known: Collection[str]) -> FleetFile:
    """`known` are the ids that exist: a column headed by one holds load, even if it is called `period`."""
    with refusing_the_unforeseen():
        table = open_table(content, options)
        if options.series_column is None:
            return _wide(table, options, known)
        return _long(table, table.column(options.series_column, "series_column"), options)


def _wide(table: Table, options: FleetOptions, known: Collection[str]) -> FleetFile:
    where, findings = conditions(table, options.where), Findings()
    named = [_id_and_unit(header) for header in table.headers]
    taken = {c for c, (name, _) in enumerate(named) if name in known and table.kinds[c] is not Kind.DATE}
    layout = find_layout(table, options.time_column, taken, annual=False)
    free = [c for c in range(len(named)) if c not in layout.columns and c not in dict(where)]
    labels = [c for c in free if c not in taken and says_only(table.headers[c], terms.UNIT)]
    columns = [table.column(options.column, "column")] if options.column else [c for c in free if c not in labels]
    if texts := [c for c in columns if c not in taken and table.kinds[c] in (Kind.TEXT, Kind.DATE, Kind.CLOCK)]:
        detail = f"{table.names(texts)} holds no load. If it holds the series' ids, name it with `series_column`"
        raise Invalid("unknown_series", f"{detail}; else remove it.")
    if not columns:
        raise Invalid("no_load_column", "The file has no column beside its times. Add one for each series.")
    rows = read_stacked_rows(table, layout, columns, where, findings, labels)
    shares: dict[str, Share] = {}
    for column in columns:
        name, unit = named[column]
        if name == f"column {column + 1}" and all(map(is_missing, set(rows.body.cells[column]))):
            continue  # left by a separator at the end of each line
        if name in shares:
            raise Invalid("ambiguous_column", f"The series {quoted(name)} has two columns. Remove one.")
        shares[name] = Share(column, unit)
    return FleetFile(rows, shares, labels, options, findings)


def _id_and_unit(header: str) -> tuple[str, str]:
    header = re.sub(r" #\d+$", "", header)  # as a repeated header is told apart
    parts = re.fullmatch(r"([^ (\[]+) ?([ (\[].*)", header)
    return (parts[1], parts[2]) if parts and load_units(parts[2]) else (header, "")


def _long(table: Table, id_column: int, options: FleetOptions) -> FleetFile:
    where, findings = conditions(table, options.where), Findings()
    taken = {column for column in (id_column, table.find(options.column or "")) if column is not None}
    layout = find_layout(table, options.time_column, taken, annual=False)
    used = {id_column, *layout.columns, *dict(where)}
    free = [column for column in range(len(table.headers)) if column not in used]
    found = find_load(table, free, layout.dates_only, _ANY_SERIES, options.column, findings)
    columns = columns_of(found)
    labels = label_columns(table, used | set(columns))
    rows = read_stacked_rows(table, layout, columns, where, findings, [id_column, *labels])
    ids = recode(rows.body.cells[id_column], str.strip)
    if (nameless := ids == "").any():
        detail = f"{rows.describe_time(int(nameless.argmax()))} has no id in {table.names([id_column])}. Fill it in."
        raise Invalid("unknown_series", detail)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(ids))}
    if len(numbers) > MAX_SERIES:
        raise too_many("series", MAX_SERIES)
    groups = grouped(np.fromiter(map(numbers.__getitem__, ids), np.int64, len(ids)), ~nameless)
    shares = {name: Share(found, table.headers[columns[0]], own) for name, own in zip(numbers, groups, strict=True)}
    return FleetFile(rows, shares, labels, _settled(rows, columns, options, findings), findings)


def _settled(rows: Rows, columns: list[int], options: FleetOptions, findings: Findings) -> FleetOptions:
    """With the date order and decimal mark of the whole file, since one series' rows may be too few to show them."""
    settled: dict[str, str] = {}
    if options.date_order is None and rows.parts[Part.DOUBT].any():
        stated = spelt_order(" ".join(map(rows.table.label, rows.layout.starts)))
        timed = len(columns) > 1 or not rows.layout.dates_only
        settled["date_order"] = read_days(rows.parts, stated, timed, rows.describe_time, findings)[1]
    if options.decimal is None:
        marks = Numerals(np.concatenate([rows.body.cells[column] for column in columns])).shown
        if len(marks) == 1:
            settled["decimal"] = "point" if marks == {"."} else "comma"
    return options.model_copy(update=settled)
