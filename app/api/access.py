"""What each route needs, and whether a request has it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from app import actors
from app.actors import Actor
from app.keys import Role, find_key
from app.services.access import callers
from app.services.common.context import Context
from daycurve.errors import Forbidden, Unauthorized, Unavailable

OPEN_PATHS = ("/health", "/ready")
LONGEST_RECORDED_REQUEST = 1000
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])


@dataclass(frozen=True)
class Needs:
    role: Role
    all_series: bool
    action: str


def needs(role: Role, *, all_series: bool = False) -> Callable[[Endpoint], Endpoint]:
    """Declares a route's least role. `all_series` refuses a key that is limited, for what concerns every series."""

    def declare(endpoint: Endpoint) -> Endpoint:
        vars(endpoint)["needs"] = Needs(role, all_series, endpoint.__name__)
        stated = "The key must hold for all series. " * all_series + f"Role: `{role}`."
        endpoint.__doc__ = f"{inspect.getdoc(endpoint) or ''}\n\n{stated}".lstrip()
        return endpoint

    return declare


def declared_by(endpoint: Callable[..., Any]) -> Needs:
    """A route that declares nothing keeps the service from starting."""
    found: Needs | None = vars(endpoint).get("needs")
    if found is None:
        raise TypeError(f"The route {endpoint.__name__} must declare what it needs. Put @needs(ROLE) under @router.")
    return found


async def admit(request: Request, needed: Needs) -> None:
    """Called before the body is read. From here on, the store works on the caller's behalf."""
    caller = await _caller(request)
    if not caller.role.covers(needed.role):
        detail = f"This needs a key with the role {needed.role}, and yours has the role {caller.role}."
        raise Forbidden("forbidden", detail)
    query = request.scope["query_string"].decode("latin-1")
    asked = f"{request.method} {request.scope['path']}{'?' if query else ''}{query}"[:LONGEST_RECORDED_REQUEST]
    actors.become(replace(caller, action=needed.action, request=asked))
    if needed.all_series:
        actors.require_all_series()


async def _caller(request: Request) -> Actor:
    context: Context = request.app.state.context
    scheme, _, offered = request.headers.get("authorization", "").partition(" ")
    if not context.is_known_to_need_keys and await _is_open(context, request):
        return callers.ANONYMOUS
    if scheme.lower() != "bearer":
        raise Unauthorized("unauthorized", "This service needs an API key. Send the header Authorization: Bearer KEY.")
    if key := find_key(context.settings.api_keys, offered.strip()):
        request.state.logged_key = key.number
        return callers.of_setting(key)
    caller = await run_in_threadpool(callers.of_stored, context, offered.strip())
    request.state.logged_key = caller.key_id
    return caller


async def _is_open(context: Context, request: Request) -> bool:
    try:
        return not await run_in_threadpool(callers.needs_keys, context)
    except Unavailable:
        # There was no key at the last look, and metrics are wanted most while the database is down.
        if request.scope["path"] == "/metrics":
            return True
        raise


def holder_of(request: Request) -> str | None:
    """Who sent an authorised request. None on a service without keys."""
    actor = actors.current()
    return actor.name if actor.key_id else None


def describe_roles(document: dict[str, Any]) -> dict[str, Any]:
    """Gives Swagger UI its Authorize button. Each operation's description ends in its role."""
    description = "A key from POST /v1/keys or DAYCURVE_API_KEYS. A service without keys needs none."
    scheme = {"type": "http", "scheme": "bearer", "description": description}
    document["components"]["securitySchemes"] = {"key": scheme}
    for path, operations in document["paths"].items():
        for operation in operations.values() if path not in OPEN_PATHS else ():
            operation["security"] = [{"key": []}]
    return document
