"""When each row of a forecast was issued: which columns say so, and which instants they mean."""

import re
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from daycurve.domain import DAY, HOUR, OBSERVED, Bools, Ints, SeriesSpec
from daycurve.errors import Invalid
from daycurve.ingest.limits import MAX_ISSUES, too_many
from daycurve.ingest.options import SKIP, IssueOptions
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import quoted, recode
from daycurve.ingest.tables.numerals import is_missing
from daycurve.ingest.tables.table import SAMPLE_ROWS, Body, Kind, Table
from daycurve.ingest.tables.time_text import Part
from daycurve.ingest.tables.vocabulary import says, says_only
from daycurve.ingest.times.body import Rows
from daycurve.ingest.times.stamps import parse_parts
from daycurve.ingest.times.time_cells import time_texts
from daycurve.ingest.times.time_columns import Layout, Spelling, find_layout, spelling_of
from daycurve.ingest.times.timing import Timing, read_timing
from daycurve.ingest.times.zones import FileClock, settle

ISSUE_NOT_READ: Final = "issue_time_not_read"
_CLEAR_LEAD: Final = 14 * HOUR
"""No mix-up of time zones puts an observation further than this after the time at which it was recorded."""
_REMEDY: Final = "Name the issue time's column with `issue_column`, or set that to none."


@dataclass(frozen=True)
class IssueColumns:
    sure: list[int]
    """One column, or a date and a time of day."""
    possible: list[int]
    """Columns such as `created_at`, for which the header alone does not tell."""

    @property
    def all(self) -> list[int]:
        return [*self.sure, *self.possible]


@dataclass(frozen=True)
class Issues:
    """The distinct issue times of a file, as written."""

    rows: Rows
    timing: Timing
    numbers: Ints
    """For each reading, the position of its issue among `rows`; -1 if it has none."""

    @property
    def header(self) -> str:
        return ",".join(self.rows.table.headers[column] for column in self.rows.layout.starts)

    def instants(self, own: Timing, used: FileClock, zone: str, findings: Findings) -> tuple[Ints, Bools]:
        """Each reading's issue time or `OBSERVED`, and whether the clock ever showed it.

        `own` is the timing of the readings, `used` the clock that they were read on, and `zone` the series'.
        """
        stamps, clock, describe = self.timing.stamps, self.timing.clock, self.rows.describe_time
        unlabelled = clock == FileClock(zone) and "local" not in self.header.lower()
        if unlabelled or clock == own.clock:
            clock = used
        elif stamps.naive.any():
            clock = settle(clock, np.unique(stamps.walls), np.ones(len(np.unique(stamps.walls)), np.bool_))
        early, late, exists = clock.instants(stamps.walls)
        times = np.where(stamps.naive, np.where(stamps.repeats, late, early), stamps.walls - stamps.offsets)
        on_clock = stamps.naive & stamps.timed
        exists = (exists | ~on_clock) & self.timing.exists
        for code, doubtful, problem in (
            ("nonexistent_time", ~exists, f"that {clock.name} does not have, so its rows were left out"),
            ("repeated_hour", on_clock & (early != late) & ~stamps.repeats, "taken as the first of two passes"),
            ("timezone_assumed", on_clock & unlabelled & own.has_offsets, f"read in {clock.name}, having no offset"),
        ):
            if doubtful.any():
                findings.warn(code, f"{describe(int(doubtful.argmax()))} is an issue time {problem}. Check `timezone`.")
        return np.append(times, OBSERVED)[self.numbers], np.append(exists, True)[self.numbers]


