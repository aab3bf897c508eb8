"""Creating, describing and changing series."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.services.common.sources import StoredSource
from app.services.data import groups
from app.services.data.groups import MOST_PARTS
from app.store import blocks, load, models, schedules, series
from app.store import groups as stored_groups
from app.store.archives import stations, weather
from app.store.deciding import risks
from app.store.series import Series
from daycurve.domain import Resolution
from daycurve.errors import Conflict, Invalid, PreconditionFailed
from daycurve.forecasting.inputs.calendar import calendar_of, public_holidays
from daycurve.forecasting.inputs.source import EARLIEST, LATEST
from daycurve.grid import Clock, day_date, day_number
from daycurve.ingest.tables.cells import listed as named
from daycurve.schemas.fields import Day, Id, Label, Request, Timestamp, examples
from daycurve.schemas.series import Located, Unit, WorkingDays, Zone, check_calendar
from daycurve.schemas.terms import BlockHours, LoadLimits, Terms

MOST_STATIONS = 50


class _Named(Located):
    name: Label | None = Field(None, description="For people")


class _Description(Terms, WorkingDays, _Named):
    stations: list[Id] = Field([], max_length=MOST_STATIONS, description="The weather stations that it may use")
    parts: list[Id] = Field([], max_length=MOST_PARTS, description="Makes it a group, whose load is the sum of these")


class NewSeries(_Description):
    model_config = examples({"id": "feeder", "timezone": "Europe/Madrid", "resolution": "PT1H", "country": "ES"})

    id: Id
    timezone: Zone
    resolution: Resolution
    unit: Unit = "MW"


class SeriesChanges(_Description):
    """Fields that are left out stay. `timezone`, `resolution` and `unit` can change only while a series is empty."""

    model_config = examples({"holidays": ["2026-12-24"]})

    timezone: Zone | None = None
    resolution: Resolution | None = None
    unit: Unit | None = None


class Extent(BaseModel):
    first: Timestamp
    last: Timestamp
    count: int

    @classmethod
    def of(cls, found: blocks.Extent, clock: Clock) -> "Extent":
        return cls(first=clock.text(found.first), last=clock.text(found.last), count=found.count)


class SeriesView(BaseModel):
    id: str
    name: str | None
    timezone: str
    resolution: Resolution
    unit: str
    country: str | None
    subdivision: str | None
    holidays: list[Day]
    workdays: list[Day]
    weekend: list[int] | None = Field(description="Monday is 0. Null follows the country.")
    stations: list[str]
    parts: list[str] = Field([], description="Of a group")
    blocks: dict[str, BlockHours] = Field(default_factory=dict)
    limits: LoadLimits | None = None
    latitude: float | None
    longitude: float | None
    created_at: Timestamp
    load: Extent | None = Field(description="The readings stored. For a group: the span that all its parts cover.")
    weather: Extent | None = Field(description="The observations stored")

    @property
    def version(self) -> str:
        """Of its settings alone, so that a feed of readings does not defeat every edit."""
        return hashlib.sha256(self.model_dump_json(exclude={"load", "weather"}).encode()).hexdigest()[:32]


class HolidayQuery(Request):
    start: Day | None = Field(None, description="By default today")
    days: int = Field(366, ge=1, le=1000)


class Holiday(BaseModel):
    date: Day
    name: str | None = Field(description="Null for one of the series' own `holidays`")


def create(context: Context, request: NewSeries) -> SeriesView:
    check_calendar(request.country, request.subdivision)
    check_coordinates(request.latitude, request.longitude)
    with context.database.write() as connection:
        stored_groups.lock_structure(connection)
        if series.find(connection, request.id):
            raise Conflict("series_exists", f"The series {request.id!r} exists. Choose another id, or PATCH it.")
        _hold_stations(connection, request.stations)
        series.add(connection, _stored(request.model_dump(mode="json")), context.now())
        created = series.get(connection, request.id)
        if created.parts:
            groups.check(connection, created)
        return _views(connection, [created])[0]


def add_like(connection: Connection, series_id: str, like: Series, now: int) -> Series:
    """A new series with another's settings. What belongs to one series, such as a name or limits, is not copied."""
    settings = {name: value for name, value in vars(like.spec).items() if name in NewSeries.model_fields}
    _hold_stations(connection, like.spec.stations)
    series.add(connection, _stored(NewSeries(id=series_id, **settings).model_dump(mode="json")), now)
    return series.get(connection, series_id)


def get(context: Context, series_id: str) -> SeriesView:
    with context.database.read() as connection:
        return _views(connection, [series.get(connection, series_id)])[0]


def listed(context: Context, paging: Paging) -> Page[SeriesView]:
    with context.database.read() as connection:
        found = series.listed(connection, paging.after, paging.limit)
        views = {view.id: view for view in _views(connection, found.items)}
    return Page[SeriesView].of(found, lambda row: views[row.id])


