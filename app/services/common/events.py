"""What webhooks are told of. An event is queued in the transaction that causes it, so both happen or neither."""

import json
from collections.abc import Iterable, Mapping
from enum import StrEnum

from sqlalchemy import Connection

from app.services.common.context import Context
from app.store import webhooks
from app.store.jobs import Job
from app.store.webhooks import Webhook
from daycurve.grid import Clock

UTC = Clock("UTC")


class Event(StrEnum):
    FORECAST_ISSUED = "forecast.issued"
    FORECAST_WARNING = "forecast.warning"
    PEAK_EXCEEDED = "peak.exceeded"
    LIMIT_AT_RISK = "limit.at_risk"
    PEAK_CALLED = "peak.called"
    DATA_STALE = "data.stale"
    JOB_FAILED = "job.failed"


def emit(
    context: Context,
    connection: Connection,
    among: Iterable[Webhook],
    event: Event,
    data: Mapping[str, object],
    occasion: str | None = None,
    occasion_ends_at: int | None = None,
) -> None:
    """To those that want it for the `series` in `data`. With an `occasion`, each is told at most once."""
    now = context.now()
    body = json.dumps({"type": event, "timestamp": UTC.text(now), "data": data})
    for webhook in among:
        if webhook.wants(event, str(data["series"])):
            webhooks.queue(connection, webhook, event, body, now, occasion, occasion_ends_at)


def job_failed(context: Context, connection: Connection, job: Job, error: Mapping[str, str]) -> None:
    data = {"series": job.series_id, "station": job.station_id, "job_id": job.id, "kind": job.kind, "error": error}
    emit(context, connection, webhooks.every(connection, hold=True), Event.JOB_FAILED, data)
