"""Keeps every test, and every process that one starts, away from real hosts."""

import os
import socket
from contextlib import ExitStack
from unittest.mock import patch

import httpx
import pytest

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def check_host(host):
    if host not in LOOPBACK:
        pytest.fail(f"A test tried to call {host}. Use the `meteo` fixture.")


def confine():
    """httpx refuses other hosts in this process. Child processes inherit a weather server that refuses to connect."""
    stack, send = ExitStack(), httpx.HTTPTransport.handle_request

    def handle_request(transport, request):
        check_host(request.url.host)
        return send(transport, request)

    stack.enter_context(patch.object(httpx.HTTPTransport, "handle_request", handle_request))
    # Bound, so that nothing else can have the port, and never listening.
    closed = stack.enter_context(socket.socket())
    closed.bind(("127.0.0.1", 0))
    os.environ["DAYCURVE_OPEN_METEO_URL"] = f"http://127.0.0.1:{closed.getsockname()[1]}"
    return stack
