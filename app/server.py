"""The service on a port."""

import gc
import logging
import socket

import uvicorn

from app.errors import Unavailable
from app.main import create_app
from app.services.context import Context
from app.settings import Settings

logger = logging.getLogger(__name__)


class Server:
    """Takes the port first, so that a second copy fails before it touches the database."""

    def __init__(self, settings: Settings, host: str, port: int) -> None:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.create_server((host, port), family=family, backlog=2048)
        except OSError as error:
            detail = f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another with --host or --port."
            raise Unavailable("cannot_listen", detail) from error
        # Accepted connections inherit this. Without it, an answer's body waits for the headers to be acknowledged.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self._socket.getsockname()[1]}"
        app = create_app(Context.open(settings))
        self._uvicorn = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=10))

    def run(self) -> None:
        """Until SIGINT, SIGTERM or `stop`. Requests under way are finished, and running jobs are queued again."""
        logger.info("Daycurve is at %s, and its API reference at %s/docs", self.url, self.url)
        # Full collections would walk all of torch's objects, in the middle of some request.
        gc.freeze()
        self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._uvicorn.should_exit = True