def find_times(table: Table, taken: set[int], options: IssueOptions) -> tuple[Layout, IssueColumns]:
    """The columns of the time that each row is for, and those of its issue. No column is both."""
    if options.time_column is not None:
        layout = find_layout(table, options.time_column, taken, annual=False)
        return layout, _issue_columns(table, taken | set(layout.columns), options.issue_column, layout.date)
    dated = [c for c, kind in enumerate(table.kinds) if kind is Kind.DATE and c not in taken]
    valid = tuple(c for c in dated if says(terms.VALID, table.headers[c]))
    found = _issue_columns(table, taken, options.issue_column, valid)
    # Even a column that is not to be read must not pass for the rows' own time.
    named = _issue_columns(table, taken, None, valid) if options.issue_column == SKIP else found
    aside = set(named.sure)
    if set(dated) - set(named.all):
        aside |= {c for c in named.possible if valid or says(terms.MADE, table.headers[c])}
    try:
        layout = find_layout(table, None, taken | aside, annual=False)
    except Invalid as error:
        if error.code != "no_time_column" or not named.sure:
            raise
        detail = f"{table.names(named.sure)} says when the forecast was issued, but no column says what time it is for."
        raise Invalid(error.code, f"{detail} Add one, or name it with `time_column`.") from error
    return layout, replace(found, possible=[c for c in found.possible if c not in layout.columns])


def _issue_columns(table: Table, taken: set[int], stated: str | None, own: tuple[int, ...]) -> IssueColumns:
    """`own` are columns that are known to hold the rows' own time."""
    if stated == SKIP:
        return IssueColumns([], [])
    if stated is not None:
        names = [stated] if table.find(stated) is not None else stated.split(",")
        columns = [table.column(name.strip(), "issue_column") for name in names]
        if both := taken.intersection(columns):
            raise Invalid(
                "invalid_option", f"`issue_column` names {table.names(sorted(both))}, which has another role."
            )
        return IssueColumns(columns, [])
    beside_valid = any(says(terms.VALID, table.headers[column]) for column in own)
    sure, possible = [], []
    for column, header in enumerate(table.headers):
        if column in taken or column in own:
            continue
        is_date, of_forecast = table.kinds[column] is Kind.DATE, says(terms.FORECAST, header)
        if _names(table, column, terms.ISSUE) or (of_forecast and _names(table, column, terms.MADE)):
            sure.append(column)
        elif _names(table, column, terms.MADE) or (is_date and (of_forecast or beside_valid)):
            possible += [] if says(terms.END, header) else [column]
    return IssueColumns(sure, [] if sure else possible)


def _names(table: Table, column: int, vocabulary: re.Pattern[str]) -> bool:
    """Over anything but dates, a header must say nothing else: `wind run` is no time."""
    header = table.headers[column]
    if table.kinds[column] is Kind.DATE:
        return says(vocabulary, header)
    return says_only(re.sub(r"[(\[].*", "", header), vocabulary, terms.FORECAST, terms.TIME, terms.ISSUE_FILLER)


def read_issues(
    rows: Rows, own: Timing, columns: IssueColumns, spec: SeriesSpec, options: IssueOptions, findings: Findings
) -> Issues | None:
    """None for a file without issue times. `own` is the timing of its readings."""
    if columns.sure:
        return _read(rows, own, columns.sure, spec, options, findings)
    found = [column for column in columns.possible if _reads_as_issues(rows, own, column, spec, options)]
    if not found:
        _warn_of_unread_issues(rows.table, columns.possible, options, findings)
        return None
    if len(found) > 1:
        raise _ambiguous(rows.table, found)
    message = f"{rows.table.names(found)} lies well before the rows' times, and was read as their issue time."
    findings.warn("issue_time_assumed", f"{message} If it is not, set `issue_column` to none.")
    return _read(rows, own, found, spec, options, findings)


def _reads_as_issues(rows: Rows, own: Timing, column: int, spec: SeriesSpec, options: IssueOptions) -> bool:
    try:
        issues = _read(rows, own, [column], spec, options, Findings())
    except Invalid:
        return False
    return issues is not None and _leads(issues, own)


