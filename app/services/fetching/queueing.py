"""When stations are fetched: on request, on their own schedule, and ahead of the jobs that need their weather."""

import logging
from collections.abc import Callable, Collection

from pydantic import Field
from sqlalchemy import Connection

from app.providers import PROVIDERS
from app.providers.gathering import FETCH_EVERY
from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.jobs import JobView, Once
from app.services.fetching.coverage import Coverage, lacks_history
from app.store import fetches
from app.store import jobs as stored_jobs
from app.store.archives import stations
from app.store.archives.stations import Station
from app.store.jobs import UNFINISHED, JobStatus
from daycurve.domain import HOUR
from daycurve.errors import Conflict, Invalid
from daycurve.grid import Clock
from daycurve.schemas.fields import Day, Request, examples

logger = logging.getLogger(__name__)

RETRY_AFTER = HOUR
FRESH_FOR = 30 * 60
"""A scheduled forecast takes an issue of this age as that morning's."""
FAILED_FOR = 5 * 60
"""So that the series of one morning share a failed fetch too."""
FORECAST_WAITS, TRAINING_WAITS = 10 * 60, HOUR
"""At the most. The wait ends with the fetch, whether that succeeds or fails."""


class Fetch(Request):
    model_config = examples({}, {"start": "2024-01-01"})

    start: Day | None = Field(
        None, description="The first day of history. Default: only what is lacking, back to its series' earliest load."
    )


class QueuedFetch(Fetch):
    urgent: bool | None = None
    """A forecast is waiting, so older history is left to the next fetch."""


def submit(context: Context, station_id: str, request: Fetch, once: Once | None = None) -> JobView:
    with context.database.write() as connection:
        station = stations.get(connection, station_id)
        first, today = PROVIDERS[provider_of(station)].first_day, Clock(station.timezone).date_at(context.now())
        if request.start and not first <= request.start <= today:
            raise Invalid("invalid_range", f"{station.provider} has history from {first} to {today}. Change `start`.")
        job = jobs.enqueue_fetch(context, connection, station.key, request, once=once)
    context.queue_changed.set()
    return jobs.view(job)


def provider_of(station: Station) -> str:
    if station.provider is None:
        detail = f"The station {station.id!r} names no provider. PATCH it with `provider`, `latitude` and `longitude`."
        raise Conflict("no_provider", detail)
    return station.provider


def enqueue_due(context: Context) -> int:
    """Queues a fetch for each station that is due, and counts them. Any number of processes may call this at once."""

    def is_due(connection: Connection, station: Station) -> bool:
        return _is_due(connection, station, context.now(), FETCH_EVERY, RETRY_AFTER)

    with context.database.read() as connection:
        due = [each.id for each in stations.with_provider(connection) if is_due(connection, each)]
    queued = 0
    for station_id in due:
        try:
            with context.database.write() as connection:
                queued += _enqueue(context, connection, [station_id], is_due, Fetch())
        except Exception:
            logger.exception("The fetch of station %s could not be queued, and stays due", station_id)
    return queued


def before_forecast(context: Context, connection: Connection, station_ids: Collection[str]) -> int | None:
    """Sees to a fresh issue at these stations. Gives how long the forecast may wait for it, if it must."""

    def is_due(connection: Connection, station: Station) -> bool:
        return _is_due(connection, station, context.now(), FRESH_FOR, FAILED_FOR)

    _enqueue(context, connection, station_ids, is_due, QueuedFetch(urgent=True))
    return context.now() + FORECAST_WAITS if _any_pending(connection, station_ids) else None


def before_training(context: Context, connection: Connection, station_ids: Collection[str]) -> int | None:
    """The same for history, back to the earliest load."""

    def is_due(connection: Connection, station: Station) -> bool:
        # A fetch that is running may have looked before this series had its load.
        queued = fetches.newest(connection, station.key, JobStatus.QUEUED)
        return (queued is None or "urgent" in queued.request) and lacks_history(connection, station, context.now())

    _enqueue(context, connection, station_ids, is_due, Fetch())
    return context.now() + TRAINING_WAITS if _any_pending(connection, station_ids) else None


def history_is_to_come(context: Context, connection: Connection, station_ids: Collection[str]) -> bool:
    return any(
        lacks_history(connection, each, context.now()) for each in stations.with_provider(connection, station_ids)
    )


def _enqueue(
    context: Context,
    connection: Connection,
    station_ids: Collection[str],
    is_due: Callable[[Connection, Station], bool],
    request: Fetch,
) -> int:
    if not any(is_due(connection, each) for each in stations.with_provider(connection, station_ids)):
        return 0
    # Looking again under the lock is what makes it once across replicas.
    stored_jobs.lock_queue(connection)
    due = [each for each in stations.with_provider(connection, station_ids) if is_due(connection, each)]
    for station in due:
        jobs.enqueue_fetch(context, connection, station.key, request, due=context.now())
    return len(due)


def _is_due(connection: Connection, station: Station, now: int, after_success: int, after_failure: int) -> bool:
    last = fetches.newest(connection, station.key, *JobStatus)
    if last is None or last.finished_at is None:
        return last is None
    # The last fetch was of another place: it succeeded, or was dropped for that reason.
    if Coverage.of(station) is None and (
        last.status == JobStatus.SUCCEEDED or (last.error and last.error["code"] == "concurrent_change")
    ):
        return True
    return now - last.finished_at >= (after_success if last.status == JobStatus.SUCCEEDED else after_failure)


def _any_pending(connection: Connection, station_ids: Collection[str]) -> bool:
    found = stations.with_provider(connection, station_ids)
    return any(fetches.newest(connection, each.key, *UNFINISHED) for each in found)
