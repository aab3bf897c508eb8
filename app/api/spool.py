"""Where uploads wait for their turn: on disk, within a total, in files that have no name and so outlive no process."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast

from fastapi import Request
from starlette.datastructures import UploadFile

from app.api.routing import declared_size
from app.settings import Settings
from daycurve.errors import Busy, DaycurveError, TooLarge, Unavailable

IN_MEMORY_BYTES = 2**16
"""A body this small is no more than the server buffers for any connection."""


class Spool:
    """Counts bytes as they arrive, not as they are declared, so that a silent sender takes nobody's room."""

    def __init__(self) -> None:
        self.held = 0

    @asynccontextmanager
    async def holding(self, request: Request, settings: Settings) -> AsyncIterator[UploadFile]:
        """The whole body, ready to be read."""
        total, own = settings.upload_spool_mib * 2**20, 0
        if self.held + (declared := declared_size(request)) > total:
            raise _no_room(declared, total)
        # The system's temporary folder comes second, since in a container it may be read-only, or be memory.
        folder = str(settings.home) if os.access(settings.home, os.W_OK) else None
        try:
            with SpooledTemporaryFile(IN_MEMORY_BYTES, dir=folder) as file:
                body = UploadFile(cast(BinaryIO, file))
                async for chunk in request.stream():
                    if self.held + len(chunk) > total:
                        raise _no_room(own + len(chunk), total)
                    own += len(chunk)
                    self.held += len(chunk)
                    await body.write(chunk)
                await body.seek(0)
                yield body
        except OSError as error:
            detail = f"The upload could not be held on disk: {error.strerror}. Nothing was stored."
            raise Unavailable("spool_unavailable", f"{detail} DAYCURVE_HOME must be writable and have room.") from error
        finally:
            self.held -= own


def _no_room(size: int, total: int) -> DaycurveError:
    room, remedy = f"the {total // 2**20:,} MiB that uploads may wait in", "or raise DAYCURVE_UPLOAD_SPOOL_MIB."
    if size > total:
        return TooLarge("body_too_large", f"The body is over {room}. Send it in parts, {remedy}")
    return Busy("too_many_uploads", f"Others leave too little of {room}. Nothing was stored. Try again later, {remedy}")
