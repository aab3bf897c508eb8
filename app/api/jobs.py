"""Jobs."""

from typing import Annotated

from fastapi import Query, Response

from app.api.access import needs
from app.api.routing import Ctx, new_router
from app.keys import Role
from app.services.common import jobs
from app.services.common.fields import Page
from app.services.common.jobs import JobQuery, JobView
from app.services.modelling import backtests

router = new_router("Jobs")


@router.get("/jobs", summary="List jobs, newest first")
@needs(Role.VIEW)
def list_jobs(context: Ctx, query: Annotated[JobQuery, Query()]) -> Page[JobView]:
    return jobs.listed(context, query)


@router.get("/jobs/{job_id}", summary="Show a job's progress and result")
@needs(Role.VIEW)
def get_job(context: Ctx, job_id: str) -> JobView:
    return jobs.get(context, job_id)


@router.get(
    "/jobs/{job_id}/forecasts",
    summary="Download a backtest's forecasts as CSV",
    response_class=Response,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
@needs(Role.VIEW)
def get_backtest_forecasts(context: Ctx, job_id: str) -> Response:
    """A row for each architecture, origin and interval, with the `actual` and the quantiles."""
    return Response(backtests.forecasts_csv(context, job_id), media_type="text/csv")


@router.post("/jobs/{job_id}/cancel", summary="Cancel a job")
@needs(Role.WRITE)
def cancel_job(context: Ctx, job_id: str) -> JobView:
    """A cancelled job stores nothing."""
    return jobs.cancel(context, job_id)
