"""Find the table among a file's rows: where its body starts, and what stands above it."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import Final

import numpy as np

from daycurve.domain import FIRST_YEAR, LAST_YEAR
from daycurve.errors import Invalid
from daycurve.ingest.limits import MAX_COLUMNS, MAX_PREAMBLE_ROWS, too_many
from daycurve.ingest.tables.cells import listed, printable, quoted
from daycurve.ingest.tables.day_headings import has_day_headings, with_dates
from daycurve.ingest.tables.numerals import is_number, loose_number
from daycurve.ingest.tables.row_blocks import Block, Row
from daycurve.ingest.tables.table import SAMPLE_ROWS, Kind, Table, distinct_headers, kind_of
from daycurve.ingest.tables.units import is_unit
from daycurve.ingest.tables.vocabulary import TIME, UNIT, ZONE, says, words

_LEGEND: Final = re.compile(r"[#*\s]*(?P<name>[^=:]+?)\s*(?:[=:]|\s-\s)\s*(?P<text>.+)")
_MOST_ROWS_JUDGED: Final = 2000
_HEADER_ROWS: Final = 4
"""How far above the body a header may stand, with rows of units or notes between."""
_NUMBERS_IN_A_HEADER: Final = 20
"""A row with so many numbers names the hours of a day. One with fewer is a damaged reading."""


def find_table(blocks: Callable[[], Iterator[Block]], separator: str | None) -> Table:
    lines, rows = _top_rows(blocks())
    header, start = _split(rows)
    if header < start and has_day_headings(rows, header):
        return find_table(lambda: with_dates(blocks(), rows[header], lines[header]), separator)
    header_row = rows[header] if header < start else ()
    head, named = _sample(rows[start:]), _width(header_row)
    header_sets_width = bool(separator) and named > 1
    width = named if header_sets_width else max(named, *map(_width, head))
    names, notes = _names(header_row, _group_row(lines, rows, header), rows[header + 1 : start], width)

    def body() -> Iterator[Block]:
        for whole in blocks():
            block = whole.after(int(np.searchsorted(whole.lines, lines[start])))
            if separator and header_sets_width:
                _check_widths(block, named, separator)
            yield block

    preamble = [[printable(cell) for cell in row[: _width(row)]] for row in rows[:header]]
    legends, titles = _legends_and_titles(preamble, names)
    notes = [f"{note} {legends.get(column, '')}".strip() for column, note in enumerate(notes)]
    return Table(distinct_headers(names), notes, head, body, titles, _metadata(preamble), separator, legends=legends)


def _top_rows(blocks: Iterator[Block]) -> tuple[list[int], list[Row]]:
    """The line numbers and the cells of the first rows that hold anything."""
    filled = (
        (line, row) for block in blocks for line, row in zip(block.lines, block.rows(), strict=True) if _filled(row)
    )
    top = list(islice(filled, MAX_PREAMBLE_ROWS))
    if not top:
        raise Invalid("empty_file", "The file is empty. Send a table with a time column and a value column.")
    lines, rows = [int(line) for line, _ in top], [row for _, row in top]
    if max(map(len, rows)) > MAX_COLUMNS:
        raise too_many("columns", MAX_COLUMNS)
    return lines, rows


def _sample(body: list[Row]) -> list[Row]:
    """The first rows of the body, without a footer."""
    head = body[:SAMPLE_ROWS]
    while len(head) > 1 and not _is_data(head[-1]):
        head.pop()
    return head


def _group_row(lines: list[int], rows: list[Row], header: int) -> Row:
    """The line just above the header may name groups of columns. With a date or a number in it, it is metadata."""
    if not header or lines[header - 1] != lines[header] - 1:
        return ()
    above = rows[header - 1]
    return () if any(kind_of(cell) in (Kind.DATE, Kind.NUMBER, Kind.CLOCK) for cell in above) else above


def _legends_and_titles(preamble: list[list[str]], names: list[str]) -> tuple[dict[int, str], list[str]]:
    """What the rows above the header say of single columns, and the text of the others."""
    entries = [_legend_entry(row, names) for row in preamble]
    titles = [" ".join(row) for row, entry in zip(preamble, entries, strict=True) if not entry]
    return dict(filter(None, entries)), titles


def later_header(table: Table, own_too: bool) -> int | None:
    """The line on which a further table starts. With `own_too`, a repeat of this one's header counts."""
    own, judged = {words(header) for header in table.headers}, 0
    for block in table.blocks():
        for line, row in zip(block.lines, block.rows(), strict=True):
            if len(row) < 2 or row[0][:1].isdigit() or row[1][:1].isdigit():
                continue
            if (judged := judged + 1) > _MOST_ROWS_JUDGED:
                return None
            is_header = _is_header(row) and not any(map(is_number, row[:3]))
            if is_header and (own_too or not {words(cell) for cell in row if cell.strip()} <= own):
                return int(line)
    return None


