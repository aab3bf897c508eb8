"""Limits on the size of headers, and on the time in which a request arrives."""

import http.client
import json
import socket
import time

import pytest

from app.api.arrival import MOST_HEADER_BYTES
from tests.support import town

UPLOAD = b"POST /v1/series/town/load HTTP/1.1\r\nhost: localhost\r\n"
HEALTH = b"GET /health HTTP/1.1\r\nhost: localhost\r\n"
PATIENCE = 0.5


def connect(client):
    return socket.create_connection((client.http.base_url.host, client.http.base_url.port), timeout=20)


def answer(line):
    """The status, and the code of a problem."""
    response = http.client.HTTPResponse(line)
    response.begin()
    return response.status, json.loads(response.read()).get("code")


def padded(size):
    return (HEALTH + b"x: ").ljust(size - 4, b"x") + b"\r\n\r\n"


def test_headers_are_refused_at_their_limit_without_waiting_for_their_end(service):
    with connect(service) as line:
        for _ in range(2):
            line.sendall(padded(MOST_HEADER_BYTES))
            assert answer(line) == (200, None)
        line.sendall(padded(MOST_HEADER_BYTES + 1))
        assert answer(line) == (431, "headers_too_large")
    chunked = b"POST /v1/series HTTP/1.1\r\nhost: localhost\r\ntransfer-encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n"
    for start, filler in (
        (HEALTH + b"x: ", b"xxxxxx"),
        (HEALTH, b"x: x\r\n"),
        (b"GET /", b"xxxxxx"),
        (chunked, b"x: x\r\n"),
    ):
        with connect(service) as line:
            line.sendall(start + filler * MOST_HEADER_BYTES)
            assert answer(line) == (431, "headers_too_large")
    assert service.get("/health") == {"status": "ok"}


@pytest.mark.both_databases
def test_a_request_that_stalls_or_drips_is_cut_off_and_a_slow_one_is_not(api, configure, _application):
    town.create(api)
    configure(request_seconds=PATIENCE)
    body = town.tables("2025-01-01", "2025-03-10")[0].to_csv(index=False).encode()
    head = UPLOAD + b"content-length: %d\r\n\r\n" % len(body)
    with connect(api) as silent, connect(api) as in_headers, connect(api) as stalled, connect(api) as dripping:
        in_headers.sendall(UPLOAD)
        stalled.sendall(head + body[:-1])
        dripping.sendall(head)
        for place in range(12):
            dripping.sendall(body[place : place + 1])
            time.sleep(PATIENCE / 10)
        assert [answer(each) for each in (in_headers, stalled, dripping)] == [(408, "request_too_slow")] * 3
        assert silent.recv(1) == b""
    assert api.get("/v1/series/town")["load"] is None and _application[0].state.spool.held == 0

    with connect(api) as slow:
        slow.sendall(head)
        for place in range(0, len(body), step := len(body) // 40):
            slow.sendall(body[place : place + step])
            time.sleep(PATIENCE / 20)
        assert answer(slow) == (200, None)


def test_the_time_that_the_service_takes_does_not_count(api, configure):
    configure(request_seconds=PATIENCE)
    body = json.dumps({"id": "town", "timezone": "UTC", "resolution": "PT1H"}).encode()
    head = b"POST /v1/series HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\n"
    with connect(api) as line:
        with api.context.database.write():
            line.sendall(head + b"content-length: %d\r\n\r\n" % len(body) + body)
            time.sleep(1.5 * PATIENCE)
        assert answer(line) == (201, None)
