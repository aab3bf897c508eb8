"""Creating, describing and changing weather stations."""

from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.errors import Conflict, Invalid
from app.grid import Clock
from app.ingest.tables.cells import listed as named
from app.services.common.context import Context
from app.services.common.fields import Id, Label, Page, Paging, Timestamp, examples
from app.services.data.series import Extent, Located, Zone, check_coordinates
from app.store.archives import stations
from app.store.archives.stations import Station

Provider = Literal["open-meteo"]


class _Description(Located):
    name: Label | None = Field(None, description="For people")
    provider: Provider | None = Field(None, description="Where its weather is fetched from. It needs coordinates.")


class NewStation(_Description):
    model_config = examples({"id": "airport", "timezone": "Europe/Madrid", "latitude": 40.47, "longitude": -3.56})

    id: Id
    timezone: Zone


class StationChanges(_Description):
    """Fields that are left out stay. `timezone` can change only while a station has no weather."""

    model_config = examples({"name": "Barajas"})

    timezone: Zone | None = None


class StationView(BaseModel):
    id: str
    name: str | None
    timezone: str
    latitude: float | None
    longitude: float | None
    provider: Provider | None
    created_at: Timestamp
    weather: Extent | None = Field(description="The observations stored")


def create(context: Context, request: NewStation) -> StationView:
    with context.database.write() as connection:
        if stations.find(connection, request.id):
            raise Conflict("station_exists", f"The station {request.id!r} exists. Choose another id, or PATCH it.")
        stations.add(connection, request.model_dump(), context.now())
        return _checked_view(connection, request.id)


def add_like(connection: Connection, station_id: str, like: Station, now: int) -> Station:
    """A new station on another's clock. A name, coordinates and so a provider belong to one place."""
    stations.add(connection, {"id": station_id, "timezone": like.timezone}, now)
    return stations.get(connection, station_id)


def get(context: Context, station_id: str) -> StationView:
    with context.database.read() as connection:
        return _views(connection, [stations.get(connection, station_id)])[station_id]


def listed(context: Context, paging: Paging) -> Page[StationView]:
    with context.database.read() as connection:
        found = stations.listed(connection, paging.after, paging.limit)
        views = _views(connection, found.items)
    return Page[StationView].of(found, lambda row: views[row.id])


def change(context: Context, station_id: str, request: StationChanges) -> StationView:
    fields = request.model_dump(exclude_unset=True)
    with context.database.write() as connection:
        current = stations.get(connection, station_id, lock=True)
        if fields.setdefault("timezone", current.timezone) is None:
            raise Invalid("invalid_request", "timezone cannot be null. Leave it out to keep it.")
        if fields["timezone"] != current.timezone and stations.has_weather(connection, current.key):
            detail = "The timezone cannot change once a station has weather. Create a new station."
            raise Conflict("station_not_empty", detail)
        stations.change(connection, current.key, fields)
        return _checked_view(connection, station_id)


def delete(context: Context, station_id: str) -> None:
    with context.database.write() as connection:
        if users := stations.remove_if_unused(connection, stations.get(connection, station_id, lock=True)):
            detail = f"The station {station_id!r} is used by the series {named(users)}."
            raise Conflict("station_in_use", f"{detail} Take it out of their `stations` first.")


def _checked_view(connection: Connection, station_id: str) -> StationView:
    """The station as the transaction leaves it. A refusal undoes the change."""
    found = stations.get(connection, station_id)
    check_coordinates(found.latitude, found.longitude)
    if found.provider and found.latitude is None:
        detail = (
            f"{found.provider} needs to know where the station is. Give `latitude` and `longitude`, or no provider."
        )
        raise Invalid("coordinates_needed", detail)
    return _views(connection, [found])[station_id]


def _views(connection: Connection, rows: list[Station]) -> dict[str, StationView]:
    extents = stations.observed_extents(connection, [row.key for row in rows])

    def view(row: Station) -> StationView:
        clock = Clock(row.timezone)
        weather = Extent.of(extents[row.key], clock) if row.key in extents else None
        return StationView.model_validate(vars(row) | {"created_at": clock.text(row.created_at), "weather": weather})

    return {row.id: view(row) for row in rows}
