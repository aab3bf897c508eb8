"""Schedules."""

from typing import Annotated

from fastapi import Query

from app.api.access import needs
from app.api.idempotency import Idempotent
from app.api.routing import Ctx, SeriesId, new_router
from app.api.turns import IN_TURN
from app.keys import Role
from app.services.automation import schedules, standard_plan
from app.services.automation.schedules import NewSchedule, ScheduleChanges, ScheduleView
from app.services.automation.standard_plan import PlanView, StandardPlan
from app.services.common.fields import Page, Paging
from app.services.common.jobs import JobView

router = new_router("Schedules")


@router.post(
    "/series/{series_id}/schedules/standard-plan", summary="Give a series the standard plan", dependencies=IN_TURN
)
@needs(Role.WRITE)
def apply_standard_plan(context: Ctx, series_id: SeriesId, body: StandardPlan | None = None) -> PlanView:
    """Offline retraining yearly, season and month ahead of each change, a drift check and forecasts each morning.

    Calling it again changes the plan in place.
    """
    return standard_plan.apply(context, series_id, body or StandardPlan())


@router.post("/series/{series_id}/schedules", status_code=201, summary="Schedule forecasts, peak advice or retrainings")
@needs(Role.WRITE)
def create_schedule(context: Ctx, series_id: SeriesId, body: NewSchedule) -> ScheduleView:
    return schedules.create(context, series_id, body)


@router.get("/series/{series_id}/schedules", summary="List the schedules, with their next and last runs")
@needs(Role.VIEW)
def list_schedules(context: Ctx, series_id: SeriesId, paging: Annotated[Paging, Query()]) -> Page[ScheduleView]:
    return schedules.listed(context, series_id, paging)


@router.get("/series/{series_id}/schedules/{schedule_id}", summary="Describe a schedule")
@needs(Role.VIEW)
def get_schedule(context: Ctx, series_id: SeriesId, schedule_id: str) -> ScheduleView:
    return schedules.get(context, series_id, schedule_id)


@router.patch("/series/{series_id}/schedules/{schedule_id}", summary="Pause, resume or change a schedule")
@needs(Role.WRITE)
def change_schedule(context: Ctx, series_id: SeriesId, schedule_id: str, body: ScheduleChanges) -> ScheduleView:
    return schedules.change(context, series_id, schedule_id, body)


@router.delete("/series/{series_id}/schedules/{schedule_id}", status_code=204, summary="Delete a schedule")
@needs(Role.WRITE)
def delete_schedule(context: Ctx, series_id: SeriesId, schedule_id: str) -> None:
    schedules.delete(context, series_id, schedule_id)


@router.post("/series/{series_id}/schedules/{schedule_id}/run", status_code=202, summary="Run a schedule now")
@needs(Role.WRITE)
def run_schedule(context: Ctx, series_id: SeriesId, schedule_id: str, once: Idempotent) -> JobView:
    """An extra run, also of a paused schedule. The next occurrence stays."""
    return schedules.run_now(context, series_id, schedule_id, once)


@router.get("/series/{series_id}/schedules/{schedule_id}/runs", summary="List a schedule's runs, newest first")
@needs(Role.VIEW)
def list_runs(context: Ctx, series_id: SeriesId, schedule_id: str, paging: Annotated[Paging, Query()]) -> Page[JobView]:
    return schedules.runs(context, series_id, schedule_id, paging)