def holidays(context: Context, series_id: str, query: HolidayQuery) -> Page[Holiday]:
    """As models see them: the country's and the series' own, less its `workdays`."""
    with context.database.read() as connection:
        spec = series.get(connection, series_id).spec
    days = day_number(query.start or Clock(spec.timezone).date_at(context.now())) + np.arange(query.days)
    public = public_holidays(spec.country, spec.subdivision) if spec.country else None
    dates = map(day_date, days[calendar_of(spec, days).holiday].tolist())
    return Page[Holiday](
        items=[Holiday(date=day, name=None if public is None else public.get(day)) for day in dates], next=None
    )


def change(
    context: Context, series_id: str, request: SeriesChanges, versions: Collection[str] | None = None
) -> SeriesView:
    """With `versions`, only if the series is still at one of them."""
    fields = _stored(request.model_dump(mode="json", exclude_unset=True))
    with context.database.write() as connection:
        stored_groups.lock_structure(connection)
        current = series.get(connection, series_id, lock=True)
        if versions is not None and _views(connection, [current])[0].version not in versions:
            detail = "The series has changed since it had the ETag in If-Match. Nothing was stored; read it again."
            raise PreconditionFailed("series_changed", detail)
        for name in ("timezone", "resolution", "unit"):
            if fields.setdefault(name, getattr(current.spec, name)) is None:
                raise Invalid("invalid_request", f"{name} cannot be null. Leave it out to keep it.")
            if fields[name] != getattr(current.spec, name) and series.in_use(connection, current.key):
                detail = f"The {name} cannot change once a series has data, models or schedules. Create a new series."
                raise Conflict("series_not_empty", detail)
        spec = current.spec
        check_calendar(fields.get("country", spec.country), fields.get("subdivision", spec.subdivision))
        check_coordinates(fields.get("latitude", spec.latitude), fields.get("longitude", spec.longitude))
        _hold_stations(connection, request.stations)
        series.change(connection, current.key, fields)
        changed = series.get(connection, series_id)
        groups.check(connection, changed)
        _check_scheduled_blocks(connection, changed, current.blocks.keys() - changed.blocks.keys())
        risks.keep_only(connection, changed.key, changed.limits)
        return _views(connection, [changed])[0]


def delete(context: Context, series_id: str) -> None:
    with context.database.write() as connection:
        stored_groups.lock_structure(connection)
        key = series.get(connection, series_id, lock=True).key
        groups.check_not_a_part(connection, series_id)
        model_ids = models.parents(connection, key)
        series.remove(connection, key)
    context.queue_changed.set()
    for model_id in model_ids:
        context.files.remove(model_id)


def terms_of(found: Series) -> Terms:
    return Terms.model_validate({"blocks": found.blocks, "limits": found.limits or None})


def _check_scheduled_blocks(connection: Connection, found: Series, removed: set[str]) -> None:
    for schedule_id, task in schedules.tasks(connection, found.key).items():
        if needed := sorted(removed.intersection(task.get("totals", ()))):
            detail = f"The schedule {schedule_id} asks for the total of the block {needed[0]!r}."
            raise Conflict("block_in_use", f"{detail} Keep it in `blocks`, or change that schedule first.")


def _stored(fields: dict[str, Any]) -> dict[str, Any]:
    """Lists lose their repeats. Days are sorted, while stations and parts keep the user's order."""
    lists = {name: list(dict.fromkeys(value)) for name, value in fields.items() if isinstance(value, list)}
    fields = fields | {name: value if name in ("stations", "parts") else sorted(value) for name, value in lists.items()}
    return fields | {"parts": None} if fields.get("parts") == [] else fields


def _hold_stations(connection: Connection, station_ids: Sequence[str]) -> None:
    if station_ids and (unknown := set(station_ids) - stations.hold(connection, station_ids)):
        detail = f"There is no station {named(sorted(unknown))}. Check `stations`, or create it with POST /v1/stations."
        raise Invalid("unknown_station", detail)


def check_coordinates(latitude: float | None, longitude: float | None) -> None:
    if (latitude is None) != (longitude is None):
        raise Invalid("coordinates_needed", "`latitude` and `longitude` go together. Give both, or set both to null.")


def _views(connection: Connection, rows: list[Series]) -> list[SeriesView]:
    keys = [row.key for row in rows]
    extents = {"load": load.extents(connection, keys), "weather": weather.observed_extents(connection, keys)}
    for group in (row for row in rows if row.parts):
        source = StoredSource(connection, group)
        if covered := stored_groups.extent(connection, source.tree.metered_keys):
            # A small part that is late does not hold its group back.
            extents["load"][group.key] = replace(covered, last=max(covered.last, source.last_load(LATEST) or EARLIEST))

    def view(row: Series) -> SeriesView:
        clock = Clock(row.spec.timezone)
        stored = {
            name: Extent.of(found[row.key], clock) if row.key in found else None for name, found in extents.items()
        }
        own = {"id": row.id, "name": row.name, "parts": row.parts, "created_at": clock.text(row.created_at)}
        return SeriesView.model_validate(vars(row.spec) | own | stored | dict(terms_of(row)))

    return [view(row) for row in rows]
