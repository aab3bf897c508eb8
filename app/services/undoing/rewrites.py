"""Telling an upload that rewrites history from an ordinary correction."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection

from app.store.archives import stations
from app.store.series import Series
from app.store.undoing import uploads
from app.store.undoing.journal import Comparison
from app.store.undoing.uploads import Target
from daycurve.domain import DAY, Floats, Ints, Notice
from daycurve.grid import Clock
from daycurve.weather_rows import VALUE_NAMES

CODE = "history_rewritten"
OLD_AFTER_DAYS = 7
"""Newer readings are often provisional."""
MATERIAL_SHARE = 0.05
"""Of the mean size of the stored values. Settlement usually revises readings by less."""
MATERIAL_DEGREES = 2.0
"""For temperature, whose size depends on where zero is."""
MUCH_DAYS = 14
"""Mending a few spikes, or a week of a faulty meter, stays below this many days' worth of readings."""
SHOWN_DAYS = 7
"""In the fleet's status."""

_IS_TEMPERATURE = np.array([name.startswith("temperature") for name in VALUE_NAMES])


def described(target: Target, comparisons: Sequence[Comparison], now: int, clock: Clock) -> str | None:
    """What an upload does to old history, if it changes much of it materially."""
    found = [(each, _materially_changed(each, target, now - OLD_AFTER_DAYS * DAY)) for each in comparisons]
    days = round(sum(_days_worth(times, each.times_around, clock) for each, times in found if len(times)))
    if days < MUCH_DAYS:
        return None
    times = np.concatenate([times for _, times in found])
    what = f"the input {target.name!r}" if target.name else target.kind
    first, last = clock.date_at(int(times.min())), clock.date_at(int(times.max()))
    return f"{len(times):,} old values of {what}, or {days:,} days' worth, from {first} to {last}"


def notice(rewrite: str, upload_id: str | None) -> Notice:
    if upload_id is None:
        return Notice(CODE, f"This upload would materially change {rewrite}. Check that it is the right file.")
    return Notice(CODE, f"This upload materially changed {rewrite}. {_remedy(upload_id)}")


def standing(connection: Connection, found: Series, now: int) -> list[str]:
    """For the series and for each of its stations, a message on the newest rewrite that is recent and not undone."""
    used = {each.key: each.id for each in stations.named(connection, found.spec.stations)}
    clock, messages = Clock(found.spec.timezone), dict[Target, str]()
    for upload in uploads.rewrites(connection, found.key, list(used), now - SHOWN_DAYS * DAY):
        station_key = upload.target.station_key
        to_station = f" to the station {used[station_key]!r}" if station_key else ""
        message = f"An upload{to_station} on {clock.date_at(upload.created_at)} materially changed {upload.rewrite}."
        messages.setdefault(upload.target, f"{message} {_remedy(upload.id)}")
    return list(messages.values())


def _remedy(upload_id: str) -> str:
    return f"If it was the wrong file, POST /v1/uploads/{upload_id}/undo."


def _materially_changed(rows: Comparison, target: Target, old_before: int) -> Ints:
    """The times of such rows."""
    held = np.isfinite(rows.stored) & (rows.times < old_before)[:, None]
    if not held.any():
        return rows.times[:0]
    least: Floats = MATERIAL_SHARE * np.abs(rows.stored).sum(axis=0, where=held) / held.sum(axis=0).clip(min=1)
    if target.kind == "weather":
        least[_IS_TEMPERATURE[: len(least)]] = MATERIAL_DEGREES
    times: Ints = rows.times[(held & (np.abs(rows.sent - rows.stored) > least)).any(axis=1)]
    return times


def _days_worth(changed: Ints, stored: Ints, clock: Clock) -> float:
    """Each row counts as its share of its day's stored rows, whatever their step."""
    days, rows = np.unique(clock.wall(stored) // DAY, return_counts=True)
    return float((1 / rows[np.searchsorted(days, clock.wall(changed) // DAY)]).sum())
