"""The store, as forecasting reads it."""

from dataclasses import dataclass

from sqlalchemy import Connection

from app.domain import LoadReadings, SeriesSpec, WeatherReadings
from app.errors import NotFound
from app.forecasting.source import EARLIEST, LATEST, MemorySource
from app.store import load, series, weather
from app.store.jobs import Job
from app.store.series import Series


@dataclass(frozen=True)
class StoredSource:
    """Valid while its connection's transaction lasts."""

    connection: Connection
    series: Series

    @property
    def spec(self) -> SeriesSpec:
        return self.series.spec

    def last_load(self, before: int) -> int | None:
        return load.last_before(self.connection, self.series.key, before)

    def load(self, start: int, end: int) -> LoadReadings:
        return load.read(self.connection, self.series.key, start, end)

    def weather(self, start: int, end: int) -> WeatherReadings:
        return weather.read(self.connection, self.series.key, start, end)

    def in_memory(self) -> MemorySource:
        """A copy for long work, which must not keep a transaction open."""
        return MemorySource(self.spec, self.load(EARLIEST, LATEST), self.weather(EARLIEST, LATEST))


def source_of(connection: Connection, series_id: str) -> StoredSource:
    return StoredSource(connection, series.get(connection, series_id))


def source_for(connection: Connection, job: Job) -> StoredSource:
    source = source_of(connection, job.series_id)
    if source.series.key != job.series_key:
        raise NotFound("series_not_found", f"The series {job.series_id!r} was deleted while this job ran.")
    return source
