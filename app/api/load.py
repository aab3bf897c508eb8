"""A series' load."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, EVERY_POINT, as_csv, link_to_next, wants_csv
from app.api.routing import Ctx, SeriesId, new_router
from app.api.uploads import Upload, upload_body
from app.keys import Role
from app.services.common.fields import Span
from app.services.data import load
from app.services.data.load import LoadPage, LoadQuery, LoadUpload
from app.services.data.readings import Deleted, UploadReport

router = new_router("Readings")

_BODY = upload_body(
    "timestamp,load\n2026-01-05T00:00:00+01:00,812.5\n2026-01-05T01:00:00+01:00,779.1\n",
    {"timestamp": "2026-01-05T00:00:00+01:00", "value": 812.5},
)


@router.post("/series/{series_id}/load", summary="Upload load", openapi_extra=_BODY)
@needs(Role.WRITE)
def upload_load(
    context: Ctx, series_id: SeriesId, content: Upload, options: Annotated[LoadUpload, Query()]
) -> UploadReport:
    """All or nothing. A new value for a known time replaces the old one, so an upload can be repeated."""
    return load.upload(context, series_id, content, options)


@router.get("/series/{series_id}/load", summary="Read load", response_model=LoadPage, responses=ALSO_CSV)
@needs(Role.VIEW)
def read_load(context: Ctx, request: Request, series_id: SeriesId, query: Annotated[LoadQuery, Query()]) -> Response:
    if wants_csv(request):
        page = load.read(context, series_id, query, EVERY_POINT)
        if query.filled:
            rows = ({**point, "filled": str(point["filled"]).lower()} for point in page.points)
            return as_csv(("timestamp", "value", "filled"), rows, link_to_next(request, page.next))
        return as_csv(("timestamp", "value"), page.points, link_to_next(request, page.next))
    return Response(load.read(context, series_id, query).model_dump_json(), media_type="application/json")


@router.delete("/series/{series_id}/load", summary="Delete a range of load")
@needs(Role.ADMIN)
def delete_load(context: Ctx, series_id: SeriesId, span: Annotated[Span, Query()]) -> Deleted:
    return load.delete(context, series_id, span)
