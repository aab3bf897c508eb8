"""What load and weather have in common: the report on an upload, paging by time, and deleting a range."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, Field

from app.services.common.fields import Cursor, Span
from app.store.blocks import Changes
from daycurve.domain import Ints
from daycurve.errors import Invalid
from daycurve.grid import Clock
from daycurve.ingest import ReadReport

PAGE_POINTS = 20_000
UploadId = Annotated[str | None, Field(description="For POST /v1/uploads/{upload_id}/undo. Null in a dry run.")]


class DryRun(BaseModel):
    dry_run: bool = Field(False, description="Report how the file would be read, and store nothing.")


class UploadReport(ReadReport):
    added: int
    replaced: int = Field(description="Times that held another value")
    unchanged: int
    dry_run: bool
    upload_id: UploadId = None

    @classmethod
    def of(cls, report: ReadReport, changes: Changes, dry_run: bool, **more: Any) -> Self:
        return cls(**dict(report), **vars(changes), dry_run=dry_run, **more)


class Deleted(BaseModel):
    deleted: int = Field(description="Points removed")


class PointsQuery(Span):
    cursor: Cursor | None = Field(None, description="The `next` of the page before")
    limit: int | None = Field(
        None, ge=2, le=500_000, description=f"Points a page. By default {PAGE_POINTS:,} in JSON, and all in CSV."
    )

    def remaining(self, clock: Clock) -> tuple[int, int]:
        start, end = self.bounds(clock)
        return start if self.cursor is None else min(max(start, int(self.cursor)), end), end


def page_end(times: Ints, limit: int) -> tuple[int, str | None]:
    """How many points make the page, and the cursor after it. Points at one time stay together."""
    if len(times) <= limit:
        return len(times), None
    return int(times.searchsorted(times[limit])), str(times[limit])


def bounds_to_delete(span: Span, clock: Clock) -> tuple[int, int]:
    if span.start is None and span.end is None:
        raise Invalid("invalid_range", "Say what to delete with start, end or both. For all, pass start=1900-01-01.")
    return span.bounds(clock)


def span_of(times: Ints) -> dict[str, int]:
    """Of an upload, for the audit trail."""
    return {"first_at": int(times.min()), "last_at": int(times.max())} if len(times) else {}
