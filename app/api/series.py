"""Series."""

from typing import Annotated, Any

from fastapi import Header, Query, Response

from app.api.access import needs
from app.api.routing import Ctx, SeriesId, new_router
from app.keys import Role
from app.services.common.fields import Page, Paging
from app.services.data import samples, series
from app.services.data.samples import NewSample
from app.services.data.series import Holiday, HolidayQuery, NewSeries, SeriesChanges, SeriesView

router = new_router("Series")

_IfMatch = Annotated[
    str | None,
    Header(alias="If-Match", description="An ETag of the series. If it has changed since, the answer is 412."),
]
_TAGGED: dict[int | str, dict[str, Any]] = {
    200: {"headers": {"ETag": {"description": "Of its settings, for If-Match", "schema": {"type": "string"}}}}
}


@router.post("/series", status_code=201, summary="Create a series")
@needs(Role.WRITE, all_series=True)
def create_series(context: Ctx, body: NewSeries) -> SeriesView:
    return series.create(context, body)


@router.post("/samples", status_code=201, summary="Create a series of synthetic data, to try the service on")
@needs(Role.WRITE, all_series=True)
def create_sample(context: Ctx, body: NewSample | None = None) -> SeriesView:
    """A town's hourly load and temperature up to now, and a month's weather forecast. Nothing in it was measured."""
    return samples.create(context, body or NewSample())


@router.get("/series", summary="List the series")
@needs(Role.VIEW)
def list_series(context: Ctx, paging: Annotated[Paging, Query()]) -> Page[SeriesView]:
    return series.listed(context, paging)


@router.get("/series/{series_id}", summary="Describe a series", responses=_TAGGED)
@needs(Role.VIEW)
def get_series(context: Ctx, response: Response, series_id: SeriesId) -> SeriesView:
    return _tagged(response, series.get(context, series_id))


@router.get("/series/{series_id}/holidays", summary="List the days that count as holidays")
@needs(Role.VIEW)
def list_holidays(context: Ctx, series_id: SeriesId, query: Annotated[HolidayQuery, Query()]) -> Page[Holiday]:
    """The country's and the series' own `holidays`, less its `workdays`."""
    return series.holidays(context, series_id, query)


@router.patch("/series/{series_id}", summary="Change a series' name, calendar, place or stations", responses=_TAGGED)
@needs(Role.WRITE)
def change_series(
    context: Ctx, response: Response, series_id: SeriesId, body: SeriesChanges, if_match: _IfMatch = None
) -> SeriesView:
    return _tagged(response, series.change(context, series_id, body, _versions(if_match)))


@router.delete("/series/{series_id}", status_code=204, summary="Delete a series and all that belongs to it")
@needs(Role.ADMIN)
def delete_series(context: Ctx, series_id: SeriesId) -> None:
    series.delete(context, series_id)


def _tagged(response: Response, view: SeriesView) -> SeriesView:
    response.headers["etag"] = f'"{view.version}"'
    return view


def _versions(if_match: str | None) -> list[str] | None:
    """None for any. A tag that is marked weak counts, since a proxy that compresses marks them all."""
    if if_match is None or if_match == "*":
        return None
    return [tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")]
