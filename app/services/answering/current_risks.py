"""Keeps each series' current risks as live forecasts are recorded, and tells webhooks of likely ones."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.events import Event, emit
from app.store import series, webhooks
from app.store.deciding import risks
from app.store.deciding.risks import StoredRisk
from app.store.forecasts import Record
from app.store.series import Series
from daycurve.grid import Grid
from daycurve.schemas.fields import seconds
from daycurve.schemas.forecast_view import RiskView


def update(context: Context, connection: Connection, seen: Series, record: Record, views: Sequence[RiskView]) -> None:
    """Under the series' lock. A limit that was changed while the forecast was computed gets no risk."""
    limits, now = series.get(connection, seen.id).limits, context.now()
    grid = Grid(seen.spec.timezone, seen.spec.resolution)
    found = [(each, _stored(each, record, grid)) for each in views if limits.get(each.limit) == each.value]
    dates = {risk.date for _, risk in found}
    # Forecasts that are computed side by side may be recorded in either order.
    in_order = sorted(
        [*risks.on_days(connection, seen.key, dates), *(risk for _, risk in found)],
        key=lambda each: (each.created_at, each.tick),
    )
    kept = [
        risk
        for place, risk in enumerate(in_order)
        if risk.ends_at > now and not any(_replaces(later, risk, now) for later in in_order[place + 1 :])
    ]
    risks.set_days(connection, seen.key, dates, kept)
    listening = webhooks.every(connection, hold=True)
    about = {"series": seen.id, "forecast_id": record.id, "product": record.product, "unit": seen.spec.unit}
    for view, risk in (each for each in found if each[1] in kept):
        told = [each for each in listening if risk.chance > each.chance_above]
        occasion, data = f"risk {seen.key} {risk.date} {risk.side}", about | view.model_dump(mode="json")
        emit(context, connection, told, Event.LIMIT_AT_RISK, data, occasion, risk.ends_at)


def _replaces(later: StoredRisk, risk: StoredRisk, now: int) -> bool:
    """Only a forecast that covers all of a risk's hours still to come can speak for them."""
    covers = later.covers_from <= max(risk.starts_at, now) and risk.ends_at <= later.covers_until
    return covers and (later.date, later.side) == (risk.date, risk.side)


def _stored(view: RiskView, record: Record, grid: Grid) -> StoredRisk:
    start, end = (seconds(datetime.fromisoformat(each), grid) for each in (view.start, view.end))
    return StoredRisk(
        forecast_id=record.id,
        created_at=record.created_at,
        tick=record.tick,
        covers_from=record.starts_at,
        covers_until=int(grid.ends(np.array(record.points["time"][-1:]))[0]),
        date=view.date.isoformat(),
        side=view.limit,
        value=view.value,
        chance=view.chance,
        starts_at=start,
        ends_at=end,
    )
