"""The store, as forecasting reads it, and writes that were prepared from such a reading."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from sqlalchemy import Connection

from app.services.common.context import Context
from app.store import groups, load, series
from app.store.archives import inputs, stations, weather
from app.store.groups import Tree
from app.store.jobs import Job
from app.store.series import Series
from daycurve.domain import DAY, InputReadings, LoadReadings, SeriesSpec, WeatherReadings
from daycurve.errors import Conflict, NotFound
from daycurve.forecasting.cache import fingerprint
from daycurve.forecasting.inputs import group_sum
from daycurve.forecasting.inputs.group_sum import Part
from daycurve.forecasting.inputs.source import EARLIEST, LATEST, MemorySource
from daycurve.grid import Clock, Grid
from daycurve.weather_rows import between, redated

_CLOCKS_APART = 2 * DAY
"""More than any two clocks differ."""


@dataclass(frozen=True)
class StoredSource:
    """Valid while its connection is open."""

    connection: Connection
    series: Series
    sums_events: bool = False
    """Whether a group's load holds its parts' readings during their events. See `as_it_happened`."""

    @cached_property
    def tree(self) -> Tree:
        return groups.tree(self.connection, self.series)

    @cached_property
    def spec(self) -> SeriesSpec:
        if not self.series.parts:
            return self.series.spec
        return replace(self.series.spec, sum_of=fingerprint(sorted(self.tree.metered_keys)).hex())

    def last_load(self, before: int) -> int | None:
        if self.series.parts:
            return group_sum.last_before(self._parts, Grid(self.spec.timezone, self.spec.resolution), before)
        return load.last_before(self.connection, self.series.key, before)

    def load(self, start: int, end: int) -> LoadReadings:
        if self.series.parts:
            return group_sum.add_up(self._parts, Grid(self.spec.timezone, self.spec.resolution), start, end)
        return load.read(self.connection, self.series.key, start, end)

    @cached_property
    def _parts(self) -> list[Part]:
        return list(self._metered_below(self.tree, ()))

    def _metered_below(self, group: Tree, ruled_out_above: tuple[tuple[int, int], ...]) -> Iterator[Part]:
        """What users have ruled out of a group in between is out of all its parts."""
        for member in group.parts:
            spec = member.series.spec
            own_spans = spec.exclusions if self.sums_events else spec.not_learned_from
            ruled_out = (*ruled_out_above, *own_spans, *spec.rejections)
            if member.parts:
                yield from self._metered_below(member, ruled_out)
            else:
                own = StoredSource(self.connection, member.series)
                yield Part(member.series.id, replace(spec, exclusions=ruled_out, events=()), own.load, own.last_load)

    def weather(self, start: int, end: int) -> WeatherReadings:
        return weather.read(self.connection, self.series.key, start, end)

    def station_weather(self, station: str, start: int, end: int) -> WeatherReadings:
        found = stations.get(self.connection, station)
        if found.timezone == self.spec.timezone:
            return weather.read(self.connection, found.archive, start, end)
        rows = weather.read(self.connection, found.archive, start - _CLOCKS_APART, end + _CLOCKS_APART)
        return between(redated(rows, Clock(found.timezone), Clock(self.spec.timezone)), start, end)

    def own_input(self, name: str, start: int, end: int) -> InputReadings:
        return inputs.read(self.connection, self.series.key, name, start, end)

    def as_it_happened(self) -> "StoredSource":
        """For measuring, not for learning: a part's event is its group's too, instead of a gap in the sum."""
        if not self.series.parts:
            return self
        events = tuple(sorted({event for each in self.tree for event in each.series.spec.events}))
        group = replace(self.series, spec=replace(self.series.spec, events=events))
        return StoredSource(self.connection, group, sums_events=True)

    def in_memory(self) -> MemorySource:
        """A copy for long work, which must not keep a transaction open."""
        return MemorySource(
            self.spec,
            self.load(EARLIEST, LATEST),
            self.weather(EARLIEST, LATEST),
            {station: self.station_weather(station, EARLIEST, LATEST) for station in self.spec.stations},
            {each.name: self.own_input(each.name, EARLIEST, LATEST) for each in self.spec.inputs},
        )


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
        raise redefined(f"series {seen.id!r}")


def redefined(what: str) -> Conflict:
    detail = f"The {what} was redefined during this request. Nothing was stored; send it again."
    return Conflict("concurrent_change", detail)
