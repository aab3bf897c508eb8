"""The events that a recorded forecast causes."""

import json

import numpy as np
from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.events import Event, emit
from app.services.common.sources import StoredSource
from app.store import webhooks
from app.store.forecasts import Record
from app.store.series import Series
from daycurve.domain import Product, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.known import known_at
from daycurve.grid import Grid

RECORD_DAYS = 365
_STEPS: dict[str, Resolution] = {Product.AM_PM: Resolution.PT12H, Product.DAILY_PEAK: Resolution.P1D}


def announce(context: Context, connection: Connection, found: Series, record: Record, highest: float | None) -> None:
    """Only of a live forecast, since nobody should act on a what-if or a replay. `highest` is from `highest_load`."""
    if not record.live or not (listening := webhooks.every(connection, hold=True)):
        return
    named = {name: record.summary[name] for name in ("series", "product", "start", "unit")}
    about = {"forecast_id": record.id, **named}
    emit(context, connection, listening, Event.FORECAST_ISSUED, about | {"adjusted": record.adjusted is not None})
    if warnings := record.summary["warnings"]:
        emit(context, connection, listening, Event.FORECAST_WARNING, about | {"warnings": warnings})
    if not (watching := [each for each in listening if each.wants(Event.PEAK_EXCEEDED, found.id)]):
        return
    time, value = _peak_to_come(found, record)
    for webhook in watching:
        limit = highest if webhook.peak_above is None else webhook.peak_above
        if limit is not None and value > limit:
            peak = {"timestamp": time, "value": value, "limit": limit}
            emit(context, connection, [webhook], Event.PEAK_EXCEEDED, about | peak)


def _peak_to_come(found: Series, record: Record) -> tuple[str, float]:
    """When and how high, as it was given out. What is over is no warning."""
    grid = Grid(found.spec.timezone, _STEPS.get(record.product, found.spec.resolution))
    points = record.points if record.adjusted is None else record.adjusted
    values = np.where(grid.ends(points["time"]) > record.created_at, points["value"], -np.inf)
    highest, days = int(values.argmax()), json.loads(record.body)["days"] if record.product in _STEPS else []
    peaks = [peak for day in days for peak in ([day["am"], day["pm"]] if "am" in day else [day])]
    return (peaks and peaks[highest]["time"]) or grid.text(int(points["time"][highest])), float(values[highest])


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
