"""What a forecaster should look at in each series, from what is stored."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from app.services.answering import accuracy, unpublished
from app.services.answering.forecasts import current_id
from app.services.automation import drift
from app.services.common import disks
from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.services.common.sources import StoredSource
from app.services.undoing import rewrites
from app.store import champions, forecasts, jobs, schedules, series
from app.store.series import Series
from daycurve.domain import HOUR, Product
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import Scores
from daycurve.grid import Grid

LATE_AFTER_HOURS = 36
"""Past the end of the interval that is awaited, so that a file once a day is in time."""
MOST_SCHEDULES = 100
LAST_RUNS = 3
"""Enough to look past those that have not ended."""
_PEAKS_FIRST = (Product.AM_PM, Product.DAILY_PEAK, Product.DAY_AHEAD, Product.ANNUAL)
_OTHERS = (Product.WEEK_AHEAD, Product.OUTLOOK, Product.INTRADAY)


class StatusPaging(Paging):
    limit: int = Field(50, ge=1, le=200)


class Concern(BaseModel):
    severity: Literal["fault", "warning", "setup"]
    code: str = Field(
        description="`no_load`, `no_model`, `load_late`, `job_failed`, `drift`, `history_rewritten`, "
        "`adjustment_not_published`, `withdrawal_not_published`, `disk_low`, `disk_full`, or a forecast's warning"
    )
    message: str


class SeriesStatus(BaseModel):
    series: str
    concerns: list[Concern] = Field(description="Warnings are of tomorrow's current forecasts, or else of today's")
    products: list[Product] = Field(description="Those that have a champion")
    forecast_id: str | None = Field(description="Tomorrow's current forecast of peaks, or else of the curve")
    recent_wape: float | None = Field(description=f"Of live forecasts, in the last {drift.RECENT_DAYS} days with load")
    recent_scores: Scores | None = Field(None, description="All about `recent_wape`, and what it leaves out")


def listed(context: Context, paging: StatusPaging) -> Page[SeriesStatus]:
    with context.database.glance() as connection:
        found = series.listed(connection, paging.after, paging.limit)
    statuses = context.workers.map(lambda each: context.workers.run(context, _status, each, context.now()), found.items)
    by_id = {status.series: status for status in statuses}
    for disk in disks.short_of_room(context):
        concern = Concern(severity="fault" if disk.is_full else "warning", **asdict(disk.notice))
        for status in by_id.values():
            status.concerns.append(concern)
    return Page[SeriesStatus].of(found, lambda each: by_id[each.id])


def _status(context: Context, found: Series, now: int) -> SeriesStatus:
    grid = Grid(found.spec.timezone, found.spec.resolution)
    today = grid.period_of(grid.date_at(now))
    with context.database.glance() as connection:
        source, served = StoredSource(connection, found), list(champions.histories(connection, found.key))
        tomorrows = _current(source, today + 1)
        # A series that is only forecast by the week or the hour can fall back too.
        watched = (
            tomorrows
            or _current(source, today)
            or _current(source, today + 1, _OTHERS)
            or _current(source, today, _OTHERS)
        )
        error = drift.assess(source, accuracy.main_product(source), drift.DEFAULT_THRESHOLD, now)
        concerns = [
            *_of_load(source, grid, now, has_model=bool(served)),
            *_of_uploads(source, now),
            *_of_schedules(source),
            *_of_forecasts(source, watched),
            *(Concern(severity="warning", **asdict(each)) for each in unpublished.notices(source, now)),
            *[Concern(severity="warning", code="drift", message=error.reason)] * error.drifting,
        ]
    forecast_id = next(iter(tomorrows), None)
    return SeriesStatus(
        series=found.id,
        concerns=concerns,
        products=served,
        forecast_id=forecast_id,
        recent_wape=error.recent_wape,
        recent_scores=error.recent_scores,
    )


def _current(source: StoredSource, period: int, among: tuple[Product, ...] = _PEAKS_FIRST) -> list[str]:
    possible = Model.naive(source.spec).products
    products = (each for each in among if each in possible)
    return list(filter(None, (current_id(source.connection, source.series, each, period) for each in products)))


def _of_load(source: StoredSource, grid: Grid, now: int, has_model: bool) -> Iterator[Concern]:
    last = source.last_load(now)
    if last is None:
        yield Concern(severity="setup", code="no_load", message="There is no load yet.")
    elif not has_model:
        yield Concern(severity="setup", code="no_model", message="No model is trained yet.")
    elif not grid.annual and now > grid.ends(grid.ends(np.array([last])))[0] + LATE_AFTER_HOURS * HOUR:
        yield Concern(severity="fault", code="load_late", message=f"No load has come since {grid.text(last)}.")


def _of_uploads(source: StoredSource, now: int) -> Iterator[Concern]:
    for message in rewrites.standing(source.connection, source.series, now):
        yield Concern(severity="warning", code=rewrites.CODE, message=message)


def _of_schedules(source: StoredSource) -> Iterator[Concern]:
    for schedule in schedules.listed(source.connection, None, MOST_SCHEDULES, series_key=source.series.key).items:
        runs = jobs.listed(source.connection, None, LAST_RUNS, series_key=source.series.key, schedule_id=schedule.id)
        job = next((each for each in runs.items if each.finished_at is not None), None)
        if job and job.error and schedule.next_run is not None:
            message = f"A scheduled {job.kind.replace('_', ' ')} failed. {job.error['detail']}"
            yield Concern(severity="fault", code="job_failed", message=message)


def _of_forecasts(source: StoredSource, forecast_ids: list[str]) -> Iterator[Concern]:
    summaries = (forecasts.get(source.connection, each)[1].summary for each in forecast_ids)
    for code, message in {each["code"]: each["message"] for made in summaries for each in made["warnings"]}.items():
        yield Concern(severity="fault" if code == "fallback" else "warning", code=code, message=message)
