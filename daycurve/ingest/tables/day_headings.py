"""Tables whose rows have only a time of day, under a heading row for each date."""

from collections.abc import Iterator, Sequence

from daycurve.ingest.tables.row_blocks import Block, Ragged, Row
from daycurve.ingest.tables.table import Kind, kind_of


def has_day_headings(rows: Sequence[Row], header: int) -> bool:
    """One date above the header is not enough: it may be that of the export."""
    first = max(header - 1, 0)
    headings = [position for position, row in enumerate(rows[first:], first) if _heading(row)]
    if not headings or headings[0] > header + 1 or headings[-1] < header:
        return False
    return not any(Kind.DATE in map(kind_of, row) for row in rows[header:] if not _heading(row))


def with_dates(blocks: Iterator[Block], header: Row, header_line: int) -> Iterator[Block]:
    """With each row's date in a first column of its own. The headings and repeated headers become empty rows."""
    date = ""
    for block in blocks:
        rows: list[Row] = []
        for line, row in zip(block.lines, block.rows(), strict=True):
            if heading := _heading(row):
                date, row = heading, []
            elif line == header_line:
                row = ["Date", *row]
            elif row == header:
                row = []
            elif line > header_line and (first := next(filter(None, map(str.strip, row)), "")):
                row = [date if first[0].isdigit() else first, *row]
            rows.append(row)
        yield Ragged(block.lines, rows)


def _heading(row: Row) -> str | None:
    filled = [cell for cell in row if cell.strip()]
    return filled[0] if len(filled) == 1 and kind_of(filled[0]) is Kind.DATE else None