def _legend_entry(row: list[str], names: list[str]) -> tuple[int, str] | None:
    """The column that a row such as `T = Temperature (in 0.1 °C)` explains, and what it says."""
    if row and row[0].lstrip("# ") in names:
        name, text = row[0].lstrip("# "), ", ".join(row[1:])
    elif match := _LEGEND.fullmatch(", ".join(row)):
        name, text = match["name"], match["text"]
    else:
        return None
    # `Time: 14:05` and `Station: 260` state a value, and `Unit: kW` is about other columns.
    if names.count(name) != 1 or not re.match(r"[(\[°%]|0[.,]1|[^\W\d]", text) or says(UNIT, name):
        return None
    return (names.index(name), text) if not says(TIME, name) or len(name) <= 2 else None


def _filled(row: Row) -> bool:
    return bool("".join(row).strip())


def _width(row: Row) -> int:
    return max((position for position, cell in enumerate(row, 1) if cell.strip()), default=0)


def _is_header(row: Row) -> bool:
    names_time = any(len(cell) < 80 and says(TIME, cell) and not says(ZONE, cell) for cell in row)
    return names_time and _width(row) > 1 and Kind.DATE not in map(kind_of, row)


def _is_data(row: Row) -> bool:
    """A date beside a number, or numbers of which one could be a time."""
    kinds = [kind_of(cell) for cell in row]
    if Kind.DATE in kinds:
        return Kind.NUMBER in kinds
    numbers = [loose_number(cell) for cell, kind in zip(row, kinds, strict=True) if kind is Kind.NUMBER]
    return (
        len(numbers) > 1 and any(FIRST_YEAR <= n <= LAST_YEAR or n >= 10_000 for n in numbers) and not _is_header(row)
    )


