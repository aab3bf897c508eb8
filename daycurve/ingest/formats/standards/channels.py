"""A standard file's streams of values, as one table with a row for each interval."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Final

import numpy as np

from daycurve.domain import FIRST_YEAR, LAST_YEAR, Ints, Notice
from daycurve.errors import Invalid
from daycurve.ingest.limits import MAX_CELLS, too_many
from daycurve.ingest.tables.cells import as_label, listed, printable
from daycurve.ingest.tables.row_blocks import Block, Uniform
from daycurve.ingest.tables.table import SAMPLE_ROWS, Table

MOST_VALUES: Final = MAX_CELLS // 7
"""Each becomes a row of seven cells."""
_BLOCK_ROWS: Final = 4096
_MOST_CHANNELS: Final = 10_000
_EARLIEST, _LATEST = (int(np.datetime64(f"{year}-01-01", "s").astype(int)) for year in (FIRST_YEAR, LAST_YEAR + 1))


@dataclass(frozen=True)
class Channel:
    meter: str
    name: str
    unit: str
    rank: int | None
    """Those of the lowest rank are read unless the user chooses. None for what is no electric load."""
    is_total: bool = False


@dataclass
class _Stream:
    starts: list[int] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def malformed(name: str, fault: str) -> Invalid:
    return Invalid("malformed_file", f"The {name} file is malformed: {fault}. Export it again.")


class Channels:
    """`name` is the format's, for messages."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.notices: list[Notice] = []
        self._streams: dict[Channel, _Stream] = {}
        self._count = 0

    def make_room(self, count: int) -> None:
        """Refuses before so many more values are made."""
        if self._count + count > MOST_VALUES:
            raise too_many("readings", MOST_VALUES)

    def add(self, channel: Channel, start: int, length: int, values: Sequence[str], line: int | None = None) -> None:
        """Values of `length` seconds each, from `start` on. Without a `line` they are numbered as they come."""
        self.make_room(len(values))
        if length <= 0 or start < _EARLIEST or start + length * len(values) >= _LATEST:
            raise malformed(self.name, f"an interval has no length, or lies outside {FIRST_YEAR} to {LAST_YEAR}")
        if channel not in self._streams:
            if len(self._streams) == _MOST_CHANNELS:
                raise too_many("channels", _MOST_CHANNELS)
            self._streams[channel] = _Stream()
        stream = self._streams[channel]
        stream.starts += range(start, start + length * len(values), length)
        stream.lengths += [length] * len(values)
        stream.values += values
        stream.lines += [line] * len(values) if line else range(self._count + 1, self._count + len(values) + 1)
        self._count += len(values)

    def table(self, format: str, where: Sequence[str], header: str = "value", clock: str | None = None) -> Table:
        """Times are in UTC, or as the `clock` shows them. `where` may choose among all channels."""
        if not self._count:
            raise Invalid("no_readings", f"The {self.name} file holds no intervals.")
        pairs = (each.partition("=") for each in where)
        names = {as_label(value) for column, _, value in pairs if as_label(column) == "channel"}
        named = [channel for channel in self._streams if as_label(channel.name) in names]
        # If none has that name, the refusal is to list them all.
        chosen = (named or list(self._streams)) if names else self._of_load()
        if is_total := all(channel.is_total for channel in chosen):
            self.notices.append(
                Notice("read_as_total", "The file calls its values a register, so they count as totals.")
            )
        headers = ["start", "end", header, "unit", "meter", "channel", "resolution"]

        def blocks() -> Iterator[Block]:
            for channel in chosen:
                yield from _blocks(channel, self._streams[channel], "" if clock else "Z")

        return Table(
            headers,
            [""] * len(headers),
            list(islice((row for block in blocks() for row in block.rows()), SAMPLE_ROWS)),
            blocks,
            metadata={"timezone": clock} if clock else {},
            noun="line" if clock else "point",
            format=format,
            notices=self.notices,
            readings="cumulative" if is_total else None,
            has_points=True,
        )

    def _of_load(self) -> list[Channel]:
        ranks = [channel.rank for channel in self._streams if channel.rank is not None]
        chosen = [channel for channel in self._streams if ranks and channel.rank == min(ranks)]
        others = sorted({channel.name for channel in self._streams} - {channel.name for channel in chosen})
        remedy = f"To read one, set `where` to channel={printable(others[0])}." if others else ""
        if not chosen:
            raise Invalid("no_load_column", f"No channel holds electricity used, among {listed(others)}. {remedy}")
        if others:
            self.notices.append(Notice("channel_not_read", f"The channels {listed(others)} were not read. {remedy}"))
        return chosen


def _blocks(channel: Channel, stream: _Stream, zone: str) -> Iterator[Block]:
    def texts(times: Ints) -> list[str]:
        return [text + zone for text in np.datetime_as_string(times.astype("datetime64[s]")).tolist()]

    for first in range(0, len(stream.values), _BLOCK_ROWS):
        rows = slice(first, first + _BLOCK_ROWS)
        starts, lengths = np.array(stream.starts[rows]), np.array(stream.lengths[rows])
        cells = ["", "", "", channel.unit, channel.meter, channel.name, ""] * len(starts)
        cells[0::7], cells[1::7], cells[2::7] = texts(starts), texts(starts + lengths), stream.values[rows]
        cells[6::7] = [f"PT{length // 60}M" for length in stream.lengths[rows]]
        yield Uniform(np.array(stream.lines[rows]), cells, 7)
