"""Reading the audit trail. The store writes it by itself."""

from typing import Any

from pydantic import BaseModel, Field, JsonValue

from app.services.common.context import Context
from app.services.common.events import UTC
from app.services.common.fields import Page, Paging, Span
from app.store.access import audit
from daycurve.schemas.fields import Id, Label, Timestamp


class AuditQuery(Paging, Span):
    """A date in `start` or `end` is a day in UTC."""

    series: Id | None = Field(None, description="Also one that was deleted")
    station: Id | None = None
    actor: Label | None = None
    action: Label | None = None


class AuditChange(BaseModel):
    kind: str = Field(description="Such as `series`, `schedules`, `load` or `api_keys`")
    id: str | None
    old: dict[str, JsonValue] | None = Field(description="The settings that changed. Null for what is new.")
    new: dict[str, JsonValue] | None = Field(description="Null for what was removed")


class AuditEntry(BaseModel):
    id: str
    time: Timestamp
    actor: str = Field(description="The key's name, or else what acted, such as `schedule ID`")
    key_id: str | None
    action: str = Field(description="The `operationId` of a route, or the kind of a job followed by `_job`")
    series: str | None
    station: str | None
    request: str | None = Field(description="The method, path and query")
    request_id: str | None
    job_id: str | None
    changes: list[AuditChange]


def listed(context: Context, query: AuditQuery) -> Page[AuditEntry]:
    filters = {"series_id": query.series, "station_id": query.station, "actor": query.actor, "action": query.action}
    with context.database.read() as connection:
        found = audit.listed(connection, query.bounds(UTC), query.after, query.limit, **filters)
    return Page[AuditEntry].of(found, _view)


def _view(row: dict[str, Any]) -> AuditEntry:
    renamed = {"time": UTC.text(row["created_at"]), "series": row["series_id"], "station": row["station_id"]}
    return AuditEntry.model_validate(row | renamed)
