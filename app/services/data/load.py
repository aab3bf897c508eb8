"""Uploading, reading and deleting load."""

from pydantic import BaseModel, Field
from sqlalchemy import Connection
from typing_extensions import TypedDict

from app.domain import DAY, LoadReadings
from app.forecasting.inputs.source import LATEST
from app.forecasting.screening import arrivals
from app.grid import Clock
from app.ingest import LoadOptions, ReadReport, read_load
from app.services.common.context import Context
from app.services.common.fields import Span, Timestamp
from app.services.common.sources import changing
from app.services.data.groups import check_metered
from app.services.data.readings import (
    PAGE_POINTS,
    Deleted,
    DryRun,
    PointsQuery,
    UploadReport,
    bounds_to_delete,
    page_end,
)
from app.store import groups, load, series
from app.store.series import Series


class LoadUpload(DryRun, LoadOptions):
    pass


class LoadPoint(TypedDict):
    timestamp: Timestamp
    value: float


class LoadPage(BaseModel):
    points: list[LoadPoint] = Field(description="In time order. Missing intervals are absent.")
    next: str | None


def upload(context: Context, series_id: str, content: bytes, options: LoadUpload) -> UploadReport:
    """The file is read before the write begins, so that a large one keeps nobody waiting."""
    with context.database.read() as connection:
        found = series.get(connection, series_id)
    readings, report = read_load(content, found.spec, options)
    with context.database.read() if options.dry_run else changing(context, found) as connection:
        return merge(connection, found, readings, report, dry_run=options.dry_run)


def merge(
    connection: Connection, found: Series, readings: LoadReadings, report: ReadReport, *, dry_run: bool
) -> UploadReport:
    """One series' part of any upload of load. Unless it is a dry run, the caller holds the series' lock."""
    check_metered(series.find(connection, found.id) or found)
    last = load.last_before(connection, found.key, LATEST) or 0
    old = load.read(connection, found.key, last - arrivals.LOAD_DAYS * DAY, last + 1)
    report.warnings += arrivals.load_far_from_old(readings, old, Clock(found.spec.timezone), found.spec.unit)
    changes = load.merge(connection, found.key, readings, dry_run=dry_run)
    return UploadReport.of(report, changes, dry_run)


def read(context: Context, series_id: str, query: PointsQuery, default_limit: int = PAGE_POINTS) -> LoadPage:
    limit = query.limit or default_limit
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        clock = Clock(found.spec.timezone)
        start, end = query.remaining(clock)
        keys = groups.tree(connection, found).metered_keys
        if not found.parts:
            end = load.stream(connection, found.key).enough_for(start, end, limit)
        readings = groups.read(connection, keys, start, end)
    count, following = page_end(readings.times, limit)
    pairs = zip(clock.format(readings.times[:count]), readings.values[:count].tolist(), strict=True)
    return LoadPage.model_construct(
        points=[{"timestamp": time, "value": value} for time, value in pairs], next=following
    )


def delete(context: Context, series_id: str, span: Span) -> Deleted:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        check_metered(found)
        bounds = bounds_to_delete(span, Clock(found.spec.timezone))
        return Deleted(deleted=load.stream(connection, found.key).remove(*bounds))
