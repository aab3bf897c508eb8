"""Which role each route needs, and whether a request has it."""

from typing import Any

from fastapi import Request

from app.keys import Role, find_key
from daycurve.errors import Forbidden, Unauthorized

OPEN_PATHS = ("/health", "/ready")
_ASKING = ("/forecasts/{product}", "/previews/{product}", "/{programme_id}/advice", "/{programme_id}/previews")
_EASILY_REMADE = ("/{schedule_id}", "/{exclusion_id}", "/{decision_id}", "/{adjustment_id}", "/{event_id}")


def needed_role(method: str, path: str) -> Role:
    """`path` is the route's template. Asking for a forecast counts as reading; destroying data takes an admin."""
    if path.startswith("/v1/webhooks"):
        return Role.ADMIN  # even to read, since a receiver's address may hold a token
    if method in ("GET", "HEAD") or (method == "POST" and path.endswith(_ASKING)):
        return Role.READ
    return Role.ADMIN if method == "DELETE" and not path.endswith(_EASILY_REMADE) else Role.WRITE


def authorize(request: Request, path: str) -> None:
    """Called before the body is read. A service without keys is open."""
    keys = request.app.state.context.settings.api_keys
    if not keys:
        return
    scheme, _, offered = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        raise Unauthorized("unauthorized", "This service needs an API key. Send the header Authorization: Bearer KEY.")
    key = find_key(keys, offered.strip())
    if key is None:
        raise Unauthorized("unauthorized", "The API key is not known. Check it against DAYCURVE_API_KEYS.")
    request.state.key_number, request.state.holder = key.number, key.holder
    if not key.role.covers(needed := needed_role(request.method, path)):
        raise Forbidden("forbidden", f"This needs a key with the role {needed}, and yours has the role {key.role}.")


def holder_of(request: Request) -> str | None:
    """Who sent an authorised request. None on a service without keys."""
    return getattr(request.state, "holder", None)


def describe_roles(document: dict[str, Any]) -> dict[str, Any]:
    """Gives Swagger UI its Authorize button, and each operation its role."""
    description = "A key from DAYCURVE_API_KEYS. A service without keys needs none."
    scheme = {"type": "http", "scheme": "bearer", "description": description}
    document["components"]["securitySchemes"] = {"key": scheme}
    for path, operations in document["paths"].items():
        for method, operation in operations.items() if path not in OPEN_PATHS else ():
            role = needed_role(method.upper(), path)
            operation["security"] = [{"key": []}]
            operation["description"] = f"{operation.get('description', '')}\n\nRole: `{role}`.".lstrip()
    return document
