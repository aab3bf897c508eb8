"""Weather stations, and their weather."""

from typing import Annotated

from fastapi import Path, Query, Request, Response

from app.api.access import needs
from app.api.archives.weather import WEATHER_BODY, weather_answer
from app.api.csv_answers import ALSO_CSV
from app.api.idempotency import Idempotent
from app.api.routing import Ctx, new_router
from app.api.uploads import Upload
from app.keys import Role
from app.services.common.fields import Page, Paging
from app.services.common.jobs import JobView
from app.services.data import archives, stations, weather
from app.services.data.archives import IssueView, WeatherQuery, WeatherReport, WeatherSpan, of_station
from app.services.data.readings import Deleted
from app.services.data.stations import NewStation, StationChanges, StationView
from app.services.data.weather import WeatherPage, WeatherUpload
from app.services.fetching import queueing
from app.services.fetching.queueing import Fetch

router = new_router("Stations")

StationId = Annotated[str, Path(openapi_examples={"airport": {"value": "airport"}})]
_WEATHER = "/stations/{station_id}/weather"


@router.post("/stations", status_code=201, summary="Create a weather station")
@needs(Role.WRITE, all_series=True)
def create_station(context: Ctx, body: NewStation) -> StationView:
    """Any number of series can share its weather, by naming it in their `stations`."""
    return stations.create(context, body)


@router.get("/stations", summary="List the stations")
@needs(Role.VIEW)
def list_stations(context: Ctx, paging: Annotated[Paging, Query()]) -> Page[StationView]:
    return stations.listed(context, paging)


@router.post("/stations/{station_id}/fetches", status_code=202, summary="Fetch a station's weather from its provider")
@needs(Role.WRITE, all_series=True)
def fetch_station(context: Ctx, station_id: StationId, once: Idempotent, body: Fetch | None = None) -> JobView:
    """It needs a `provider`, which the examples leave out so as to call nobody. It is then fetched by itself too.

    The job's result has `issued_at`, `observed_hours`, `past_issues`, `warnings` and `credits`.
    """
    return queueing.submit(context, station_id, body or Fetch(), once)


@router.get("/stations/{station_id}", summary="Describe a station")
@needs(Role.VIEW)
def get_station(context: Ctx, station_id: StationId) -> StationView:
    return stations.get(context, station_id)


@router.patch("/stations/{station_id}", summary="Change a station's name, place or provider")
@needs(Role.WRITE, all_series=True)
def change_station(context: Ctx, station_id: StationId, body: StationChanges) -> StationView:
    return stations.change(context, station_id, body)


@router.delete("/stations/{station_id}", status_code=204, summary="Delete a station that no series uses")
@needs(Role.ADMIN, all_series=True)
def delete_station(context: Ctx, station_id: StationId) -> None:
    stations.delete(context, station_id)


@router.post(_WEATHER, summary="Upload a station's observed or forecast weather", openapi_extra=WEATHER_BODY)
@needs(Role.WRITE, all_series=True)
def upload_station_weather(
    context: Ctx, station_id: StationId, content: Upload, options: Annotated[WeatherUpload, Query()]
) -> WeatherReport:
    """As for a series' weather, on the station's clock."""
    return weather.upload_to(context, of_station(station_id), content, options)


@router.get(_WEATHER, summary="Read a station's weather", response_model=WeatherPage, responses=ALSO_CSV)
@needs(Role.VIEW)
def read_station_weather(
    context: Ctx, request: Request, station_id: StationId, query: Annotated[WeatherQuery, Query()]
) -> Response:
    """What was sent with no issue time, unless `issued_at` or `as_of` asks for forecasts."""
    return weather_answer(request, lambda limit: stations.read_weather(context, station_id, query, limit))


@router.get(f"{_WEATHER}/issues", summary="List a station's weather forecasts, newest first")
@needs(Role.VIEW)
def list_station_issues(context: Ctx, station_id: StationId, paging: Annotated[Paging, Query()]) -> Page[IssueView]:
    return archives.issues(context, of_station(station_id), paging)


@router.delete(_WEATHER, summary="Delete a range of a station's weather, or one issue")
@needs(Role.ADMIN, all_series=True)
def delete_station_weather(context: Ctx, station_id: StationId, span: Annotated[WeatherSpan, Query()]) -> Deleted:
    return archives.delete(context, of_station(station_id), span)
