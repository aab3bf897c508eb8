"""Giving an upload its id, and keeping what its undo needs."""

import re
import secrets
from dataclasses import dataclass, field
from typing import Any, Self

from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.undoing import rewrites
from app.store.blocks import Changes
from app.store.undoing import cells, uploads
from app.store.undoing.journal import Journal
from app.store.undoing.uploads import Target
from daycurve.domain import Notice
from daycurve.grid import Clock

MIB = 2**20
_ID = re.compile(r"upl_([0-9a-f]{9})[0-9a-f]{16}")


@dataclass(frozen=True)
class Receipt:
    """Of one file, for however many series or stations. `keep` it in the transaction that stores the file."""

    upload_id: str | None
    """A dry run has none."""
    now: int
    most_bytes: int
    fleet: bool
    _rows: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def open(cls, context: Context, *, dry_run: bool, fleet: bool = False) -> Self:
        now = context.now()
        upload_id = None if dry_run else f"upl_{now:09x}{secrets.token_hex(8)}"
        return cls(upload_id, now, int(context.settings.undo_mib * MIB), fleet)

    @property
    def dry_run(self) -> bool:
        return self.upload_id is None

    def add(self, target: Target, journal: Journal, changes: Changes, clock: Clock) -> list[Notice]:
        """Takes one series' or station's share, and gives the warnings for its report."""
        rewrite = rewrites.described(target, journal.comparisons, self.now, clock)
        notices = [rewrites.notice(rewrite, self.upload_id)] if rewrite else []
        if self.dry_run:
            return notices
        written = cells.joined(journal.written)
        row = {"id": self.upload_id, "created_at": self.now, "fleet": self.fleet, "rewrite": rewrite}
        row |= {"first": int(written.times.min()), "last": int(written.times.max())}
        stored = uploads.stored_form(written)
        self._rows.append(row | vars(target) | vars(changes) | stored)
        if stored["size"] > self.most_bytes:
            message = (
                f"Undoing this upload would take {stored['size'] / MIB:.3g} MiB, and DAYCURVE_UNDO_MIB is "
                f"{self.most_bytes / MIB:.3g}. It is stored, but neither it nor the uploads before it can be undone."
            )
            notices.append(Notice("too_large_to_undo", message))
        return notices

    def keep(self, connection: Connection) -> None:
        if self._rows:
            uploads.add(connection, self._rows, self.most_bytes)


def made_at(upload_id: str) -> int | None:
    """An id tells its time, so that an undo can be told it is too late when nothing of the upload is kept."""
    found = _ID.fullmatch(upload_id)
    return int(found[1], 16) if found else None
