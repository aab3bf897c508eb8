"""Past uploads, and undoing one."""

from typing import Annotated

from fastapi import Query

from app.api.access import needs
from app.api.archives.stations import StationId
from app.api.routing import Ctx, SeriesId, new_router
from app.keys import Role
from app.services.common.fields import Page, Paging
from app.services.undoing import undo
from app.services.undoing.undo import Undone, UploadView

router = new_router("Uploads")


@router.get("/series/{series_id}/uploads", summary="List a series' recent uploads, newest first")
@needs(Role.VIEW)
def list_uploads(context: Ctx, series_id: SeriesId, paging: Annotated[Paging, Query()]) -> Page[UploadView]:
    """Of load, weather and inputs, with its share of each fleet's file."""
    return undo.of_series(context, series_id, paging)


@router.get("/stations/{station_id}/uploads", summary="List a station's recent uploads, newest first")
@needs(Role.VIEW)
def list_station_uploads(context: Ctx, station_id: StationId, paging: Annotated[Paging, Query()]) -> Page[UploadView]:
    return undo.of_station(context, station_id, paging)


@router.post("/uploads/{upload_id}/undo", summary="Undo an upload")
@needs(Role.WRITE)
def undo_upload(context: Ctx, upload_id: str) -> Undone:
    """Puts back what it replaced and removes what it added, all or nothing. What was sent or deleted since stays so."""
    return undo.undo(context, upload_id)
