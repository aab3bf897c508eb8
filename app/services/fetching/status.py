"""What users are told of fetching: how it last went, whether a provider is down, and whom to credit."""

from collections.abc import Iterable

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.providers import PROVIDERS
from app.services.common.jobs import JobError
from app.store import fetches
from app.store.archives.stations import Station
from app.store.jobs import JobStatus
from daycurve.domain import Notice
from daycurve.grid import Clock
from daycurve.schemas.fields import Timestamp
from daycurve.schemas.weather import Credit


class EndedFetch(BaseModel):
    job_id: str
    at: Timestamp
    error: JobError | None


class FetchStatus(BaseModel):
    last_fetch: EndedFetch | None = Field(description="The last that succeeded or failed")
    last_success: EndedFetch | None
    last_error: EndedFetch | None = Field(description="It stays after later successes")


def status_of(connection: Connection, station: Station) -> FetchStatus:
    def last(*statuses: JobStatus) -> EndedFetch | None:
        job = fetches.newest(connection, station.key, *statuses) if station.provider or station.fetched else None
        if job is None or job.finished_at is None:
            return None
        at = Clock(station.timezone).text(job.finished_at)
        return EndedFetch.model_validate({"job_id": job.id, "at": at, "error": job.error})

    return FetchStatus(
        last_fetch=last(*fetches.ENDED), last_success=last(JobStatus.SUCCEEDED), last_error=last(JobStatus.FAILED)
    )


def credits_of(found: Iterable[Station]) -> list[Credit] | None:
    """Fetched weather keeps its credit when the station stops naming the provider."""
    names = {name for each in found for name in (each.provider, each.fetched and each.fetched["provider"])}
    return [provider.credit for name, provider in PROVIDERS.items() if name in names] or None


def outage_notices(connection: Connection, found: Iterable[Station], origin: int, clock: Clock) -> list[Notice]:
    """For a forecast from these stations, if the last fetch of any before its origin had failed."""
    lasts = (fetches.newest(connection, each.key, *fetches.ENDED, ended_by=origin) for each in found if each.provider)
    failed = [(job.station_id or "", job.finished_at or origin, job.error) for job in lasts if job and job.error]
    if not failed:
        return []
    _, at, error = failed[0]
    message = (
        f"The last fetch of weather for {', '.join(name for name, _, _ in failed)} failed, so this forecast rests on "
        f"what was fetched before. At {clock.text(at)}: {error['detail']}"
    )
    return [Notice("weather_provider_down", message)]
