"""The service on a port."""

import gc
import logging
import socket

import uvicorn

from app.main import create_app
from app.services.common.context import Context
from app.settings import Settings

logger = logging.getLogger(__name__)


class Server:
    def __init__(self, settings: Settings, listener: socket.socket, *, run_jobs: bool = True) -> None:
        self._socket = listener
        host, port = listener.getsockname()[:2]
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        app = create_app(Context.open(settings), run_jobs=run_jobs)
        config = uvicorn.Config(app, log_config=None, access_log=False, ws="none", timeout_graceful_shutdown=10)
        self._uvicorn = uvicorn.Server(config)

    def run(self) -> None:
        """Until SIGINT, SIGTERM or `stop`. Requests under way are finished, and running jobs are queued again."""
        logger.info("Daycurve is at %s, and its API reference at %s/docs", self.url, self.url)
        # Full collections would walk all of torch's objects, in the middle of some request.
        gc.freeze()
        self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._uvicorn.should_exit = True
