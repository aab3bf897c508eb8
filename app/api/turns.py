"""Requests that compute take turns, so that they use up neither the threads nor the connections that others need."""

import asyncio
from collections.abc import AsyncIterator

from fastapi import Depends, Request

from app.settings import Settings
from daycurve.errors import Busy

TURNS_A_PROCESS, MOST_TURNS = 2, 32
"""Two, so that a process has its next forecast while the last is recorded. The server has 40 threads."""


class Turns:
    def __init__(self, settings: Settings) -> None:
        self.free = asyncio.Semaphore(min(TURNS_A_PROCESS * max(settings.forecasters, 1), MOST_TURNS))
        self.waiting = 0


async def _in_turn(request: Request) -> AsyncIterator[None]:
    turns: Turns = request.app.state.turns
    if turns.free.locked() and turns.waiting >= request.app.state.context.settings.max_waiting_requests:
        remedy = "Try again shortly, add a replica, or raise DAYCURVE_MAX_WAITING_REQUESTS."
        raise Busy("too_many_requests", f"{turns.waiting} requests are already waiting. {remedy}")
    turns.waiting += 1
    try:
        await turns.free.acquire()
    finally:
        turns.waiting -= 1
    try:
        yield
    finally:
        turns.free.release()


IN_TURN = [Depends(_in_turn, scope="function")]
