"""An upload's bytes, from a multipart `file` or from the raw body."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import AsyncExitStack
from typing import Annotated, Any

from fastapi import Depends, Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.routing import bounded
from daycurve.errors import Invalid
from daycurve.ingest import MAX_UPLOAD_BYTES

MULTIPART_ALLOWANCE = 2**14
PARSED_AT_ONCE = 2
"""Reading a file takes many times its size in memory."""
CHUNK_BYTES = 2**16


class _InMemoryParser(MultiPartParser):
    """By itself, the framework would put a second copy of a large part in the system's temporary folder."""

    spool_max_size = MAX_UPLOAD_BYTES + MULTIPART_ALLOWANCE


async def _file_part(request: Request, body: UploadFile) -> bytes:
    async def chunks() -> AsyncGenerator[bytes, None]:
        while chunk := await body.read(CHUNK_BYTES):
            yield chunk

    try:
        form = await _InMemoryParser(request.headers, chunks(), max_files=4, max_fields=20).parse()
    except MultiPartException as error:
        raise Invalid("invalid_request", f"The body cannot be read: {error.message}") from error
    try:
        file = form.get("file")
        if not isinstance(file, UploadFile) or len(form.multi_items()) > 1:
            detail = "Send one part, named `file`, as curl -F file=@load.csv does. Options go in the query string."
            raise Invalid("invalid_upload", detail)
        return await file.read()
    finally:
        await form.close()


async def _in_turn(request: Request) -> AsyncIterator[bytes]:
    """The turn is taken once the body is in, so that a slow sender keeps nobody waiting."""
    state = request.app.state
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    request = bounded(request, MAX_UPLOAD_BYTES + is_form * MULTIPART_ALLOWANCE)
    async with AsyncExitStack() as turn:
        async with state.spool.holding(request, state.context.settings) as body:
            await turn.enter_async_context(state.upload_slots)
            content = await (_file_part(request, body) if is_form else body.read())
        yield content


Upload = Annotated[bytes, Depends(_in_turn, scope="function")]


def upload_body(csv: str, point: dict[str, Any]) -> dict[str, Any]:
    """The OpenAPI description of a body that the framework does not read itself."""
    binary = {"type": "string", "format": "binary"}
    points = {"type": "array", "items": {"type": "object"}}
    # Swagger UI offers the first.
    content = {
        "application/json": {
            "schema": {"type": "object", "properties": {"points": points}, "required": ["points"]},
            "example": {"points": [point]},
        },
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": binary}, "required": ["file"]}},
        "text/csv": {"schema": {"type": "string"}, "example": csv},
        "application/octet-stream": {"schema": binary},
    }
    return {"requestBody": {"required": True, "content": content}}
