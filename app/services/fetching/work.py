"""One fetch: a new issue, the observations since the last, and whatever history the station lacks."""

from collections.abc import Callable

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.providers import PROVIDERS
from app.providers.base import LIMITED, UNREACHABLE, ProviderError
from app.providers.gathering import RECENT, Gathering
from app.services.common.context import Context
from app.services.common.jobs import Outcome
from app.services.fetching.coverage import Coverage, place_of, wanted_start
from app.services.fetching.queueing import QueuedFetch, provider_of
from app.store import fetches
from app.store.archives import stations, weather
from app.store.archives.stations import Station
from app.store.jobs import Job
from daycurve.domain import DAY, OBSERVED, Notice
from daycurve.errors import Conflict, NotFound
from daycurve.forecasting.architectures.base import Progress
from daycurve.grid import Clock
from daycurve.schemas.fields import Timestamp, seconds
from daycurve.schemas.weather import Credit

REVISED_FOR = DAY
"""The latest hours come from a model's run, which the next runs correct, so they are fetched again."""
FAILURES_OF_AN_OUTAGE = 2


class Fetched(BaseModel):
    issued_at: Timestamp = Field(description="Of the new forecast")
    observed_hours: int
    past_issues: int
    warnings: list[Notice]
    credits: list[Credit]


def run(
    context: Context, job: Job, progress: Progress, on_history: Callable[[Connection, Station], None] | None = None
) -> Outcome:
    """`on_history` is called as the fetch is stored, if the station's history has grown into the past."""
    request = QueuedFetch.model_validate(job.request)
    with context.database.read() as connection:
        station = _station(connection, job)
        provider, clock = PROVIDERS[provider_of(station)](context.settings, context.sleep), Clock(station.timezone)
        start = seconds(request.start, clock) if request.start else wanted_start(connection, station, context.now())
        _spare_the_provider(connection, job)
    place, before = place_of(station), Coverage.of(station)
    assert place, "a station with a provider has coordinates"
    gathering = Gathering(provider, place, context.now)
    issued, covered = _gather(gathering, request, start, before, progress)
    rows = gathering.rows

    def commit(connection: Connection) -> Fetched:
        now = _station(connection, job)
        if (now.provider, place_of(now)) != (station.provider, place):
            raise Conflict("concurrent_change", "The station was changed during the fetch, so nothing was stored.")
        if before is None and now.fetched:
            # Only now, so that forecasts have the old place's weather until there is the new one's.
            weather.clear(connection, station.archive)
            covered.moved_at = issued
        weather.merge(connection, station.archive, rows.issued, rows, dry_run=False)
        stations.change(connection, station.key, {"fetched": covered.model_dump()})
        if on_history and (before is None or covered.observed_from < before.observed_from):
            on_history(connection, station)
        return Fetched(
            issued_at=clock.text(issued),
            observed_hours=int((rows.issued == OBSERVED).sum()),
            past_issues=len(np.setdiff1d(rows.issued, [OBSERVED, issued])),
            warnings=gathering.warnings,
            credits=[provider.credit],
        )

    return Outcome(commit)


def _gather(
    gathering: Gathering, request: QueuedFetch, start: int, before: Coverage | None, progress: Progress
) -> tuple[int, Coverage]:
    """The new issue comes first, so that a provider that is down costs one call."""
    afresh = before is None or request.start is not None
    since = start if before is None else min(before.observed_until - REVISED_FOR, start if afresh else gathering.now())
    issued = gathering.add_latest(since)
    progress(0.1)
    first_issue = before.first_issue if before else issued
    covered = Coverage(
        provider=gathering.provider.id,
        place=gathering.place,
        chosen_start=start if request.start else before.chosen_start if before else None,
        observed_from=before.observed_from if before else start,
        observed_until=gathering.observed_until() or since,
        issues_from=before.issues_from if before else first_issue,
        first_issue=first_issue,
        moved_at=before.moved_at if before else None,
    )
    if since >= issued - RECENT or _add_history(gathering, since, issued):
        covered.observed_from = min(covered.observed_from, since) if afresh else covered.observed_from
    elif before:
        # The new issue matters most. The next fetch finds the gap again.
        covered.observed_until = before.observed_until
    else:
        covered.observed_from = issued - RECENT
    if not afresh:
        if request.urgent:
            return issued, covered
        if start < covered.observed_from and _add_history(gathering, start, covered.observed_from):
            covered.observed_from = start
    progress(0.5)
    end = first_issue if afresh else covered.issues_from
    if start < end and gathering.add_past_forecasts(start, end):
        covered.issues_from = min(covered.issues_from, start)
    return issued, covered


def _add_history(gathering: Gathering, start: int, end: int) -> bool:
    try:
        return gathering.add_history(start, end)
    except ProviderError as error:
        gathering.warn_of_history(error)
        return False


def _station(connection: Connection, job: Job) -> Station:
    found = stations.find(connection, job.station_id or "")
    if found is None or found.key != job.station_key:
        raise NotFound("station_not_found", f"The station {job.station_id!r} was deleted while this job ran.")
    return found


def _spare_the_provider(connection: Connection, job: Job) -> None:
    """In an outage, the scheduled fetches that are in line fail at once, so that no forecast waits for each in turn."""
    if job.due is None:
        return
    earlier = fetches.ended_before(connection, job, FAILURES_OF_AN_OUTAGE)
    down = {
        each.station_key: each.error["code"]
        for each in earlier
        if each.error
        and each.error["code"] in (UNREACHABLE, LIMITED)
        and _station(connection, each).provider == _station(connection, job).provider
    }
    if len(down) == FAILURES_OF_AN_OUTAGE:
        detail = "The provider was not asked, since it had just failed for other stations. Their jobs have the cause."
        raise ProviderError(down[earlier[-1].station_key], detail)
