"""What an operator watches. The work of one look, and the series that it names, are bounded for any fleet."""

import heapq
import os
import threading
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product
from typing import get_args

from app.domain import DAY
from app.errors import Unavailable
from app.services.common.context import Context
from app.services.common.jobs import JobKind
from app.services.common.sources import StoredSource
from app.services.issuing import accuracy
from app.services.issuing.forecast_view import Fallback
from app.store import counts, series
from app.store.jobs import JobStatus

ERROR_DAYS = 7
SCORED_AT_ONCE = 25
Labelled = dict[tuple[str, ...], float]


@dataclass(frozen=True)
class State:
    series_keys: Collection[int]
    jobs: Labelled
    """By kind and status."""
    queue_wait: int
    fallbacks: Labelled
    """By kind."""
    data_ages: Labelled
    """By series and resolution."""


def check_storage(context: Context) -> None:
    """A models_store that is only readable passes: forecasts need no more."""
    with context.database.read() as connection:
        series.listed(connection, None, 1)
    try:
        os.scandir(context.files.folder).close()
    except OSError as error:
        raise Unavailable("not_ready", f"models_store cannot be read: {error.strerror}. Check its mount.") from error


def state(context: Context) -> State:
    now, kinds = context.now(), get_args(Fallback.model_fields["kind"].annotation)
    with context.database.read() as connection:
        newest, oldest = counts.newest_load(connection), counts.oldest_queued_at(connection)
        jobs, fallbacks = counts.jobs(connection, now - DAY), counts.fallbacks(connection, kinds, now - DAY)
    ages: Labelled = {(row.id, row.resolution): now - row.newest for row in newest if row.newest is not None}
    return State(
        series_keys={row.key for row in newest},
        jobs={labels: jobs.get(labels, 0) for labels in product(map(str, JobKind), map(str, JobStatus))},
        queue_wait=0 if oldest is None else max(now - oldest, 0),
        fallbacks={(kind,): fallbacks.get(kind, 0) for kind in kinds},
        data_ages=_largest(context, ages),
    )


class LiveErrors:
    """Scoring a series takes milliseconds, so each look scores the next few in turn and remembers the rest."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._after: int | None = None
        self._known: dict[int, Labelled] = {}

    def worst(self, context: Context, existing: Collection[int]) -> Labelled:
        """WAPE by series and product."""
        with self._lock:
            with context.database.read() as connection:
                turn = series.listed(connection, self._after, SCORED_AT_ONCE)
                self._after = turn.next
                self._known |= {each.key: _live_error(StoredSource(connection, each)) for each in turn.items}
            self._known = {key: error for key, error in self._known.items() if key in existing}
            return _largest(context, {labels: wape for each in self._known.values() for labels, wape in each.items()})


def _live_error(source: StoredSource) -> Labelled:
    watched = accuracy.main_product(source)
    outturn = accuracy.outturn(source, watched, ERROR_DAYS)
    wape = accuracy.scored(outturn.points, outturn.actual).scores.wape
    return {} if wape is None else {(source.series.id, watched.value): wape}


def _largest(context: Context, figures: Labelled) -> Labelled:
    return dict(heapq.nlargest(context.settings.metrics_series, figures.items(), key=lambda item: item[1]))