def _split(rows: list[Row]) -> tuple[int, int]:
    """The positions of the header and of the body's first row; the same if there is no header."""
    first = next((position for position, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        return _split_without_data(rows)
    start = _start_of_body(rows, _past_metadata(rows, first))
    for header in reversed(range(max(start - _HEADER_ROWS, 0), start)):
        if _is_header(rows[header]) and _width(rows[header]) >= _width(rows[start - 1]):
            damaged = (at for at in range(header + 1, start) if any(map(is_number, rows[at])))
            return header, next(damaged, start)
    return _split_by_shape(rows, start)


def _start_of_body(rows: list[Row], first: int) -> int:
    """Rows that lack a value or are damaged belong to the body too, to be reported or refused there."""
    dated = [column for column, cell in enumerate(rows[first]) if kind_of(cell) is Kind.DATE]
    start = first
    while start and _continues(rows[start - 1], rows[first], dated):
        start -= 1
    return start


def _split_by_shape(rows: list[Row], start: int) -> tuple[int, int]:
    """Where no row names a time, the header is just above the body, or above a row of units or a damaged reading."""
    if not start or _width(rows[start - 1]) < 2:
        return start, start
    above = rows[start - 1]
    if start > 1 and _width(rows[start - 2]) == _width(above):
        if all(map(is_unit, above[1:])):
            return start - 2, start
        if 0 < sum(map(is_number, above)) < _NUMBERS_IN_A_HEADER and not any(map(is_number, rows[start - 2])):
            return start - 2, start - 1
    return start - 1, start


def _past_metadata(rows: list[Row], first: int) -> int:
    """The first row of readings, where `first` only looks like one and the table's own header is further down."""
    own = [row for row in rows[max(first - 4, 0) : first] if _is_header(row) and _width(row) >= _width(rows[first])]
    data = 0
    for position in range(first, len(rows) - 1):
        if _is_header(rows[position]) and rows[position] not in own:
            after = [at for at in range(position + 1, min(position + 5, len(rows))) if _is_data(rows[at])]
            if len(after) > bool(own):
                return after[0]
        if (data := data + _is_data(rows[position])) > (1 if own else 5):
            break
    return first


def _continues(row: Row, data: Row, dated: list[int]) -> bool:
    if dated:
        return dated[0] < len(row) and kind_of(row[dated[0]]) is Kind.DATE and (dated[0] == 0 or row[0] == data[0])
    return is_number(row[0]) and len(row[0]) == len(data[0])


def _split_without_data(rows: list[Row]) -> tuple[int, int]:
    header = next((position for position, row in enumerate(rows) if _is_header(row)), None)
    if header is None:
        detail = f"No table with a time column and a value column was found. The file begins {listed(rows[0], 6)}."
        raise Invalid("no_table", detail)
    if header == len(rows) - 1:
        raise Invalid("no_readings", "The file has a header but no rows below it.")
    return header, header + 1


def _names(header: Row, above: Row, below: list[Row], width: int) -> tuple[list[str], list[str]]:
    def padded(row: Row) -> list[str]:
        return [printable(cell) for cell in row[:width]] + [""] * (width - len(row))

    names = padded(header)
    if names[0].startswith("#"):
        names[0] = names[0].lstrip("# ") or "#"
    # A group's name is written once, over its first column. A lone first cell is a title.
    groups = padded(above if _width(above) > 1 else ())
    for column in range(1, width):
        groups[column] = groups[column] or groups[column - 1]
    if _width(above) == 2:
        groups[0] = ""  # may be the name of a setting
    units = [" ".join(cells).strip() for cells in zip([""] * width, *map(padded, below), strict=True)]
    full = [
        f"{group} {name} {unit}".strip() if not name or names.count(name) > 1 or is_unit(name) else name
        for group, name, unit in zip(groups, names, units, strict=True)
    ]
    return full, [f"{group} {unit}".strip() for group, unit in zip(groups, units, strict=True)]


def _metadata(preamble: list[list[str]]) -> dict[str, str]:
    """From a row of names over a row of values, and from rows like `name: value`."""
    found: dict[str, str] = {}
    for names, values in pairwise(preamble):
        if len(names) >= len(values) > 2:  # the last values may be empty
            found |= dict(zip(map(words, names), values, strict=False))
    for row in preamble:
        pair = row if len(row) == 2 else re.split("[:=]", row[0], maxsplit=1) if len(row) == 1 else []
        if len(pair) == 2:
            found[words(pair[0])] = pair[1].strip()
    return found


def _check_widths(block: Block, named: int, separator: str) -> None:
    """Refuse a row whose cells may have slipped out from under their headers."""
    if separator != " " and not any("".join(block.column(extra)).strip() for extra in range(named, block.width)):
        return
    odd = [(line, row) for line, row in zip(block.lines, block.rows(), strict=True) if _width(row) != named]
    is_rare = 2 * len(odd) < len(block.lines)
    for line, row in odd:
        if separator != " " and _width(row) < named:
            continue
        split_number = separator == "," and re.search(r"(^|,) *-?\d+,\d[\d.]*(,|$)", ",".join(row))
        # A number jotted beside one row is harmless, unless a text before it may have held the separator.
        is_aside = is_rare and Kind.TEXT not in map(kind_of, row[:named])
        slipped = split_number or separator == " " or (any(map(is_number, row[named:])) and not is_aside)
        if slipped and _is_data(row):
            raise Invalid(
                "ragged_row",
                f"Line {line} has {_width(row)} cells under {named} headers: {quoted(separator.join(row))}. "
                "Give every column a header, and put numbers that hold the separator in quotes.",
            )
