"""The `Idempotency-Key` header of the calls that queue jobs."""

import hashlib
import json
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Header, Request

from app.services.common.jobs import Once

_ABOUT = "Sent again with the same request, it gives the job that was queued the first time, and queues no other."
_Key = Annotated[str | None, Header(alias="Idempotency-Key", pattern=r"^[ -~]{1,255}$", description=_ABOUT)]


async def _once(request: Request, key: _Key = None) -> Once | None:
    if key is None:
        return None
    asked = b""
    if request.scope["route"].body_field is not None:
        asked = await request.body()
        # The order of fields and the spacing may differ in a retry. A body that is no JSON is refused later.
        with suppress(ValueError, RecursionError):
            asked = json.dumps(json.loads(asked or "{}"), sort_keys=True).encode()
    return Once(key, hashlib.sha256(request.scope["path"].encode() + b"\n" + asked).hexdigest())


Idempotent = Annotated[Once | None, Depends(_once)]
