"""Read the rows that hold readings: those of one area, without footers, totals and repeated headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Final, Self

import numpy as np

from daycurve.aliases import released_as
from daycurve.domain import Bools, Ints
from daycurve.errors import Invalid
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import as_label, listed, printable, quoted, recode, shape
from daycurve.ingest.tables.labels import check_label, holds_units, may_stack, units_of
from daycurve.ingest.tables.numerals import is_missing, is_number
from daycurve.ingest.tables.table import Body, Kind, Table
from daycurve.ingest.tables.time_text import Part, Parts
from daycurve.ingest.tables.vocabulary import says, says_only
from daycurve.ingest.times.stamps import parse_parts
from daycurve.ingest.times.time_cells import time_texts
from daycurve.ingest.times.time_columns import Layout

_MOST_REMARKS: Final = 20


@released_as(fields="parts")
@dataclass(frozen=True)
class Rows:
    """Rows whose time has a known shape."""

    table: Table
    layout: Layout
    body: Body
    fields: Parts
    letters: list[str]
    where: list[tuple[int, str]] = field(default_factory=list)
    """The conditions that they meet."""
    unread: list[str] = field(default_factory=list)
    """The headers of the table's other columns of numbers."""
    remarks: list[str] = field(default_factory=list)
    """The text of comments and footers."""
    is_wide: bool = False
    """Whether several series stand side by side in them."""

    @property
    def alternatives(self) -> list[int]:
        """The columns for which `where` allows several values."""
        return _alternatives(self.where)

    def take(self, rows: Bools | Ints) -> Self:
        return replace(self, body=self.body.take(rows), fields=self.fields[:, rows])

    def place(self, row: int) -> str:
        return f"{self.table.noun.capitalize()} {self.body.lines[row]}"

    def describe_time(self, row: int) -> str:
        written = " ".join(self.body.cells[column][row].strip() for column in self.layout.starts)
        return f"{self.place(row)}: {quoted(written)}"


def conditions(table: Table, where: list[str]) -> list[tuple[int, str]]:
    found = []
    for condition in where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise Invalid("invalid_option", f"`where` is {quoted(condition)}. Write it as COLUMN=VALUE.")
        found.append((table.column(name.strip(), "where"), value))
    return found


def read_rows(
    table: Table,
    layout: Layout,
    values: list[int],
    where: list[tuple[int, str]],
    findings: Findings,
    also: Sequence[int] = (),
) -> Rows:
    """The rows of one series."""
    labels = label_columns(table, {*layout.columns, *values, *dict(where)})
    rows = read_stacked_rows(table, layout, values, where, findings, [*labels, *also])
    check_one_series(rows, labels)
    return rows


def read_stacked_rows(
    table: Table,
    layout: Layout,
    values: list[int],
    where: list[tuple[int, str]],
    findings: Findings,
    also: list[int],
    pack: bool = False,
) -> Rows:
    """The rows of any number of series. With `pack`, all but their times come `packed`."""
    columns = {0, *layout.columns, *values, *also, *_alternatives(where)}
    body = table.read(sorted(columns), where, columns - set(layout.columns) if pack else ())
    if not len(body.lines) and where:
        column, value = where[-1]
        others = [condition for condition in where if condition[0] != column]
        held = listed(dict.fromkeys(map(str.strip, table.read([column], others).cells[column][:100_000])))
        detail = f"No row has {quoted(value)} in {table.names([column])}, which holds {held}. Correct `where`."
        raise Invalid("no_readings", detail)
    used = {*layout.columns, *values, *also, *dict(where)}
    unread = [table.headers[c] for c, kind in enumerate(table.kinds) if kind is Kind.NUMBER and c not in used]
    rows = Rows(table, layout, body, *parse_parts(time_texts(table, layout, body)), where, unread)
    findings.warnings += table.notices
    _warn_of_absent_values(rows, findings)
    if not (is_timed := (rows.fields[Part.VALID] == 1) & ~_headings(rows, values)).all():
        rows = _readings(rows, is_timed, values, findings)
    if not len(rows.body.lines):
        raise Invalid("no_readings", f"No row has a time in {table.names(layout.starts)}. Check `time_column`.")
    return rows


def label_columns(table: Table, used: set[int]) -> list[int]:
    return [column for column in range(len(table.headers)) if column not in used and may_stack(table, column)]


def check_one_series(rows: Rows, labels: list[int]) -> None:
    for column in (*labels, *(column for column in rows.alternatives if holds_units(rows.table, column))):
        check_label(rows.table, column, rows.body.cells[column])


