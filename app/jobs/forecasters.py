"""Processes that compute forecasts for the API, since one Python process can use only one core."""

import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, Concatenate

from cachetools import LRUCache

from app.errors import DaycurveError, Unavailable
from app.jobs import child, forking
from app.logs import current_fields, log_fields
from app.services.common.workers import C, Item, P, T, Workers
from app.settings import Settings
from app.store.series import Series

REMEMBERED_SERIES = 10_000


class _Forecaster:
    """Started when first needed, and again if it has died."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._running: tuple[BaseProcess, Connection] | None = None
        self.cached_models = 0

    def call(self, work: Callable[..., Any], arguments: tuple[Any, ...], options: Mapping[str, Any]) -> Any:
        try:
            pipe = self._pipe()
            pipe.send((work, arguments, options, current_fields()))
            result, error, self.cached_models = pipe.recv()
        except (EOFError, OSError) as cause:
            self.kill()
            detail = "The process that made this forecast was stopped, or ran out of memory. Nothing was stored."
            raise Unavailable("forecaster_lost", f"{detail} Try again.") from cause
        if error:
            raise error
        return result

    def kill(self) -> None:
        if self._running:
            self._running[0].kill()
            self._running, self.cached_models = None, 0

    def _pipe(self) -> Connection:
        # An idle process has something to read only if it has ended.
        if self._running is None or self._running[1].poll():
            forking.prepare()
            ours, theirs = Pipe()
            process = forking.process(_main, self._settings, theirs)
            process.start()
            theirs.close()
            self._running = process, ours
        return self._running[1]


class Forecasters(Workers):
    """First come, first served. A series returns to the process that has its cache, if that one is idle."""

    def __init__(self, settings: Settings, count: int) -> None:
        self._all = [_Forecaster(settings) for _ in range(count)]
        self._idle, self._waiting = self._all[::-1], deque[Future[_Forecaster]]()
        self._last: LRUCache[int, _Forecaster] = LRUCache(REMEMBERED_SERIES)
        self._lock, self._stopped = threading.Lock(), False

    def run(
        self,
        context: C,
        work: Callable[Concatenate[C, Series, P], T],
        series: Series,
        *arguments: P.args,
        **options: P.kwargs,
    ) -> T:
        forecaster = self._take(series.key)
        try:
            if self._stopped:
                raise Unavailable("shutting_down", "The service is stopping. Nothing was stored; try again.")
            result: T = forecaster.call(work, (series, *arguments), options)
            return result
        finally:
            self._give_back(forecaster, series.key)

    def map(self, call: Callable[[Item], T], items: Iterable[Item]) -> Iterator[T]:
        # One thread more, which records a forecast while the next is computed.
        threads = ThreadPoolExecutor(len(self._all) + 1)
        try:
            futures = deque(threads.submit(copy_context().run, call, item) for item in items)
            while futures:
                yield futures.popleft().result()
        finally:
            threads.shutdown(cancel_futures=True)

    @property
    def cached_models(self) -> int:
        return sum(each.cached_models for each in self._all)

    def stop(self) -> None:
        self._stopped = True
        for each in self._all:
            each.kill()

    def _take(self, series_key: int) -> _Forecaster:
        turn: Future[_Forecaster] = Future()
        with self._lock:
            if self._idle:
                last = self._last.get(series_key)
                return self._idle.pop(self._idle.index(last) if last in self._idle else -1)
            self._waiting.append(turn)
        return turn.result()

    def _give_back(self, forecaster: _Forecaster, series_key: int) -> None:
        with self._lock:
            self._last[series_key] = forecaster
            if self._waiting:
                self._waiting.popleft().set_result(forecaster)
            else:
                self._idle.append(forecaster)


def _main(settings: Settings, pipe: Connection) -> None:
    child.follow_parent()
    context = child.connect(settings)
    while True:
        try:
            work, arguments, options, fields = pipe.recv()
        except EOFError:
            return
        result, failure = None, None
        try:
            with log_fields(**fields):
                result = work(context, *arguments, **options)
        except Exception as error:
            failure = error if isinstance(error, DaycurveError) else RuntimeError("A forecast failed")
            # Neither a traceback nor a cause survives pickling.
            failure.add_note(traceback.format_exc())
        pipe.send((result, failure, len(context.models)))
