"""A series' own inputs."""

from typing import Annotated

from fastapi import Path, Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, EVERY_POINT, dated_csv, wants_csv
from app.api.routing import Ctx, SeriesId, new_router
from app.api.uploads import Upload, upload_body
from app.keys import Role
from app.services.common.fields import Page, Paging
from app.services.data import archives, inputs
from app.services.data.archives import IssueView, WeatherQuery, WeatherSpan
from app.services.data.inputs import InputPage, InputReport, InputUpload, InputView
from app.services.data.readings import Deleted
from daycurve.schemas.fields import Id

router = new_router("Inputs")

Name = Annotated[Id, Path(openapi_examples={"price": {"value": "price"}})]
_INPUT = "/series/{series_id}/inputs/{name}"
_BODY = upload_body(
    "timestamp,value\n2026-01-05T00:00:00+01:00,84.5\n2026-01-05T01:00:00+01:00,79.9\n",
    {"timestamp": "2026-01-05T00:00:00+01:00", "value": 84.5},
)


@router.get("/series/{series_id}/inputs", summary="List a series' own inputs")
@needs(Role.VIEW)
def list_inputs(context: Ctx, series_id: SeriesId) -> Page[InputView]:
    return inputs.listed(context, series_id)


@router.post(_INPUT, summary="Upload a number known ahead, or another forecast of the load", openapi_extra=_BODY)
@needs(Role.WRITE)
def upload_input(
    context: Ctx, series_id: SeriesId, name: Name, content: Upload, options: Annotated[InputUpload, Query()]
) -> InputReport:
    """The first upload creates the input. Values keep their own step; one with a date alone holds for that day."""
    return inputs.upload(context, series_id, name, content, options)


@router.get(_INPUT, summary="Read an input", response_model=InputPage, responses=ALSO_CSV)
@needs(Role.VIEW)
def read_input(
    context: Ctx, request: Request, series_id: SeriesId, name: Name, query: Annotated[WeatherQuery, Query()]
) -> Response:
    """What was sent with no issue time, unless `issued_at` or `as_of` asks for issues."""
    if wants_csv(request):
        page = inputs.read(context, series_id, name, query, EVERY_POINT)
        return dated_csv(request, ["value"], page.points, page.next)
    return Response(inputs.read(context, series_id, name, query).model_dump_json(), media_type="application/json")


@router.get(f"{_INPUT}/issues", summary="List an input's issues, newest first")
@needs(Role.VIEW)
def list_input_issues(
    context: Ctx, series_id: SeriesId, name: Name, paging: Annotated[Paging, Query()]
) -> Page[IssueView]:
    return archives.issues(context, archives.of_input(series_id, name), paging)


@router.delete(_INPUT, summary="Delete a range of an input, one issue, or with neither the input")
@needs(Role.ADMIN)
def delete_input(context: Ctx, series_id: SeriesId, name: Name, span: Annotated[WeatherSpan, Query()]) -> Deleted:
    return inputs.delete(context, series_id, name, span)
