"""A series' load."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection, bindparam, select

from app.store import blocks
from app.store.blocks import SPAN, Blocks, Changes, Extent
from app.store.tables import load_blocks as table
from app.store.undoing.cells import Cells
from app.store.undoing.journal import Comparison, Journal
from daycurve.domain import OBSERVED, LoadReadings

LAYOUT = np.dtype([("time", "<i8"), ("value", "<f8")])

_OF_SERIES = select(table.c.data).where(table.c.series_key == bindparam("key"))
_RANGE = _OF_SERIES.where(table.c.block.between(bindparam("low"), bindparam("high"))).order_by(table.c.block)
_LATEST = (
    _OF_SERIES.where(table.c.block <= bindparam("high"), table.c.first < bindparam("before"))
    .order_by(table.c.block.desc())
    .limit(1)
)


def stream(connection: Connection, key: int) -> Blocks:
    return Blocks(connection, table, LAYOUT, {"series_key": key})


def read(connection: Connection, key: int, start: int, end: int) -> LoadReadings:
    blobs = connection.scalars(_RANGE, {"key": key, "low": start // SPAN, "high": (end - 1) // SPAN})
    records = blocks.within(blocks.unpack(blobs, LAYOUT), start, end)
    return LoadReadings(records["time"].copy(), records["value"].copy())


def last_before(connection: Connection, key: int, before: int) -> int | None:
    blob = connection.scalar(_LATEST, {"key": key, "high": before // SPAN, "before": before})
    if blob is None:
        return None
    times = blocks.unpack([blob], LAYOUT)["time"]
    return int(times[np.searchsorted(times, before) - 1])


def merge(
    connection: Connection, key: int, readings: LoadReadings, *, dry_run: bool = False, journal: Journal | None = None
) -> Changes:
    """A new value for a known time replaces the old one."""
    if not len(readings.times):
        return Changes(0, 0, 0)
    new = np.empty(len(readings.times), LAYOUT)
    new["time"], new["value"] = readings.times, readings.values
    stored = stream(connection, key)
    before = stored.whole(int(readings.times[0]), int(readings.times[-1]) + 1)
    places = np.searchsorted(readings.times, before["time"]).clip(max=len(new) - 1)
    known = readings.times[places] == before["time"]
    unchanged = int((known & (readings.values[places] == before["value"])).sum())
    if not dry_run:
        kept = before[~known]
        stored.replace(before, np.insert(new, np.searchsorted(readings.times, kept["time"]), kept))
    if journal:
        previous, sent = np.full((len(new), 1), np.nan), readings.values[:, None]
        previous[places[known], 0] = before["value"][known]
        journal.comparisons.append(Comparison(readings.times, previous, sent, before["time"]))
        if not dry_run:
            streams, daily = np.full(len(new), OBSERVED), np.zeros(len(new), np.bool_)
            journal.written.append(Cells.of(streams, readings.times, daily, previous, sent, np.isfinite(sent)))
    return Changes(len(new) - int(known.sum()), int(known.sum()) - unchanged, unchanged)


def put_back(connection: Connection, key: int, cells: Cells) -> None:
    """Gives each of these times the value that it had before, or none."""
    former = np.empty(len(cells.times), LAYOUT)
    former["time"], former["value"] = cells.times, cells.before[:, 0]
    former = former[np.isfinite(former["value"])]
    stored = stream(connection, key)
    before = stored.whole(int(cells.times[0]), int(cells.times[-1]) + 1)
    kept = before[~np.isin(before["time"], cells.times, assume_unique=True, kind="sort")]
    stored.replace(before, np.insert(former, np.searchsorted(former["time"], kept["time"]), kept))


def extents(connection: Connection, keys: Sequence[int]) -> dict[int, Extent]:
    return blocks.extents(connection, table, keys)
