"""The service on a port."""

import gc
import logging
import socket
from dataclasses import replace

import uvicorn

from app.jobs.forecasters import Forecasters
from app.main import create_app
from app.services.common.context import Context
from app.settings import Settings

logger = logging.getLogger(__name__)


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
        config = uvicorn.Config(app, log_config=None, access_log=False, ws="none", timeout_graceful_shutdown=10)
        self._uvicorn = uvicorn.Server(config)

    def run(self) -> None:
        """Until SIGINT, SIGTERM or `stop`. Requests under way are finished, and running jobs are queued again."""
        logger.info("Daycurve is at %s, and its API reference at %s/docs", self.url, self.url)
        # Full collections would walk all of torch's objects, in the middle of some request.
        gc.freeze()
        try:
            self._uvicorn.run([self._socket])
        finally:
            self._forecasters.stop()

    def stop(self) -> None:
        self._uvicorn.should_exit = True
