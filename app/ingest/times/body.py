"""Read the rows that hold readings: those of one area, without footers, totals and repeated headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.domain import Bools, Ints
from app.errors import Invalid
from app.ingest.report import Findings
from app.ingest.tables import vocabulary as terms
from app.ingest.tables.cells import Cells, listed, printable, quoted, shape
from app.ingest.tables.numerals import is_missing, is_number
from app.ingest.tables.table import Body, Kind, Table
from app.ingest.tables.time_text import Part, Parts
from app.ingest.tables.vocabulary import says, says_only
from app.ingest.times.stamps import parse_parts
from app.ingest.times.time_cells import time_texts
from app.ingest.times.time_columns import Layout


@dataclass(frozen=True)
class Rows:
    """Rows whose time has a known shape."""

    table: Table
    layout: Layout
    body: Body
    parts: Parts
    letters: list[str]

    def take(self, rows: Bools | Ints) -> Self:
        return replace(self, body=self.body.take(rows), parts=self.parts[:, rows])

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
    columns = {0, *layout.columns, *values, *also}
    body = table.read(sorted(columns), where, columns - set(layout.columns) if pack else ())
    if not len(body.lines) and where:
        column, value = where[-1]
        held = listed(dict.fromkeys(map(str.strip, table.read([column], where[:-1]).cells[column][:100_000])))
        detail = f"No row has {quoted(value)} in {table.names([column])}, which holds {held}. Correct `where`."
        raise Invalid("no_readings", detail)
    rows = Rows(table, layout, body, *parse_parts(time_texts(table, layout, body)))
    if not rows.parts[Part.VALID].all():
        rows = rows.take(_readings(rows, values, findings))
    if not len(rows.body.lines):
        raise Invalid("no_readings", f"No row has a time in {table.names(layout.starts)}. Check `time_column`.")
    return rows


def label_columns(table: Table, used: set[int]) -> list[int]:
    return [column for column in range(len(table.headers)) if column not in used and _may_stack(table, column)]


def check_one_series(rows: Rows, labels: list[int]) -> None:
    for column in labels:
        _check_label(rows.table, column, rows.body.cells[column])


def unit_cells(rows: Rows, where: list[tuple[int, str]]) -> list[str]:
    """What a column of units holds, or the value by which the rows were chosen."""
    headers = rows.table.headers
    held = [next(filter(str.strip, cells), "") for c, cells in rows.body.cells.items() if says(terms.UNIT, headers[c])]
    return [printable(text) for text in (*held, *(value for _, value in where))]


def _readings(rows: Rows, values: list[int], findings: Findings) -> Bools:
    """Sort the rows without a time into harmless ones and faults."""
    table, cells, timed = rows.table, rows.body.cells, rows.parts[Part.VALID] == 1
    last = int(np.flatnonzero(timed).max(initial=-1))
    keep: Bools = timed.copy()
    other = []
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
        if table.noun == "point" or not (
            texts[date] == table.headers[date] or _is_remark(rows, row, last, texts, numbered)
        ):
            raise Invalid(
                "unreadable_time",
                f"{rows.describe_time(row)} in {table.names(rows.layout.starts)} is not a time. Write it like "
                "2024-01-31 14:30, or name the right column with `time_column`.",
            )
        other.append(row)
    findings.leave_out("not_a_reading", np.array(other), lambda row: f"{rows.place(row)}: {quoted(cells[0][row])}")
    return keep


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


def _may_stack(table: Table, column: int) -> bool:
    """Whether a column may tell the rows of one area, unit or kind from those of another."""
    header, kind = table.headers[column], table.kinds[column]
    if says_only(header, terms.AREA, terms.LABEL):
        return kind is Kind.TEXT or (
            not says(terms.LOAD, header) and all(text.isdigit() for text in table.samples[column])
        )
    return kind is Kind.TEXT and any(says(words, header) for words in (terms.FORECAST, terms.ROW_KIND, terms.UNIT))


def _check_label(table: Table, column: int, cells: Cells) -> None:
    header = table.headers[column]
    held = list(dict.fromkeys(text.strip() for text in dict.fromkeys(cells) if text.strip()))
    if says(terms.AREA, header) or says(terms.UNIT, header):
        stacked = len(held) > 1 and (table.kinds[column] is Kind.TEXT or len(held) <= len(cells) / 2)
    else:
        flags = ("f", "true", "yes", "y") if says(terms.FORECAST, header) else ()
        stacked = len(held) > 1 and any(says(terms.FORECAST, text[:80]) or text.lower() in flags for text in held[:50])
    if stacked:
        raise Invalid(
            "stacked_rows",
            f"The file stacks several series: {quoted(header)} holds {listed(held)}. Choose one with `where`, such as "
            f"{quoted(f'{header}={held[0]}')}.",
        )
