"""A series' weather."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, EVERY_POINT, dated_csv, wants_csv
from app.api.routing import Ctx, SeriesId, new_router
from app.api.uploads import Upload, upload_body
from app.keys import Role
from app.services.common.fields import Page, Paging
from app.services.data import weather
from app.services.data.archives import IssueView, WeatherQuery, WeatherReport, WeatherSpan
from app.services.data.readings import PAGE_POINTS, Deleted
from app.services.data.weather import WeatherPage, WeatherUpload
from daycurve.weather_rows import VALUE_NAMES

router = new_router("Readings")

WEATHER_BODY = upload_body(
    "timestamp,temperature\n2026-01-05T00:00:00+01:00,4.5\n2026-01-05T01:00:00+01:00,3.9\n",
    {"timestamp": "2026-01-05T00:00:00+01:00", "temperature": 4.5},
)


@router.post("/series/{series_id}/weather", summary="Upload observed or forecast weather", openapi_extra=WEATHER_BODY)
@needs(Role.WRITE)
def upload_weather(
    context: Ctx, series_id: SeriesId, content: Upload, options: Annotated[WeatherUpload, Query()]
) -> WeatherReport:
    """Weather keeps its own step; a row with a date alone has that day's means, or its low and high.

    Variables may come in separate files.
    A row with an issue time belongs to that issue. One without is observed, or a forecast issued now if it lies ahead.
    """
    return weather.upload(context, series_id, content, options)


@router.get("/series/{series_id}/weather", summary="Read weather", response_model=WeatherPage, responses=ALSO_CSV)
@needs(Role.VIEW)
def read_weather(
    context: Ctx, request: Request, series_id: SeriesId, query: Annotated[WeatherQuery, Query()]
) -> Response:
    """What was sent with no issue time, unless `issued_at` or `as_of` asks for forecasts."""
    return weather_answer(request, lambda limit: weather.read(context, series_id, query, limit))


@router.get("/series/{series_id}/weather/issues", summary="List the weather forecasts, newest first")
@needs(Role.VIEW)
def list_weather_issues(context: Ctx, series_id: SeriesId, paging: Annotated[Paging, Query()]) -> Page[IssueView]:
    return weather.issues(context, series_id, paging)


@router.delete("/series/{series_id}/weather", summary="Delete a range of weather, or one issue")
@needs(Role.ADMIN)
def delete_weather(context: Ctx, series_id: SeriesId, span: Annotated[WeatherSpan, Query()]) -> Deleted:
    return weather.delete(context, series_id, span)


def weather_answer(request: Request, read: Callable[[int], WeatherPage]) -> Response:
    """As JSON or CSV. `read` takes the default size of a page."""
    if not wants_csv(request):
        return Response(read(PAGE_POINTS).model_dump_json(), media_type="application/json")
    page = read(EVERY_POINT)
    variables = [name for name in VALUE_NAMES if any(name in point for point in page.points)]
    answer = dated_csv(request, variables, page.points, page.next)
    # In a header, since the file must stay one that can be uploaded again.
    for credit in page.credits or ():
        answer.headers.append("link", f'<{credit.licence_url}>; rel="license"; title="{credit}"')
    return answer
