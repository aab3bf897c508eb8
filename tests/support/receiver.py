"""A webhook receiver on loopback."""

import queue
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Receiver:
    url: str = ""
    status: int = 204
    calls: queue.Queue = field(default_factory=queue.Queue)
    """Each call's path, headers and body. The path /slow never finishes its answer."""


@contextmanager
def receiving():
    receiver, closing = Receiver(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            receiver.calls.put((self.path, dict(self.headers), self.rfile.read(int(self.headers["content-length"]))))
            if self.path == "/slow":
                with suppress(OSError):
                    self.wfile.write(b"HTTP/1.1 200 OK\r\nx: ")
                    while not closing.wait(0.05):
                        self.wfile.write(b"x")
                return
            self.send_response(receiver.status)
            self.send_header("location", f"{receiver.url}/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        receiver.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield receiver
        finally:
            closing.set()
            server.shutdown()
