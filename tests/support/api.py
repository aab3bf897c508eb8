"""The service inside the test's process: real HTTP and a real database, with a simulated clock and jobs run inline."""

import socket
import threading
from contextlib import contextmanager
from dataclasses import dataclass

import uvicorn

from app.api.arrival import BoundedProtocol
from app.jobs.attempt import run_queued
from app.services.common.context import Context
from benchmarks.harness import Client


@dataclass
class Api(Client):
    context: Context

    def ended(self, job, seconds=0):
        run_queued(self.context)
        return super().ended(job, seconds)


def refusal(response, status, code):
    """The `detail` of an answer, which must be this problem."""
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json"), (
        response.text
    )
    problem = response.json()
    assert (problem["status"], problem["code"]) == (status, code), problem
    return problem["detail"]


@contextmanager
def unfinished_upload(client, path, size, kind="text/csv"):
    """A connection that has sent `size` bytes of a body, and owes one more."""
    head = f"POST {path} HTTP/1.1\r\nhost: localhost\r\ncontent-length: {size + 1}\r\ncontent-type: {kind}\r\n\r\n"
    part = '--b\r\ncontent-disposition: form-data; name="file"; filename="f"\r\n\r\n'
    with socket.create_connection((client.http.base_url.host, client.http.base_url.port)) as sender:
        sender.sendall((head + part.ljust(size)).encode())
        yield


@contextmanager
def listening(app):
    """Serves an application from a thread, and gives its address."""
    server = uvicorn.Server(uvicorn.Config(app, http=BoundedProtocol, log_config=None, access_log=False))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
