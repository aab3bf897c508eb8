"""An upload's bytes, from a multipart `file` or from the raw body."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from app.api.routing import bounded
from app.errors import Invalid
from app.ingest import MAX_UPLOAD_BYTES

MULTIPART_ALLOWANCE = 2**14
PARSED_AT_ONCE = 2
"""Reading a file takes many times its size in memory."""


async def _content(request: Request) -> bytes:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await bounded(request, MAX_UPLOAD_BYTES).body()
    async with bounded(request, MAX_UPLOAD_BYTES + MULTIPART_ALLOWANCE).form(max_files=4, max_fields=20) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile) or len(form.multi_items()) > 1:
            detail = "Send one part, named `file`, as curl -F file=@load.csv does. Options go in the query string."
            raise Invalid("invalid_upload", detail)
        return await file.read()


async def _in_turn(request: Request) -> AsyncIterator[bytes]:
    """The turn is taken once the body is in, so that a slow sender keeps nobody waiting."""
    content = await _content(request)
    async with request.app.state.upload_slots:
        yield content


Upload = Annotated[bytes, Depends(_in_turn, scope="function")]


def upload_body(csv: str, point: dict[str, Any]) -> dict[str, Any]:
    """The OpenAPI description of a body that the framework does not read itself."""
    binary = {"type": "string", "format": "binary"}
    points = {"type": "array", "items": {"type": "object"}}
    content = {
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": binary}, "required": ["file"]}},
        "text/csv": {"schema": {"type": "string"}, "example": csv},
        "application/json": {
            "schema": {"type": "object", "properties": {"points": points}, "required": ["points"]},
            "example": {"points": [point]},
        },
        "application/octet-stream": {"schema": binary},
    }
    return {"requestBody": {"required": True, "content": content}}
