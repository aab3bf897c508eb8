"""What load and weather share: from chosen columns to one row for each instant, and the report."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Final

import numpy as np

from daycurve.domain import Bools, Floats, Ints, SeriesSpec
from daycurve.errors import DaycurveError, Invalid
from daycurve.grid import Clock
from daycurve.ingest.formats.detect import open_table
from daycurve.ingest.options import FileOptions
from daycurve.ingest.report import Findings, ReadReport
from daycurve.ingest.tables.cells import quoted
from daycurve.ingest.tables.header import later_header
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.times.body import Rows
from daycurve.ingest.times.issues import Issues
from daycurve.ingest.times.locate import locate, locate_runs
from daycurve.ingest.times.timing import Timing
from daycurve.ingest.times.zones import FileClock, settle

logger = logging.getLogger(__name__)

_OF_A_REPEATED_TABLE: Final = ("conflicting_duplicates", "stacked_rows")
_OF_ANOTHER_TABLE: Final = (
    *("unreadable_time", "unreadable_value", "ragged_row", "unknown_column", "ambiguous_column", "no_load_column"),
    *("no_weather_column", "no_time_column", "load_too_coarse", "off_grid"),
)
"""Refusals of which a second table in the file may be the cause."""


@contextmanager
def refusing_the_unforeseen() -> Iterator[None]:
    """The last guard: a file that breaks the reader is refused, and the fault is logged."""
    try:
        yield
    except DaycurveError:
        raise
    except Exception as error:
        logger.exception("The file reader failed")
        raise Invalid("unreadable_file", "The file could not be read. Save the table as plain CSV.") from error


@contextmanager
def opened(content: bytes, options: FileOptions) -> Iterator[Table]:
    """The file's table. A refusal within says so if the file has further tables."""
    with refusing_the_unforeseen():
        table = open_table(content, options)
        try:
            yield table
        except Invalid as error:
            if table.noun == "point" or error.code not in (*_OF_A_REPEATED_TABLE, *_OF_ANOTHER_TABLE):
                raise
            own_too = error.code in (*_OF_A_REPEATED_TABLE, "unreadable_time")
            if (line := later_header(table, own_too)) is None:
                raise
            cause = f"The file holds several blocks: another table starts at {table.noun} {line}."
            raise Invalid(error.code, f"{cause} Send each block as a file of its own. {error.detail}") from error


def has_value(values: Floats) -> Bools:
    return np.asarray(~np.isnan(values).all(axis=1))


