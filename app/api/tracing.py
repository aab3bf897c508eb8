"""Gives each request an id, a log record and a place in the latency histogram."""

import asyncio
import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access import OPEN_PATHS
from app.api.metrics import Metrics
from app.api.problems import cut_off, unexpected
from app.logs import log_fields

logger = logging.getLogger(__name__)

_USABLE_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_POLLED = (*OPEN_PATHS, "/metrics")


class Tracing:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.perf_counter(), 0
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _USABLE_ID.fullmatch(offered) else secrets.token_hex(8)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)["x-request-id"] = request_id
            await send(message)

        with log_fields(request_id=request_id):
            try:
                await self._app(scope, receive, send_with_id)
            except asyncio.CancelledError:
                # Only a shutdown cancels a request, and uvicorn's own answer would be a 500 in plain text.
                if status:
                    raise
                await cut_off()(scope, receive, send_with_id)
            except Exception:
                # Handled here, so that the answer and the traceback both carry the id.
                logger.exception("%s %r failed", scope["method"], scope["path"][:200])
                if status:
                    raise
                await unexpected()(scope, receive, send_with_id)
            finally:
                self._record(scope, status, time.perf_counter() - started)
        return None

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Neither the query nor any header is logged: a key may be in them."""
        method, path, route = scope["method"], scope["path"][:200], scope.get("route")
        if method in (getattr(route, "methods", None) or ()):
            self._metrics.observe(method, getattr(route, "path", "other"), status, seconds)
        else:
            self._metrics.observe("other", "other", status, seconds)
        level, milliseconds = logging.DEBUG if status == 200 and path in _POLLED else logging.INFO, seconds * 1000
        client, key = (scope.get("client") or [None])[0], scope.get("state", {}).get("logged_key")
        with log_fields(method=method, path=path, status=status, ms=round(milliseconds, 1), client=client, key=key):
            logger.log(level, "%s %s %d in %.0f ms", method, path, status, milliseconds)
