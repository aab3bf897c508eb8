"""Keeps other sites' pages from driving a service that has no keys.

A page can send a request to loopback, which its Origin gives away, or point its own name at loopback, which the Host
gives away. With keys neither works, because a browser never adds a key by itself.
"""

import re
from contextlib import suppress
from ipaddress import ip_address

from fastapi import Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.actors import NOBODY, acting
from app.api.access import OPEN_PATHS
from app.api.problems import problem
from app.services.access import callers
from app.services.common.context import Context
from app.settings import Settings
from daycurve.errors import Unavailable

_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+?)\.?)(?::[0-9]*)?")


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in OPEN_PATHS:
            return await self._app(scope, receive, send)
        # So a route that skips authorisation finds no series, and can change nothing.
        with acting(NOBODY):
            return await self._guarded(scope, receive, send)

    async def _guarded(self, scope: Scope, receive: Receive, send: Send) -> None:
        context: Context = scope["app"].state.context
        refusal = None if context.is_known_to_need_keys else _refusal(context.settings, Headers(scope=scope))
        if refusal:
            # Another process may have stored the first key.
            with suppress(Unavailable):
                await run_in_threadpool(callers.needs_keys, context)
        if context.is_known_to_need_keys:
            return await self._app(scope, receive, send)

        async def send_unframed(message: Message) -> None:
            # In another site's frame, a user could be led to click the dashboard's buttons.
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["x-frame-options"] = "SAMEORIGIN"
            await send(message)

        return await (refusal or self._app)(scope, receive, send_unframed)


def _refusal(settings: Settings, headers: Headers) -> Response | None:
    # Every browser sends a Host, so a request without one is no page's.
    host, origin = headers.get("host", "localhost").lower(), headers.get("origin")
    if not _is_own(settings, _name_in(host)):
        remedy = "Use localhost, add the name to DAYCURVE_ALLOWED_HOSTS, or set DAYCURVE_API_KEYS."
        return problem(403, "foreign_host", f"Without keys, the service does not answer to {host[:100]!r}. {remedy}")
    if origin is not None:
        page = origin.lower().partition("://")[2]
        # A proxy may have rewritten the Host; its own name is then among those allowed.
        if page != host and _name_in(page) not in settings.allowed_hosts:
            detail = f"Without keys, the service takes no request from a page at {origin[:100]!r}. Use its own pages."
            return problem(403, "foreign_origin", detail)
    return None


def _name_in(authority: str) -> str:
    found = _AUTHORITY.fullmatch(authority)
    return (found[1] or found[2]) if found else ""


def _is_own(settings: Settings, name: str) -> bool:
    if name in ("127.0.0.1", "localhost", "::1") or name in settings.allowed_hosts:
        return True
    try:
        # Unlike a name, an address cannot be pointed at this machine by a stranger.
        return ip_address(name).is_loopback or settings.allow_keyless
    except ValueError:
        return False
