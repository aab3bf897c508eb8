"""What an operator watches. The work of one look, and the series that it names, are bounded for any fleet."""

import heapq
import os
import threading
from collections import ChainMap
from collections.abc import Collection
from dataclasses import astuple, dataclass, field, fields
from itertools import product
from typing import get_args

import numpy as np

from app.services.answering import accuracy
from app.services.common.context import Context
from app.services.common.jobs import JobKind
from app.services.common.sources import StoredSource
from app.store import counts, series
from app.store.jobs import JobStatus
from daycurve.domain import DAY
from daycurve.errors import Invalid, Unavailable
from daycurve.forecasting.known import known_at
from daycurve.forecasting.scores import SCREENING_DAYS
from daycurve.forecasting.screening.faults import REASONS, Fault
from daycurve.schemas.forecast_view import Fallback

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
        newest, oldest = counts.newest_load(connection, now), counts.oldest_queued_at(connection)
        jobs, fallbacks = counts.jobs(connection, now - DAY), counts.fallbacks(connection, kinds, now - DAY)
    ages: Labelled = {(row.id, row.resolution): now - row.newest for row in newest if row.newest is not None}
    return State(
        series_keys={row.key for row in newest},
        jobs={labels: jobs.get(labels, 0) for labels in product(map(str, JobKind), map(str, JobStatus))},
        queue_wait=0 if oldest is None else max(now - oldest, 0),
        fallbacks={(kind,): fallbacks.get(kind, 0) for kind in kinds},
        data_ages=_largest(context, ages),
    )


@dataclass(frozen=True)
class Findings:
    wape: Labelled
    """By series and product."""
    set_aside: Labelled
    """Of the last days' readings, by series and reason."""
    open_changes: Labelled
    """By series and status."""
    wape_as_sent: Labelled = field(default_factory=dict)
    left_out: Labelled = field(default_factory=dict)
    """These two stand beside `wape`."""


class LiveErrors:
    """Scoring a series takes milliseconds, so each look scores the next few in turn and remembers the rest."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._after: int | None = None
        self._known: dict[int, Findings] = {}

    def worst(self, context: Context, existing: Collection[int]) -> Labelled:
        """WAPE by series and product."""
        return self.look(context, existing).wape

    def look(self, context: Context, existing: Collection[int]) -> Findings:
        with self._lock:
            with context.database.glance() as connection:
                turn = series.listed(connection, self._after, SCORED_AT_ONCE)
                self._after = turn.next
                for each in turn.items:
                    source, now = StoredSource(connection, each), context.now()
                    wape, wape_as_sent, left_out = _live_error(source, now)
                    self._known[each.key] = Findings(wape, *_screening(source, now), wape_as_sent, left_out)
            self._known = {key: found for key, found in self._known.items() if key in existing}
            known = [astuple(found) for found in self._known.values()]
        kinds = range(len(fields(Findings)))
        return Findings(*(_largest(context, dict(ChainMap(*(each[kind] for each in known)))) for kind in kinds))


def _screening(source: StoredSource, now: int) -> tuple[Labelled, Labelled]:
    try:
        known = known_at(source, now, context=SCREENING_DAYS, inputs={})
    except Invalid:
        return {}, {}
    counts, name = np.bincount(known.screened.faults[-ERROR_DAYS:].ravel(), minlength=len(Fault)), source.series.id
    set_aside: Labelled = {(name, fault.name.lower()): int(counts[fault]) for fault in REASONS if counts[fault]}
    change = known.screened.open_change
    return set_aside, {(name, change.status): 1} if change else {}


def _live_error(source: StoredSource, now: int) -> list[Labelled]:
    """The WAPE, the same on all readings as they were sent, and the readings left out."""
    watched = accuracy.main_product(source)
    outturn = accuracy.outturn(source, watched, ERROR_DAYS, now)
    scores = outturn.actual.score(outturn.points["value"])
    figures = scores.wape, scores.as_sent.wape if scores.as_sent else None, scores.left_out or None
    return [{} if figure is None else {(source.series.id, watched.value): figure} for figure in figures]


def _largest(context: Context, figures: Labelled) -> Labelled:
    return dict(heapq.nlargest(context.settings.metrics_series, figures.items(), key=lambda item: item[1]))
