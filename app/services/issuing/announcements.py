"""The events that a recorded forecast causes."""

from sqlalchemy import Connection

from app.errors import Invalid
from app.forecasting.known import known_at
from app.grid import Clock
from app.services.common.context import Context
from app.services.common.events import Event, emit
from app.services.common.sources import StoredSource
from app.store import webhooks
from app.store.forecasts import Record
from app.store.series import Series

RECORD_DAYS = 365


def announce(context: Context, connection: Connection, found: Series, record: Record, highest: float | None) -> None:
    """Only of a live forecast, since nobody should act on a what-if or a replay. `highest` is from `highest_load`."""
    if not record.live or not (listening := webhooks.every(connection, hold=True)):
        return
    named = {name: record.summary[name] for name in ("series", "product", "start", "unit")}
    about = {"forecast_id": record.id, **named}
    emit(context, connection, listening, Event.FORECAST_ISSUED, about | {"adjusted": record.adjusted is not None})
    if warnings := record.summary["warnings"]:
        emit(context, connection, listening, Event.FORECAST_WARNING, about | {"warnings": warnings})
    points = record.points if record.adjusted is None else record.adjusted
    time, value = points[points["value"].argmax()][["time", "value"]].item()
    for webhook in (each for each in listening if each.wants(Event.PEAK_EXCEEDED, found.id)):
        limit = highest if webhook.peak_above is None else webhook.peak_above
        if limit is not None and value > limit:
            peak = {"timestamp": Clock(found.spec.timezone).text(time), "value": value, "limit": limit}
            emit(context, connection, [webhook], Event.PEAK_EXCEEDED, about | peak)


def highest_load(context: Context, found: Series, record: Record) -> float | None:
    """The last year's, if a webhook needs it. It is screened, since one spike would silence the event for good."""
    if not record.live:
        return None
    with context.database.glance() as connection:
        if not any(
            each.wants(Event.PEAK_EXCEEDED, found.id) and each.peak_above is None for each in webhooks.every(connection)
        ):
            return None
        source = StoredSource(connection, found)
        try:
            known = known_at(source, record.created_at, context=RECORD_DAYS, inputs={}, cache=context.cache)
        except Invalid:
            return None
    return float(known.history.load_range[1])
