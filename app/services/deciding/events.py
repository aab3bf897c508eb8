"""A series' curtailments and outages: keeping them, and measuring them against their baseline."""

from pydantic import BaseModel, Field

from app.services.answering.asking import ServedSeries
from app.services.common.context import Context
from app.services.common.fields import Page, Paging, Span
from app.store import series
from app.store.rows import Slice, new_id
from app.store.series import Series, StoredEvent
from daycurve.errors import Conflict, Invalid, NotFound
from daycurve.grid import Clock
from daycurve.schemas.event import EventKind, Measurement, NewEvent, measure
from daycurve.schemas.fields import Timestamp, omitted_if_none
from daycurve.schemas.forecast_view import Fallback, Inputs, ModelUsed, origin_fields
from daycurve.schemas.weather import Credit

MOST_EVENTS = 1000


class EventQuery(Paging, Span):
    """`start` and `end` select those that overlap."""


class EventView(BaseModel):
    id: str
    series: str
    kind: EventKind
    start: Timestamp
    end: Timestamp
    reason: str | None
    created_at: Timestamp


class MeasuredEvent(Measurement, EventView):
    model: ModelUsed | None = Field(None, description="That made the baseline")
    inputs: Inputs | None = None
    fallback: Fallback | None = None
    credits: list[Credit] | None = omitted_if_none("For the providers of the weather that it used")


def create(context: Context, series_id: str, request: NewEvent) -> EventView:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        start, end = request.span(Clock(found.spec.timezone))
        if others := _overlapping(found, start, end):
            other = _view(found, others[0])
            detail = f"The event {other.id} already runs from {other.start} to {other.end}."
            raise Conflict("events_overlap", f"{detail} Delete it, or give a span outside it.")
        if len(found.events) >= MOST_EVENTS:
            raise Invalid("too_many_events", f"A series can have {MOST_EVENTS} events. Delete some.")
        new = StoredEvent(new_id("evt"), start, end, request.kind, request.reason, context.now())
        series.set_events(connection, found.key, [*found.events, new])
    return _view(found, new)


def listed(context: Context, series_id: str, query: EventQuery) -> Page[EventView]:
    """No two events share a start, so that serves as the cursor."""
    with context.database.read() as connection:
        found = series.get(connection, series_id)
    in_span = _overlapping(found, *query.bounds(Clock(found.spec.timezone)))
    rows = [each for each in reversed(in_span) if query.after is None or each.start < query.after]
    following = rows[query.limit - 1].start if len(rows) > query.limit else None
    return Page[EventView].of(Slice(rows[: query.limit], following), lambda each: _view(found, each))


def get(context: Context, series_id: str, event_id: str) -> MeasuredEvent:
    with context.database.glance() as connection:
        found = series.get(connection, series_id)
    event, now = _named(found, event_id), context.now()
    # An adjustment may well stand for this very event.
    asked = ServedSeries(context, found, now, with_adjustments=False)
    fields = dict(_view(found, event)) | dict(measure(asked, event.start, event.end, now))
    if served := asked.last:
        fields |= origin_fields(served.forecast, served.model.card, Clock(found.spec.timezone), served.model_id)
        fields |= {"fallback": served.fallback, "credits": served.credits}
    return MeasuredEvent.model_validate(fields)


def delete(context: Context, series_id: str, event_id: str) -> None:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        gone = _named(found, event_id)
        series.set_events(connection, found.key, [each for each in found.events if each is not gone])


def _overlapping(found: Series, start: int, end: int) -> list[StoredEvent]:
    return [each for each in found.events if each.start < end and start < each.end]


def _named(found: Series, event_id: str) -> StoredEvent:
    if event := next((each for each in found.events if each.id == event_id), None):
        return event
    raise NotFound("event_not_found", f"{found.id!r} has no event {event_id!r}. List them for ids.")


def _view(found: Series, event: StoredEvent) -> EventView:
    clock = Clock(found.spec.timezone)
    times = {name: clock.text(getattr(event, name)) for name in ("start", "end", "created_at")}
    return EventView.model_validate(vars(event) | times | {"series": found.id})
