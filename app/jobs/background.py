"""What runs beside the API, or alone in `daycurve worker`."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Protocol

from app.jobs.runner import Runner
from app.services.common.context import Context


class Part(Protocol):
    @property
    def alive(self) -> bool: ...

    def start(self) -> None: ...

    def stop(self) -> None: ...


def runner_for(context: Context) -> Part:
    if context.database.is_sqlite:
        return Runner(context)
    from app.jobs.worker import Worker

    return Worker(context)


@contextmanager
def running(parts: Sequence[Part]) -> Iterator[None]:
    with ExitStack() as stack:
        for part in parts:
            part.start()
            stack.callback(part.stop)
        yield
