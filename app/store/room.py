"""Whether a database that has refused a write for lack of room takes writes again."""

import os
import threading
from contextlib import suppress

from app import actors
from app.store.database import Database
from app.store.tables import write_probes
from daycurve.errors import Conflict, Unavailable

PROBE_BYTES = 2**20
"""A small write may still fit into a page that is half empty, while every upload fails."""
PROBE_SECONDS = 5

_probing = threading.Lock()


def is_full(database: Database, now: float) -> bool:
    """It writes only after a write has failed, and at most every few seconds however many ask."""
    room = database.room
    if room.lacking and abs(now - room.probed_at) >= PROBE_SECONDS and _probing.acquire(blocking=False):
        try:
            room.probed_at = now
            # Whoever asks may have no right to write, or no key at all.
            with suppress(Conflict, Unavailable), actors.acting(actors.SERVICE):
                _probe(database)
                room.lacking = False
        finally:
            _probing.release()
    return room.lacking


def _probe(database: Database) -> None:
    """Only a commit reaches the disk, and only random bytes cannot be packed."""
    with database.write() as connection:
        connection.execute(write_probes.delete())
        connection.execute(write_probes.insert(), {"data": os.urandom(PROBE_BYTES)})
    with database.write() as connection:
        connection.execute(write_probes.delete())
