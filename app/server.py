"""The service on a port."""

import asyncio
import gc
import logging
import socket
import threading
from dataclasses import replace
from types import FrameType
from typing import Any

import uvicorn

from app.api.arrival import BoundedProtocol
from app.jobs.forecasters import Forecasters
from app.main import create_app
from app.services.common.context import Context
from app.settings import Settings

logger = logging.getLogger(__name__)

FINISH_SHARE, ANSWER_SHARE = 0.7, 0.8
"""Of the time to stop in: until when requests may finish, and the others' refusals be sent. Jobs are queued next."""


class _Uvicorn(uvicorn.Server):
    """Cancels requests ahead of uvicorn's own limit, after which it would not wait for their answers."""

    def __init__(self, config: uvicorn.Config, stop_seconds: float, forecasters: Forecasters) -> None:
        super().__init__(config)
        self.stopping, self._stop_seconds, self._forecasters = threading.Event(), stop_seconds, forecasters

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        super().handle_exit(sig, frame)
        self.stopping.set()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        asyncio.get_running_loop().call_later(self._stop_seconds * FINISH_SHARE, self._cut_off)
        await super().shutdown(sockets)

    def _cut_off(self) -> None:
        for request in self.server_state.tasks:
            request.cancel()
        self._forecasters.stop()


class Server:
    def __init__(self, settings: Settings, listener: socket.socket, *, run_jobs: bool = True) -> None:
        self._socket = listener
        host, port = listener.getsockname()[:2]
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        self._forecasters = Forecasters(settings, settings.forecasters)
        context = Context.open(settings)
        if settings.forecasters:
            context = replace(context, workers=self._forecasters)
        app = create_app(context, run_jobs=run_jobs)
        limit: Any = settings.stop_seconds * ANSWER_SHARE  # uvicorn declares whole seconds, and takes any
        config = uvicorn.Config(
            app, http=BoundedProtocol, log_config=None, access_log=False, ws="none", timeout_graceful_shutdown=limit
        )
        self._uvicorn = _Uvicorn(config, settings.stop_seconds, self._forecasters)
        self.stopping = self._uvicorn.stopping

    def run(self) -> None:
        """Until SIGINT, SIGTERM or `stop`. Requests under way finish or get 503, and running jobs are queued again."""
        logger.info("Daycurve is at %s, and its API reference at %s/docs", self.url, self.url)
        # Full collections would walk all of torch's objects, in the middle of some request.
        gc.freeze()
        try:
            self._uvicorn.run([self._socket])
        finally:
            self._forecasters.stop()

    def stop(self) -> None:
        self._uvicorn.should_exit = True
        self.stopping.set()