def unit_cells(rows: Rows, where: list[tuple[int, str]], column: int = -1) -> list[str]:
    """What the columns that give this one's unit hold, and the values by which the rows were chosen."""
    cells = rows.body.cells
    held = [
        next((text for text in cells[other] if not is_missing(text)), "")
        for other in units_of(rows.table, column, cells.keys() - set(rows.layout.columns))
    ]
    return [printable(text) for text in (*held, *(value for _, value in where))]


def _alternatives(where: list[tuple[int, str]]) -> list[int]:
    return [column for column in dict(where) if len({as_label(v) for c, v in where if c == column}) > 1]


def _warn_of_absent_values(rows: Rows, findings: Findings) -> None:
    """A slip in one of two values would otherwise cost a part of the load unnoticed."""
    for column in rows.alternatives:
        held = set(map(as_label, set(rows.body.cells[column])))
        if absent := [value for other, value in rows.where if other == column and as_label(value) not in held]:
            findings.warn("value_not_found", f"No row has {listed(absent)} in {rows.table.names([column])}.")


def _headings(rows: Rows, values: list[int]) -> Bools:
    """Rows with a date and nothing else, in a table that has its time of day in other columns."""
    layout, cells = rows.layout, rows.body.cells
    within_day = [column for column in layout.starts if column not in layout.date]
    found = np.full(len(rows.body.lines), bool(within_day))
    for column in (*within_day, *values):
        if not found.any():
            break
        found[found] = recode(cells[column][found], str.strip) == ""
    return found


def _readings(rows: Rows, timed: Bools, values: list[int], findings: Findings) -> Rows:
    """Sort the rows without a time into harmless ones and faults."""
    table, cells = rows.table, rows.body.cells
    last = int(np.flatnonzero(timed).max(initial=-1))
    keep: Bools = timed.copy()
    other, remarks = [], list[str]()
    date, columns = rows.layout.date[0], [*rows.layout.starts, *values]
    doubtful = np.flatnonzero(~timed)
    blank = np.all([cells[column][doubtful] == "" for column in columns], axis=0)
    for row in doubtful[~blank].tolist():
        texts = {column: cells[column][row].strip() for column in (0, *columns)}
        when = " ".join(texts[column] for column in rows.layout.starts).strip()
        numbered = any(is_number(texts[column]) for column in values)
        if not when and not numbered and all(is_missing(texts[column]) for column in values):
            continue
        if texts[date] == table.headers[date] and any(texts[column] != table.headers[column] for column in values):
            keep[row:] = False
            message = f"Another table starts at {rows.place(row).lower()} and was not read. Send it on its own."
            findings.warn("second_table", message)
            break
        is_heading = rows.fields[Part.VALID, row] or texts[date] == table.headers[date]
        if not is_heading and (table.noun == "point" or not _is_remark(rows, row, last, texts, numbered)):
            raise Invalid(
                "unreadable_time",
                f"{rows.describe_time(row)} in {table.names(rows.layout.starts)} is not a time. Write it like "
                "2024-01-31 14:30, or name the right column with `time_column`.",
            )
        other.append(row)
        if not is_heading and not numbered and len(remarks) < _MOST_REMARKS:
            remarks.append(printable(" ".join(texts.values())))
    findings.leave_out("not_a_reading", np.array(other), lambda row: f"{rows.place(row)}: {quoted(cells[0][row])}")
    return replace(rows.take(keep), remarks=remarks)


def _is_remark(rows: Rows, row: int, last: int, texts: dict[int, str], numbered: bool) -> bool:
    """Whether a row is a comment, a total or a footer. `last` is the last row with a time."""
    when = " ".join(texts[column] for column in rows.layout.starts).strip()[:200]
    if texts[0].startswith("#") and not (numbered and re.match("#[#A-Z]", texts[0])):  # ##### and #REF! are faults
        return True
    if any(says_only(text[:80], terms.SUMMARY, terms.LOAD, terms.LOAD_FILLER) for text in texts.values()):
        return True
    if not row > last >= 0 or re.fullmatch(r"9[9\W_tTzZ]*", shape(when)):
        return False
    is_set_apart = bool(when) and rows.body.lines[row] > rows.body.lines[last] + 1
    return (
        not numbered
        or is_set_apart
        or bool(re.search(r"[a-z]:|©", when))
        or says(terms.SUMMARY, texts[0][:80] + " " + when)
    )
