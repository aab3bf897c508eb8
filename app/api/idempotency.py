"""The `Idempotency-Key` header of the calls that queue jobs, record forecasts or make adjustments."""

import hashlib
import json
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, FastAPI, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel

from app import actors
from app.api.routing import Ctx
from app.services.automation import fleets
from app.services.common.jobs import Once, queued_before
from daycurve.errors import Invalid

_ABOUT = "Sent again with the same request, it gives what was made the first time, and makes nothing more."
_Key = Annotated[str | None, Header(alias="Idempotency-Key", pattern=r"^[ -~]{1,255}$", description=_ABOUT)]


class _Repeated(Exception):
    """Ends a retry with its answer. It is how a dependency gets ahead of the checks on the body."""

    def __init__(self, answer: BaseModel) -> None:
        self.response = Response(answer.model_dump_json(), 202, media_type="application/json")


def install(app: FastAPI) -> None:
    @app.exception_handler(_Repeated)
    async def answer(_: Request, repeated: _Repeated) -> Response:
        return repeated.response


async def _once(request: Request, key: _Key = None) -> Once | None:
    if key is None:
        return None
    asked = b""
    if request.scope["route"].body_field is not None:
        asked = await request.body()
        # The order of fields and the spacing may differ in a retry. A body that is no JSON is refused later.
        with suppress(ValueError, RecursionError):
            asked = json.dumps(json.loads(asked or "{}"), sort_keys=True).encode()
    digest = hashlib.sha256(request.scope["path"].encode() + b"\n" + asked).hexdigest()
    return Once(key, digest, actors.current().key_id)


Keyed = Annotated[Once | None, Depends(_once)]
"""For a use case that looks the key up itself."""


async def _of_one(context: Ctx, request: Request, once: Keyed) -> Once | None:
    owner = request.path_params.get("series_id"), request.path_params.get("station_id")
    if once and (job := await run_in_threadpool(queued_before, context, once, *owner)):
        raise _Repeated(job)
    return once


async def _of_fleet(context: Ctx, request: Request, once: Keyed) -> AsyncIterator[Once | None]:
    """A fleet's retry goes ahead, since it must queue the series that were left out."""
    try:
        yield once
    except (Invalid, RequestValidationError) as error:
        if once is None:
            raise
        stale = Invalid("invalid_request", "This request is no longer valid. Send it without the key to see why.")
        cause, body = error if isinstance(error, Invalid) else stale, await request.body()
        refusal = fleets.Failure(status=cause.status, code=cause.code, detail=cause.detail)
        if jobs := await run_in_threadpool(
            fleets.despite, context, refusal, once, lambda: json.loads(body).get("series")
        ):
            raise _Repeated(jobs) from None
        raise


Idempotent = Annotated[Once | None, Depends(_of_one)]
IdempotentFleet = Annotated[Once | None, Depends(_of_fleet, scope="function")]
