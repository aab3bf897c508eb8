"""Whether there is room to write, as far as this process can see."""

import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from app.services.common.context import Context
from app.store import room
from daycurve.domain import Notice

FULL_BELOW_BYTES = 4 * 2**20
"""Room for one model, or for SQLite's log."""
_NAMES = {"database": "the database", "models_store": "models_store"}


@dataclass(frozen=True)
class Disk:
    holds: str
    free: int | None
    """In bytes. None where it cannot be seen, as on PostgreSQL's machine."""
    is_low: bool
    is_full: bool

    @property
    def notice(self) -> Notice:
        """For one that is low or full. It names no path, since `/ready` needs no key."""
        disk = f"The disk of {_NAMES[self.holds]}"
        if self.is_full:
            return Notice("disk_full", f"{disk} is full or refuses writes, so nothing new is stored there. Make room.")
        return Notice("disk_low", f"{disk} has less room than DAYCURVE_MIN_FREE_MIB. Make room before writes fail.")


def look(context: Context) -> list[Disk]:
    database = context.database
    folder = Path(str(database.engine.url.database)).parent if database.is_sqlite else None
    return [
        _disk(context, "database", folder, refuses=room.is_full(database, context.clock())),
        _disk(context, "models_store", context.files.folder, refuses=False),
    ]


def short_of_room(context: Context) -> list[Disk]:
    return [disk for disk in look(context) if disk.is_low]


def _disk(context: Context, holds: str, folder: Path | None, refuses: bool) -> Disk:
    free = None
    with suppress(OSError):  # `/ready` tells of a folder that has gone
        free = shutil.disk_usage(folder).free if folder else None
    is_full = refuses or (free is not None and free < FULL_BELOW_BYTES)
    is_low = is_full or (free is not None and free < context.settings.min_free_mib * 2**20)
    return Disk(holds, free, is_low, is_full)
