"""A forecaster's adjustments."""

from typing import Annotated

from fastapi import Query, Request

from app.api.access import holder_of, needs
from app.api.idempotency import Keyed
from app.api.routing import Counted, Ctx, SeriesId, new_router
from app.keys import Role
from app.services.answering import adjustments
from app.services.answering.adjustments import AdjustmentQuery, NewAdjustment
from app.services.common.fields import Page
from daycurve.schemas.forecast_view import AdjustmentView

router = new_router("Adjustments")


@router.post("/series/{series_id}/adjustments", status_code=201, summary="Adjust the forecasts of a period")
@needs(Role.WRITE)
def add_adjustment(
    context: Ctx, request: Request, once: Keyed, caller: Counted, series_id: SeriesId, body: NewAdjustment
) -> AdjustmentView:
    """Later forecasts carry it. Recorded ones never change, so make a forecast next to publish it."""
    return adjustments.make(context, series_id, body, holder_of(request), once, caller)


@router.get("/series/{series_id}/adjustments", summary="List adjustments, newest first")
@needs(Role.VIEW)
def list_adjustments(
    context: Ctx, series_id: SeriesId, query: Annotated[AdjustmentQuery, Query()]
) -> Page[AdjustmentView]:
    return adjustments.listed(context, series_id, query)


@router.delete("/series/{series_id}/adjustments/{adjustment_id}", status_code=204, summary="Withdraw an adjustment")
@needs(Role.WRITE)
def withdraw_adjustment(context: Ctx, request: Request, series_id: SeriesId, adjustment_id: str) -> None:
    """It stays in the list, with who withdrew it and when."""
    adjustments.withdraw(context, series_id, adjustment_id, holder_of(request))
