"""Dividing one table among many series or stations: by a column for each, or by a column of ids."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Final, TypeVar

import numpy as np

from daycurve.domain import Ints
from daycurve.errors import Invalid
from daycurve.ingest.intervals.readings import refusing_the_unforeseen
from daycurve.ingest.limits import MAX_SERIES, too_many
from daycurve.ingest.options import FileOptions
from daycurve.ingest.report import Findings
from daycurve.ingest.tables.cells import listed, quoted
from daycurve.ingest.tables.labels import may_stack
from daycurve.ingest.tables.numerals import Numerals, is_missing
from daycurve.ingest.tables.table import Body, Kind, Table
from daycurve.ingest.tables.time_text import Part
from daycurve.ingest.times.body import Rows
from daycurve.ingest.times.dates import read_days, spelt_order
from daycurve.ingest.times.steps import grouped

Options = TypeVar("Options", bound=FileOptions)
_MOST_UNREAD: Final = 20
"""Columns that each of up to a thousand reports lists as not read."""


@dataclass(frozen=True)
class Member:
    """What a file has many of, in the words of its errors."""

    noun: str
    plural: str
    holds: str

    def unknown(self, detail: str) -> Invalid:
        return Invalid(f"unknown_{self.noun}", detail)


SERIES: Final = Member("series", "series", "load")
STATION: Final = Member("station", "stations", "weather")


@contextmanager
def naming(member: Member, name: str) -> Iterator[None]:
    """A refusal says whose share it concerns."""
    try:
        with refusing_the_unforeseen():
            yield
    except Invalid as error:
        raise Invalid(error.code, f"{member.noun.capitalize()} {quoted(name)}: {error.detail}") from error


def share_of(rows: Rows, columns: list[int], own: Ints | None) -> Rows:
    """The times and these columns, of the rows `own`, or of all. Their cells are no longer packed."""
    body, chosen = rows.body, slice(None) if own is None else own
    wanted = sorted({*rows.layout.columns, *rows.alternatives, *columns})
    cells = {column: body.cells[column][chosen].astype(object, copy=False) for column in wanted}
    return replace(
        rows, body=Body(body.lines[chosen], cells), fields=rows.fields[:, chosen], unread=rows.unread[:_MOST_UNREAD]
    )


def headers_of(share: Rows) -> list[str]:
    """With every header in every report, the answer would grow with the square of the columns."""
    return [share.table.headers[column] for column in share.body.cells]


def id_and_unit(header: str, names_unit: Callable[[str], object]) -> tuple[str, str]:
    header = re.sub(r" #\d+$", "", header)  # as a repeated header is told apart
    fields = re.fullmatch(r"([^ (\[]+) ?([(\[].*| (?:in |deg )?[^ (\[]+)", header)
    return (fields[1], fields[2]) if fields and names_unit(fields[2]) else (header, "")


def matcher(known: Collection[str], member: Member) -> Callable[[str], str]:
    """From an id as it is written to the one meant, in any letter case. An unknown one keeps its first spelling."""
    spellings = defaultdict[str, list[str]](list)
    for name in known:
        spellings[name.lower()].append(name)

    def meant(name: str) -> str:
        if name in known:
            return name
        alike = spellings[name.lower()]
        if len(alike) > 1:
            detail = f"{quoted(name)} could be any of {listed(sorted(alike))}. Write the id exactly."
            raise Invalid(f"ambiguous_{member.noun}", detail)
        if not alike:
            alike.append(name)
        return alike[0]

    return meant


def value_columns(table: Table, columns: list[int], known: set[int], member: Member, findings: Findings) -> list[int]:
    """`known` are the columns headed by an id that exists. Beside any, a column of remarks is passed over."""
    texts = [c for c in columns if c not in known and table.kinds[c] in (Kind.TEXT, Kind.DATE, Kind.CLOCK)]
    if texts and (not known or any(may_stack(table, column) for column in texts)):
        remedy = f"If it holds the ids, name it with `{member.noun}_column`; else remove it."
        raise member.unknown(f"{table.names(texts)} holds no {member.holds}. {remedy}")
    if texts:
        findings.warn("column_not_read", f"{table.names(texts)} holds no {member.holds}, and was passed over.")
    if not columns:
        detail = f"The file has no column beside its times. Add one for each {member.noun}."
        raise Invalid(f"no_{member.holds}_column", detail)
    return [column for column in columns if column not in texts]


def columns_by_id(rows: Rows, ids: Mapping[int, str], member: Member) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, name in ids.items():
        if name == f"column {column + 1}" and all(map(is_missing, set(rows.body.cells[column]))):
            continue  # left by a separator at the end of each line
        if name in found:
            raise Invalid("ambiguous_column", f"The {member.noun} {quoted(name)} has two columns. Remove one.")
        found[name] = column
    return found


def rows_by_id(rows: Rows, column: int, member: Member, meant: Callable[[str], str] = str) -> dict[str, Ints]:
    """In the file's order. `meant` gives the id that a cell stands for."""
    cells, numbers = rows.body.cells[column], dict[str, int]()
    number_of = lru_cache(4 * MAX_SERIES)(lambda text: numbers.setdefault(meant(text.strip()), len(numbers)))
    owners = np.fromiter(map(number_of, cells), np.int64, len(cells))
    if (nameless := owners == numbers.get("", -1)).any():
        where = f"{rows.describe_time(int(nameless.argmax()))} has no id in {rows.table.names([column])}"
        raise member.unknown(f"{where}. Fill it in.")
    if len(numbers) > MAX_SERIES:
        raise too_many(member.plural, MAX_SERIES)
    return dict(zip(numbers, grouped(owners, ~nameless), strict=True))


def settled(rows: Rows, columns: list[int], spread: bool, options: Options, findings: Findings) -> Options:
    """With the date order and decimal mark of the whole file, since one share's rows may be too few to show them."""
    shown: dict[str, str] = {}
    if options.date_order is None and rows.fields[Part.DOUBT].any():
        stated = spelt_order(" ".join(map(rows.table.label, rows.layout.starts)))
        timed = spread or not rows.layout.dates_only
        shown["date_order"] = read_days(rows.fields, stated, timed, rows.describe_time, findings)[1]
    if options.decimal is None:
        marks = Numerals(np.concatenate([rows.body.cells[column] for column in columns])).shown
        if len(marks) == 1:
            shown["decimal"] = "point" if marks == {"."} else "comma"
    return options.model_copy(update=shown)
