"""Processes that compute forecasts for the API, since one Python process can use only one core."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Concatenate

from cachetools import LRUCache

from app.jobs.standby import Standby
from app.services.common.workers import C, Item, P, T, Workers
from app.settings import Settings
from app.store.series import Series
from daycurve.errors import Unavailable

REMEMBERED_SERIES = 10_000


class Forecasters(Workers):
    """First come, first served. A series returns to the process that has its cache, if that one is idle.

    A forecast that has the service to itself is computed here, which saves the way there and back.
    """

    def __init__(self, settings: Settings, count: int) -> None:
        self._all = [Standby(settings) for _ in range(count)]
        self._idle, self._waiting = self._all[::-1], deque[Future[Standby]]()
        self._last: LRUCache[int, Standby] = LRUCache(REMEMBERED_SERIES)
        self._lock, self._stopped, self._under_way = threading.Lock(), False, 0

    def run(
        self,
        context: C,
        work: Callable[Concatenate[C, Series, P], T],
        series: Series,
        *arguments: P.args,
        **options: P.kwargs,
    ) -> T:
        with self._counted() as alone:
            if alone:
                return super().run(context, work, series, *arguments, **options)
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
            with self._counted():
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

    @contextmanager
    def _counted(self) -> Iterator[bool]:
        """Gives whether nothing else is under way."""
        with self._lock:
            self._under_way += 1
            alone = self._under_way == 1
        try:
            yield alone
        finally:
            with self._lock:
                self._under_way -= 1

    def _take(self, series_key: int) -> Standby:
        turn: Future[Standby] = Future()
        with self._lock:
            if self._idle:
                last = self._last.get(series_key)
                return self._idle.pop(self._idle.index(last) if last in self._idle else -1)
            self._waiting.append(turn)
        return turn.result()

    def _give_back(self, forecaster: Standby, series_key: int) -> None:
        with self._lock:
            self._last[series_key] = forecaster
            if self._waiting:
                self._waiting.popleft().set_result(forecaster)
            else:
                self._idle.append(forecaster)
