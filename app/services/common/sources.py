"""The store, as forecasting reads it, and writes that were prepared from such a reading."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import Connection

from app.domain import LoadReadings, SeriesSpec, WeatherReadings
from app.errors import Conflict, NotFound
from app.forecasting.inputs.source import EARLIEST, LATEST, MemorySource
from app.services.common.context import Context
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


@contextmanager
def changing(context: Context, seen: Series) -> Iterator[Connection]:
    """A write under the series' lock, for work that was prepared from an earlier look at the series."""
    with context.database.write() as connection:
        lock_unchanged(connection, seen)
        yield connection


def lock_unchanged(connection: Connection, seen: Series) -> None:
    """Takes the series' lock, and refuses if what was prepared for it no longer fits."""
    now = series.get(connection, seen.id, lock=True)
    if len({(each.key, each.spec.timezone, each.spec.resolution, each.spec.unit) for each in (seen, now)}) > 1:
        detail = f"The series {seen.id!r} was redefined during this request. Nothing was stored; send it again."
        raise Conflict("concurrent_change", detail)
