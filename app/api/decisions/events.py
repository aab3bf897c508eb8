"""Curtailments and outages."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, baseline_as_csv, wants_csv
from app.api.routing import Ctx, SeriesId, new_router
from app.api.turns import IN_TURN
from app.keys import Role
from app.services.common.fields import Page
from app.services.deciding import events
from app.services.deciding.events import EventQuery, EventView, MeasuredEvent
from daycurve.schemas.event import NewEvent

router = new_router("Events")


@router.post("/series/{series_id}/events", status_code=201, summary="Declare a curtailment or an outage")
@needs(Role.WRITE)
def add_event(context: Ctx, series_id: SeriesId, body: NewEvent) -> EventView:
    """Past or to come. Its readings stay stored, and teach no model: the load to be expected stands in for them."""
    return events.create(context, series_id, body)


@router.get("/series/{series_id}/events", summary="List events, the latest first")
@needs(Role.VIEW)
def list_events(context: Ctx, series_id: SeriesId, query: Annotated[EventQuery, Query()]) -> Page[EventView]:
    return events.listed(context, series_id, query)


@router.get(
    "/series/{series_id}/events/{event_id}",
    summary="Measure an event against its baseline",
    response_model=MeasuredEvent,
    responses=ALSO_CSV,
    dependencies=IN_TURN,
)
@needs(Role.VIEW)
def get_event(context: Ctx, request: Request, series_id: SeriesId, event_id: str) -> MeasuredEvent | Response:
    """Worked out anew each time, by the present champion. Until it can be, `no_reduction` says why."""
    event = events.get(context, series_id, event_id)
    return baseline_as_csv(event.model_dump(mode="json")) if wants_csv(request) else event


@router.delete("/series/{series_id}/events/{event_id}", status_code=204, summary="Delete an event")
@needs(Role.WRITE)
def delete_event(context: Ctx, series_id: SeriesId, event_id: str) -> None:
    """Its readings count like any others again."""
    events.delete(context, series_id, event_id)
