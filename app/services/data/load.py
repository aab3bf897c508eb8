"""Uploading, reading and deleting load."""

from typing import NotRequired

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection
from typing_extensions import TypedDict

from app.services.common.context import Context
from app.services.common.fields import Span
from app.services.common.sources import StoredSource, changing
from app.services.data.groups import check_metered
from app.services.data.readings import (
    PAGE_POINTS,
    Deleted,
    DryRun,
    PointsQuery,
    UploadReport,
    bounds_to_delete,
    page_end,
    span_of,
)
from app.services.undoing.receipt import Receipt
from app.store import groups, load, series, tables
from app.store.access import trail
from app.store.series import Series
from app.store.undoing import uploads
from app.store.undoing.journal import Journal
from app.store.undoing.uploads import Target
from daycurve.domain import DAY, Ints, LoadReadings, Notice
from daycurve.forecasting.inputs.group_load import among, filled_times
from daycurve.forecasting.inputs.source import EARLIEST, LATEST
from daycurve.forecasting.inputs.strays import history_in, holds_a_week, outside, stray_load_notices
from daycurve.forecasting.screening import arrivals
from daycurve.grid import Clock, Grid
from daycurve.ingest import LoadOptions, ReadReport, read_load
from daycurve.ingest.times.steps import ascending
from daycurve.schemas.fields import Timestamp


class LoadUpload(DryRun, LoadOptions):
    pass


class LoadQuery(PointsQuery):
    filled: bool = Field(
        False, description="For a group, the sum that its models read: with small parts filled in, and marked so."
    )


class LoadPoint(TypedDict):
    timestamp: Timestamp
    value: float
    filled: NotRequired[bool]


class LoadPage(BaseModel):
    points: list[LoadPoint] = Field(description="In time order. Missing intervals are absent.")
    next: str | None


def upload(context: Context, series_id: str, content: bytes, options: LoadUpload) -> UploadReport:
    """The file is read before the write begins, so that a large one keeps nobody waiting."""
    with context.database.read() as connection:
        found = series.get(connection, series_id)
    readings, report = read_load(content, found.spec, options)
    with context.database.read() if options.dry_run else changing(context, found) as connection:
        receipt = Receipt.open(context, dry_run=options.dry_run)
        done = merge(connection, found, readings, report, receipt)
        receipt.keep(connection)
    return done


def merge(
    connection: Connection, found: Series, readings: LoadReadings, report: ReadReport, receipt: Receipt
) -> UploadReport:
    """One series' part of any upload of load. Unless it is a dry run, the caller holds the series' lock."""
    check_metered(series.find(connection, found.id) or found)
    report.warnings += _held_against_stored(connection, found, readings, receipt.now)
    journal = Journal()
    changes = load.merge(connection, found.key, readings, dry_run=receipt.dry_run, journal=journal)
    report.warnings += receipt.add(Target("load", found.key), journal, changes, Clock(found.spec.timezone))
    facts = vars(changes) | span_of(readings.times)
    trail.note(connection, tables.load_blocks, {"series_key": found.key}, upload_id=receipt.upload_id, **facts)
    return UploadReport.of(report, changes, receipt.dry_run, upload_id=receipt.upload_id)


def _held_against_stored(connection: Connection, found: Series, new: LoadReadings, now: int) -> list[Notice]:
    grid = Grid(found.spec.timezone, found.spec.resolution)

    def history_with(stored: LoadReadings) -> Ints:
        times = ascending(np.append(stored.times, new.times))
        return times[history_in(times, grid.resolution, now)]

    last = load.last_before(connection, found.key, LATEST) or 0
    old = load.read(connection, found.key, last - arrivals.LOAD_DAYS * DAY, last + 1)
    history = history_with(old)
    # The whole series is read only if its last year may be stray itself, or does not join the upload.
    if not holds_a_week(old.times, grid.resolution) or len(outside(np.append(old.times, new.times), history)):
        stored = load.read(connection, found.key, EARLIEST, LATEST)
        history = history_with(stored)
        last = int(stored.between(EARLIEST, history[-1] + 1).times.max(initial=EARLIEST))
        old = stored.between(last - arrivals.LOAD_DAYS * DAY, last + 1)
    return arrivals.load_far_from_old(new, old, grid, found.spec.unit) + stray_load_notices(new.times, history, grid)


def read(context: Context, series_id: str, query: PointsQuery, default_limit: int = PAGE_POINTS) -> LoadPage:
    limit, marks_filled = query.limit or default_limit, isinstance(query, LoadQuery) and query.filled
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        clock = Clock(found.spec.timezone)
        start, end = query.remaining(clock)
        source = StoredSource(connection, found)
        if not found.parts:
            end = load.stream(connection, found.key).enough_for(start, end, limit)
        keys = source.tree.metered_keys
        readings = source.load(start, end) if marks_filled else groups.read(connection, keys, start, end)
    count, following = page_end(readings.times, limit)
    pairs = zip(clock.format(readings.times[:count]), readings.values[:count].tolist(), strict=True)
    points: list[LoadPoint] = [{"timestamp": time, "value": value} for time, value in pairs]
    if marks_filled:
        for point, filled in zip(points, among(readings.times[:count], filled_times(readings)).tolist(), strict=True):
            point["filled"] = filled
    return LoadPage.model_construct(points=points, next=following)


def delete(context: Context, series_id: str, span: Span) -> Deleted:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        check_metered(found)
        bounds = bounds_to_delete(span, Clock(found.spec.timezone))
        uploads.forget(connection, Target("load", found.key), *bounds)
        deleted = load.stream(connection, found.key).remove(*bounds)
        trail.note(connection, tables.load_blocks, {"series_key": found.key}, deleted=deleted)
        return Deleted(deleted=deleted)
