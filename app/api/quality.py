"""Data quality and exclusions."""

from app.api.routing import Ctx, SeriesId, new_router
from app.forecasting.evaluation.quality import Quality
from app.services.common.fields import Page
from app.services.data import quality
from app.services.data.quality import ExclusionView, NewExclusion

router = new_router("Data quality")


@router.get("/series/{series_id}/quality", summary="Report coverage, gaps, faults and shifted clocks")
def get_quality(context: Ctx, series_id: SeriesId) -> Quality:
    return quality.report(context, series_id)


@router.post("/series/{series_id}/exclusions", status_code=201, summary="Exclude a period, such as a blackout")
def add_exclusion(context: Ctx, series_id: SeriesId, body: NewExclusion) -> ExclusionView:
    """Its load stays stored, and is kept out of later trainings, of the inputs of forecasts and of scores."""
    return quality.exclude(context, series_id, body)


@router.get("/series/{series_id}/exclusions", summary="List the excluded periods")
def list_exclusions(context: Ctx, series_id: SeriesId) -> Page[ExclusionView]:
    return quality.exclusions(context, series_id)


@router.delete("/series/{series_id}/exclusions/{exclusion_id}", status_code=204, summary="Let a period count again")
def delete_exclusion(context: Ctx, series_id: SeriesId, exclusion_id: str) -> None:
    quality.include(context, series_id, exclusion_id)
