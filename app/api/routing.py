"""What holds for every route: a key's role, bounded bodies, no unknown query parameters, and the context."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Request, Response, params
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from starlette.types import Message

from app import actors
from app.api.access import admit, declared_by
from app.api.body_shape import check_json, check_query
from app.api.hiding import hide_others
from app.services.common.context import Context
from daycurve.errors import Invalid, NotFound, TooLarge

MAX_JSON_BYTES = 4 * 2**20


class StrictRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()
        needed = declared_by(self.endpoint)
        declared = get_flat_params(self.dependant)
        known = [field.alias for field in declared if not isinstance(field.field_info, params.Path | params.Header)]
        follows_accept = "text/csv" in self.responses.get(200, {}).get("content", {})

        async def strict_handler(request: Request) -> Response:
            await admit(request, needed)
            check_query(request)
            if unknown := [name for name in request.query_params if name not in known]:
                takes = f"It takes: {', '.join(known)}" if known else "It takes none"
                raise Invalid("unknown_parameter", f"This route has no query parameter {unknown[0][:60]!r}. {takes}.")
            if not all(str(part).isprintable() for part in request.path_params.values()):
                raise NotFound("not_found", "No id holds control characters. Check the path.")
            if self.body_field is not None:
                request = bounded(request, MAX_JSON_BYTES)
                await check_json(request)
            response = await handler(request)
            hide_others(response)
            if follows_accept:
                response.headers.add_vary_header("accept")
            return response

        return strict_handler


def new_router(tag: str) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[tag], route_class=StrictRoute)


def bounded(request: Request, limit: int) -> Request:
    """The request, refused as soon as its body is declared or found to be over the limit."""
    refusal = TooLarge("body_too_large", f"The body is over the limit of {limit // 2**20} MiB. Send it in parts.")
    if declared_size(request) > limit:
        raise refusal
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise refusal
        return message

    return Request(request.scope, receive)


def declared_size(request: Request) -> int:
    """0 for a body that comes in chunks."""
    declared = request.headers.get("content-length", "")
    return int(declared) if declared.isdecimal() else 0


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


async def _counted_as() -> str:
    """The key whose daily limit a request counts towards: names need not be unique. Without keys, all share one."""
    return actors.current().key_id or ""


Ctx = Annotated[Context, Depends(_context)]
Counted = Annotated[str | None, Depends(_counted_as)]
SeriesId = Annotated[str, Path(openapi_examples={"town": {"value": "town"}})]
