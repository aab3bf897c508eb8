"""Each piece of numerical work runs on one thread: results repeat exactly, and training leaves a core to the API."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import torch
from threadpoolctl import threadpool_limits

T = TypeVar("T")
_helper: ContextVar[Executor | None] = ContextVar("helper", default=None)


def aside(work: Callable[[], T]) -> Callable[[], T]:
    """Call the result to get that of `work`, which a spare core does meanwhile if there is one.

    It pays only for a few long calls into torch, which need no interpreter lock.
    """
    helper = _helper.get()
    return work if helper is None else helper.submit(work).result


@contextmanager
def helped_by(helper: Executor) -> Iterator[None]:
    token = _helper.set(helper)
    try:
        yield
    finally:
        _helper.reset(token)


def use_one_thread() -> None:
    torch.set_num_threads(1)
    threadpool_limits(1)


@contextmanager
def on_one_thread() -> Iterator[None]:
    """For work inside someone else's program, whose own settings must come back."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        torch.set_num_threads(before)
