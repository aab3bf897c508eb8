"""Limits on how a request arrives. uvicorn has none, and middleware only runs once all the headers are in memory."""

import asyncio
import logging
from http import HTTPStatus
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.api.problems import problem

logger = logging.getLogger(__name__)

MOST_HEADER_BYTES = 128 * 2**10
"""With the request line. It also bounds whatever else is not the body, such as the trailers of a chunked one."""
SLOWEST_BYTES_A_SECOND = 500
LINGER_SECONDS = 2
"""Closing while the client still sends would reset the connection, and it would never read the refusal."""


class BoundedProtocol(HttpToolsProtocol):
    """The headers must come within `request_seconds`, and the body has as long again.

    Each byte of the body earns more time, but never more than `request_seconds` ahead. So an upload of any size may
    take as long as it needs, while one that stalls or only drips is cut off.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        application: Any = self.config.app
        self._patience: float = application.state.context.settings.request_seconds
        self._timer: asyncio.TimerHandle | None = None
        self._due = 0.0
        self._header_bytes = 0
        self._in_headers = self._in_body = self._refused = False

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._start_clock()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_clock()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        while data and not self._refused and not self.transport.is_closing():
            if self._timer is None:
                self._start_clock()
            # The parser never gets more than there is room for. Its callbacks set the count back.
            room = MOST_HEADER_BYTES - self._header_bytes
            piece, data = data[:room], data[room:]
            self._header_bytes += len(piece)
            super().data_received(piece)
            if self._header_bytes >= MOST_HEADER_BYTES:
                detail = f"The request line and headers are over the limit of {MOST_HEADER_BYTES // 2**10} KiB."
                self._refuse(431, "headers_too_large", f"{detail} Send data in the body.")

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._in_headers = True
        self._start_clock()

    def on_headers_complete(self) -> None:
        super().on_headers_complete()
        self._in_headers, self._in_body, self._header_bytes = False, True, 0
        self._start_clock()

    def on_body(self, body: bytes) -> None:
        super().on_body(body)
        self._header_bytes = 0
        self._due = min(self._due + len(body) / SLOWEST_BYTES_A_SECOND, self.loop.time() + self._patience)

    def on_message_complete(self) -> None:
        super().on_message_complete()
        self._in_body, self._header_bytes = False, 0
        # After an answer that came before the body's end, nothing else would close the idle connection.
        if self._is_answering:
            self._stop_clock()

    @property
    def _is_answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete

    def _start_clock(self) -> None:
        self._due = self.loop.time() + self._patience
        if self._timer is None:
            self._timer = self.loop.call_later(self._patience, self._check_clock)

    def _stop_clock(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _check_clock(self) -> None:
        self._timer = None
        if self._is_held_up():
            self._start_clock()
        elif (left := self._due - self.loop.time()) > 0:
            self._timer = self.loop.call_later(left, self._check_clock)
        elif self._in_headers or self._in_body:
            detail = f"The request stalled for {self._patience:g} s, or came at under {SLOWEST_BYTES_A_SECOND} bytes"
            self._refuse(408, "request_too_slow", f"{detail} a second. Nothing was stored; send it again.")
        else:
            self.transport.close()

    def _is_held_up(self) -> bool:
        """Whether it is the service that keeps the client waiting."""
        if not self._is_answering:
            return False
        return not self._in_body or bool(self.pipeline) or self.flow.read_paused or self.cycle.waiting_for_100_continue

    def _refuse(self, status: int, code: str, detail: str) -> None:
        logger.warning("Refused a request from %s with %d %s", self.client and self.client[0], status, code)
        self._refused = True
        self._stop_clock()
        if self.pipeline or (self.cycle.response_started if self._in_body else self._is_answering):
            # The refusal would be taken for the answer to another request.
            self.transport.close()
            return
        if self._in_body:
            self.cycle.disconnected, self.cycle.waiting_for_100_continue = True, False
            self.cycle.message_event.set()
        answer = problem(status, code, detail, {"connection": "close"})
        head = [f"HTTP/1.1 {status} {HTTPStatus(status).phrase}".encode(), *map(b": ".join, answer.raw_headers)]
        self.transport.write(b"\r\n".join([*head, b"", bytes(answer.body)]))
        self.transport.write_eof()
        self._timer = self.loop.call_later(LINGER_SECONDS, self.transport.close)