def _warn_of_unread_issues(table: Table, possible: list[int], options: IssueOptions, findings: Findings) -> None:
    if possible:
        message = f"{table.names(possible)} was not read as the issue time of a forecast."
        findings.warn(ISSUE_NOT_READ, f"{message} If it is one, name it with `issue_column`; if not, set that to none.")
    elif options.issue_column is None and (keys := [key for key in table.metadata if says(terms.ISSUE, key)]):
        message = f"{quoted(keys[0])} stands outside the table, and was not read."
        findings.warn(ISSUE_NOT_READ, f"{message} If the file is a forecast, give that time as `issued_at`.")


def _leads(issues: Issues, own: Timing) -> bool:
    """Whether some reading is for so long after its issue that it can only be a forecast."""
    stamps, has_one = issues.timing.stamps, issues.numbers >= 0
    latest = stamps.running + np.where(stamps.timed, 0, DAY)
    leads = own.stamps.running - latest[issues.numbers]
    return bool((has_one & (leads > np.where(own.stamps.timed, _CLEAR_LEAD, -1))).any())


def _read(
    rows: Rows, own: Timing, columns: list[int], spec: SeriesSpec, options: IssueOptions, findings: Findings
) -> Issues | None:
    body, numbers = _distinct(rows, columns)
    if not len(body.lines):
        return None
    # The table's own sample may hold nothing but observations, whose issue cells are empty.
    head = [
        [body.cells[column][row] if column in body.cells else "" for column in range(len(rows.table.headers))]
        for row in range(min(len(body.lines), SAMPLE_ROWS))
    ]
    table = replace(rows.table, head=head)
    layout = replace(_layout(table, columns), zone=rows.layout.zone)
    written = Rows(table, layout, body, *parse_parts(time_texts(table, layout, body)))
    if not (valid := written.fields[Part.VALID] == 1).all():
        raise Invalid(
            "unreadable_time",
            f"{written.describe_time(int(valid.argmin()))} in {table.names(columns)} is not an issue time. Write it "
            f"like 2024-01-31 14:30, or leave it empty. {_REMEDY}",
        )
    # An issue is an instant, so it ends no interval; and one file writes its dates in one order.
    order = own.order if rows.fields[Part.DOUBT].any() else options.date_order
    options = options.model_copy(update={"stamp": "start", "date_order": order})
    timing = read_timing(written, None, valid, spec, options, None, findings)
    return Issues(written, timing, numbers.repeat(len(own.exists) // len(numbers)))


def _distinct(rows: Rows, columns: list[int]) -> tuple[Body, Ints]:
    """The first row of each issue as it is written, and for every row the position of its own among them."""
    cells = {c: recode(rows.body.cells[c], lambda text: "" if is_missing(text) else text.strip()) for c in columns}
    has_one = np.any([texts != "" for texts in cells.values()], axis=0)
    if rows.layout.zone is not None:
        cells[rows.layout.zone] = rows.body.cells[rows.layout.zone]
    body, seen = Body(rows.body.lines, cells).take(has_one), dict[tuple[str, ...], int]()
    numbers = np.full(len(has_one), -1)
    numbers[has_one] = [seen.setdefault(texts, len(seen)) for texts in zip(*body.cells.values(), strict=True)]
    if len(seen) > MAX_ISSUES:
        raise too_many("issue times", MAX_ISSUES)
    return body.take(np.unique(numbers[has_one], return_index=True)[1]), numbers


def _layout(table: Table, columns: list[int]) -> Layout:
    spellings = {column: spelling_of(table, column, stated=True, annual=False) for column in columns}
    dates = [column for column in columns if spellings[column]] or columns[:1]
    others = [column for column in columns if column not in dates and table.samples[column]]
    if len(dates) > 1 or len(others) > 1:
        raise _ambiguous(table, columns)
    layout = Layout((dates[0],), spellings[dates[0]] or Spelling.TEXT)
    if not others:
        return layout
    is_clock = table.kinds[others[0]] is Kind.CLOCK
    return replace(layout, clock=others[0]) if is_clock else replace(layout, hour=others[0])


def _ambiguous(table: Table, columns: list[int]) -> Invalid:
    return Invalid(
        "ambiguous_time_column", f"Several columns could be the issue time: {table.names(columns)}. {_REMEDY}"
    )
