"""Creating, describing and changing weather stations."""

from typing import Annotated

from pydantic import AfterValidator, Field
from sqlalchemy import Connection

from app.providers import PROVIDERS
from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.services.data import weather
from app.services.data.archives import WeatherQuery, of_station
from app.services.data.series import Extent, check_coordinates
from app.services.fetching.status import FetchStatus, credits_of, status_of
from app.store.archives import stations
from app.store.archives.stations import Station
from daycurve.errors import Conflict, Invalid
from daycurve.grid import Clock
from daycurve.ingest.tables.cells import listed as named
from daycurve.schemas.fields import Id, Label, Timestamp, examples, omitted_if_none
from daycurve.schemas.series import Located, Zone
from daycurve.schemas.weather import Credit


def _registered(name: str) -> str:
    if name not in PROVIDERS:
        raise ValueError(f"choose from: {', '.join(PROVIDERS)}")
    return name


Provider = Annotated[str, AfterValidator(_registered), Field(json_schema_extra={"enum": [*PROVIDERS]})]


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


class StationView(FetchStatus):
    id: str
    name: str | None
    timezone: str
    latitude: float | None
    longitude: float | None
    provider: Provider | None
    created_at: Timestamp
    weather: Extent | None = Field(description="The observations stored")
    credits: list[Credit] | None = omitted_if_none("To be shown with its weather")
    provider_terms: str | None = omitted_if_none("A limit on the use of its provider, as the service is set up")


def create(context: Context, request: NewStation) -> StationView:
    with context.database.write() as connection:
        if stations.find(connection, request.id):
            raise Conflict("station_exists", f"The station {request.id!r} exists. Choose another id, or PATCH it.")
        stations.add(connection, request.model_dump(), context.now())
        return _checked_view(context, connection, request.id)


def add_like(connection: Connection, station_id: str, like: Station, now: int) -> Station:
    """A new station on another's clock. A name, coordinates and so a provider belong to one place."""
    stations.add(connection, {"id": station_id, "timezone": like.timezone}, now)
    return stations.get(connection, station_id)


def get(context: Context, station_id: str) -> StationView:
    with context.database.read() as connection:
        return _views(context, connection, [stations.get(connection, station_id)])[station_id]


def listed(context: Context, paging: Paging) -> Page[StationView]:
    with context.database.read() as connection:
        found = stations.listed(connection, paging.after, paging.limit)
        views = _views(context, connection, found.items)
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
        if fields.get("provider") and not current.provider and stations.has_uploads(connection, current):
            raise Conflict(
                "station_has_uploads",
                f"The station {station_id!r} holds uploaded weather, which fetches would replace. "
                "Create another station with the provider, and give the series both.",
            )
        stations.change(connection, current.key, fields)
        return _checked_view(context, connection, station_id)


def delete(context: Context, station_id: str) -> None:
    with context.database.write() as connection:
        if users := stations.remove_if_unused(connection, stations.get(connection, station_id, lock=True)):
            detail = f"The station {station_id!r} is used by the series {named(users)}."
            raise Conflict("station_in_use", f"{detail} Take it out of their `stations` first.")


def read_weather(context: Context, station_id: str, query: WeatherQuery, default_limit: int) -> weather.WeatherPage:
    page = weather.read_from(context, of_station(station_id), query, default_limit)
    with context.database.read() as connection:
        page.credits = credits_of(stations.named(connection, [station_id]))
    return page


def _checked_view(context: Context, connection: Connection, station_id: str) -> StationView:
    """The station as the transaction leaves it. A refusal undoes the change."""
    found = stations.get(connection, station_id)
    check_coordinates(found.latitude, found.longitude)
    if found.provider and found.latitude is None:
        detail = (
            f"{found.provider} needs to know where the station is. Give `latitude` and `longitude`, or no provider."
        )
        raise Invalid("coordinates_needed", detail)
    return _views(context, connection, [found])[station_id]


def _views(context: Context, connection: Connection, rows: list[Station]) -> dict[str, StationView]:
    extents = stations.observed_extents(connection, [row.key for row in rows])

    def view(row: Station) -> StationView:
        clock = Clock(row.timezone)
        derived = {
            "created_at": clock.text(row.created_at),
            "weather": Extent.of(extents[row.key], clock) if row.key in extents else None,
            "credits": credits_of([row]),
            "provider_terms": PROVIDERS[row.provider](context.settings).terms if row.provider else None,
        }
        return StationView.model_validate(vars(row) | dict(status_of(connection, row)) | derived)

    return {row.id: view(row) for row in rows}
