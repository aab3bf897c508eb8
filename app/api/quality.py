"""Data quality, exclusions and changes of level."""

from app.api.access import needs
from app.api.routing import Ctx, SeriesId, new_router
from app.api.turns import IN_TURN
from app.keys import Role
from app.services.common.fields import Page
from app.services.data import level_changes, quality
from app.services.data.level_changes import DecisionOnLevel, LevelChanges, NewDecision
from app.services.data.quality import ExclusionView, NewExclusion
from daycurve.forecasting.evaluation.quality import Quality

router = new_router("Data quality")


@router.get(
    "/series/{series_id}/quality", summary="Report coverage, gaps, faults and shifted clocks", dependencies=IN_TURN
)
@needs(Role.VIEW)
def get_quality(context: Ctx, series_id: SeriesId) -> Quality:
    return quality.report(context, series_id)


@router.post("/series/{series_id}/exclusions", status_code=201, summary="Exclude a period, such as a blackout")
@needs(Role.WRITE)
def add_exclusion(context: Ctx, series_id: SeriesId, body: NewExclusion) -> ExclusionView:
    """Its load stays stored, and is kept out of later trainings, of the inputs of forecasts and of scores."""
    return quality.exclude(context, series_id, body)


@router.get("/series/{series_id}/exclusions", summary="List the excluded periods")
@needs(Role.VIEW)
def list_exclusions(context: Ctx, series_id: SeriesId) -> Page[ExclusionView]:
    return quality.exclusions(context, series_id)


@router.delete("/series/{series_id}/exclusions/{exclusion_id}", status_code=204, summary="Let a period count again")
@needs(Role.WRITE)
def delete_exclusion(context: Ctx, series_id: SeriesId, exclusion_id: str) -> None:
    quality.include(context, series_id, exclusion_id)


@router.get(
    "/series/{series_id}/level-changes",
    summary="List the changes of level found, and users' decisions",
    dependencies=IN_TURN,
)
@needs(Role.VIEW)
def list_level_changes(context: Ctx, series_id: SeriesId) -> LevelChanges:
    return level_changes.listed(context, series_id)


@router.post(
    "/series/{series_id}/level-changes",
    status_code=201,
    summary="Confirm, reject or announce a change",
    dependencies=IN_TURN,
)
@needs(Role.WRITE)
def decide_level_change(context: Ctx, series_id: SeriesId, body: NewDecision) -> DecisionOnLevel:
    """It counts from the next forecast on, with no retraining. The readings stay stored as they were sent."""
    return level_changes.decide(context, series_id, body)


@router.delete("/series/{series_id}/level-changes/{decision_id}", status_code=204, summary="Withdraw a decision")
@needs(Role.WRITE)
def withdraw_level_change(context: Ctx, series_id: SeriesId, decision_id: str) -> None:
    level_changes.withdraw(context, series_id, decision_id)