@dataclass(frozen=True)
class Readings:
    """Values in the file's order. A table with one row a day has several readings a row."""

    rows: Rows
    timing: Timing
    values: Floats
    """(readings, variables)"""
    columns: list[list[int]]
    """For each variable, the columns that it is spread over."""
    findings: Findings
    issues: Issues | None = None
    labels: Ints | None = None
    """A number for each reading's label, where rows of several were chosen."""
    given_up: tuple[str, ...] = ()
    """The headers of columns that were chosen, and then found unfit."""

    @property
    def runs(self) -> Ints | None:
        """A number for each reading's issue or label. Times repeat from one to the next."""
        return self.issues.numbers if self.issues else self.labels

    @property
    def filled(self) -> Bools:
        return has_value(self.values)

    def describe(self, index: int, variable: int = 0) -> str:
        columns = self.columns[variable]
        row, position = divmod(index, len(columns))
        cell = self.rows.body.cells[columns[position]][row]
        return f"{self.rows.describe_time(row)} with {quoted(cell)} in {self.rows.table.names([columns[position]])}"

    def instants(self, back: Ints) -> tuple[Ints, Bools, FileClock]:
        """The instant `back` seconds before each stamp, which readings have one and a value, and the clock used."""
        stamps, filled, findings = self.timing.stamps, self.filled, self.findings
        clock, runs, naive = self.timing.clock, self.runs, stamps.naive
        if naive.any():
            clock = settle(clock, (stamps.walls - back)[naive], filled[naive], None if runs is None else runs[naive])
        if runs is None:
            located = locate(stamps, back, self.values, clock)
        else:
            located = locate_runs(stamps, back, self.values, clock, runs)
        exists = located.exists & self.timing.exists | ~stamps.timed
        findings.leave_out("missing_value", np.flatnonzero(exists & ~filled), self.describe)
        if len(lost := np.flatnonzero(filled & ~exists)):
            findings.leave_out("nonexistent_time", lost, self.describe)
            findings.warn(
                "nonexistent_time",
                f"{self.describe(int(lost[0]))} is at a time that {clock.name} does not have. If the file keeps one "
                "offset all year, set `timezone`; if its times end their intervals, set `stamp` to end.",
            )
        if (guessed := located.guessed & filled & stamps.timed).any():
            findings.warn(
                "repeated_hour",
                f"{self.describe(int(guessed.argmax()))} is in the hour that {clock.name} passes twice, and was taken "
                "as the first pass. Send both passes, or times with offsets; if the file keeps one offset all year, "
                "set `timezone`.",
            )
        return located.times, exists & filled, clock

    def distinct(self, times: Ints, keep: Bools) -> tuple[Ints, Floats, int]:
        """One reading for each instant, in time order: its index, its values, and how many repeats there were."""
        order = np.flatnonzero(keep)
        if not len(order):
            detail = f"The file holds no value to store. {self.describe(0)} is one of {len(keep):,} that were left out."
            raise Invalid("no_readings", detail)
        if (np.diff(times[order]) > 0).all():
            return order, self.values[order], 0
        order = order[np.argsort(times[order], kind="stable")]
        is_first = np.diff(times[order], prepend=times[order[0]] - 1) > 0
        values, firsts = self.values[order], np.flatnonzero(is_first)
        merged = np.fmax.reduceat(values, firsts)
        groups = np.cumsum(is_first) - 1
        if len(clashes := np.argwhere(values < merged[groups])):
            low, variable = clashes[0]
            high = np.flatnonzero((groups == groups[low]) & (values[:, variable] > values[low, variable]))[0]
            first, second = sorted((int(order[low]), int(order[high])))
            raise self._conflict(first, second, int(variable))
        return order[firsts], merged, len(order) - len(firsts)

    def _conflict(self, first: int, second: int, variable: int) -> Invalid:
        table, width = self.rows.table, len(self.columns[variable])
        remedy = "Remove one; or, if they stand at a clock change, check `timezone` and `stamp`."
        pair = table.rows_at({int(self.rows.body.lines[index // width]) for index in (first, second)})
        used = {*self.rows.layout.columns, *(column for columns in self.columns for column in columns)}
        differing = [
            column
            for column, (one, other) in enumerate(zip(pair[0], pair[-1], strict=False))
            if one != other and column not in used and column < len(table.kinds)
        ]
        if labels := [c for c in differing if table.kinds[c] is Kind.TEXT] or differing[:1] * (len(differing) == 1):
            example = quoted(f"{table.headers[labels[0]]}={pair[0][labels[0]].strip()}")
            remedy = f"If the file stacks several series, choose one with `where`, such as {example}. Else remove one."
        return Invalid(
            "conflicting_duplicates",
            f"One time has two values. {self.describe(first, variable)}. {self.describe(second, variable)}. {remedy}",
        )

    def report(
        self, spec: SeriesSpec, roles: list[str], unit: str, clock: FileClock, times: Ints, duplicates: int
    ) -> ReadReport:
        table, timing = self.rows.table, self.timing
        columns = {"time": ",".join(table.headers[column] for column in self.rows.layout.starts)}
        if self.issues:
            columns["issued_at"] = self.issues.header
        names: dict[str, dict[str, None]] = {}
        for role, spread in zip(roles, self.columns, strict=True):
            name = " … ".join(dict.fromkeys(table.headers[spread[end]] for end in (0, -1)))
            names.setdefault(role, {})[name] = None
        columns |= {role: ",".join(own) for role, own in names.items()}
        first, last = Clock(spec.timezone).format(np.array([times.min(), times.max()]))
        return ReadReport(
            format=table.format,
            encoding=table.encoding,
            columns=columns,
            headers=table.headers,
            columns_not_read=[*self.rows.unread, *self.given_up],
            unit=unit,
            clock="offsets" if timing.has_offsets else clock.name,
            stamp=timing.stamp,
            date_order=timing.order,
            first=first,
            last=last,
            rows=len(self.rows.body.lines),
            duplicates=duplicates,
            left_out=self.findings.left_out,
            warnings=self.findings.warnings,
        )
