"""Putting back what one upload changed in one series or station. The caller holds that owner's lock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from app.store import load
from app.store.archives import weather
from app.store.archives.weather import Archive
from app.store.undoing import uploads
from app.store.undoing.cells import REPLACED, Cells, hand_on
from app.store.undoing.uploads import Target, Upload


@dataclass(frozen=True)
class Reverted:
    """Counts of rows."""

    restored: int
    removed: int
    kept: int
    kept_for: list[str]
    """The later uploads that sent the rows that were kept."""


def revert(connection: Connection, upload: Upload, archive: Archive | None, now: int) -> Reverted:
    """Load has no `archive`."""
    sent = uploads.cells_of(connection, upload)
    changed = sent.without(~sent.changed)
    own, kept_for = _hand_on_to_later(connection, upload, changed)
    if len(own.times) and archive:
        weather.put_back(connection, archive, own)
    elif len(own.times) and upload.target.series_key:
        load.put_back(connection, upload.target.series_key, own)
    uploads.mark_undone(connection, upload, now)
    restored = int((own.marks == REPLACED).any(axis=1).sum())
    return Reverted(restored, len(own.times) - restored, len(changed.times) - len(own.times), kept_for)


def expire_thinned(connection: Connection, archive: Archive, issues: Sequence[int]) -> None:
    """Thinning leaves one issue to stand for others, so an undo that took it away would take their values too."""
    target = Target.of(archive)
    holding = [
        upload.key
        for upload, cells in uploads.overlapping(connection, target, *uploads.ALL_TIME)
        if np.isin(weather.issue_times(cells.streams), issues).any()
    ]
    if holding:
        uploads.expire_through(connection, target.of_owner, max(holding))


def _hand_on_to_later(connection: Connection, upload: Upload, changed: Cells) -> tuple[Cells, list[str]]:
    """The cells that no later upload sent, and the ids of those that sent the others."""
    own, heirs = changed, []
    for later, theirs in uploads.overlapping(connection, upload.target, upload.first, upload.last + 1, upload.key):
        if not len(own.times):
            break
        left, inherited = hand_on(own, theirs)
        if left.changed.sum() < own.changed.sum():
            # Where the same wrong file came twice, history stays rewritten until the second is undone too.
            repeats_most = inherited.changed.sum() - theirs.changed.sum() > changed.changed.sum() / 2
            uploads.set_cells(connection, later, inherited, later.rewrite or (upload.rewrite if repeats_most else None))
            heirs.append(later.id)
        own = left
    return own, heirs
