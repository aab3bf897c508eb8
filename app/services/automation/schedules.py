"""Schedules, and turning their occurrences into jobs, each exactly once."""

import logging
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import Connection

from app import actors
from app.services.automation import cron, tasks
from app.services.automation.tasks import TASK, AdviceTask, ForecastTask, Task
from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.services.common.jobs import JobKind, JobView, Once
from app.services.common.sources import StoredSource
from app.services.fetching import queueing
from app.services.modelling import donors
from app.services.modelling.retraining_request import Recipe
from app.store import groups, schedules, series
from app.store import jobs as stored_jobs
from app.store.jobs import Job
from app.store.schedules import Schedule
from daycurve.domain import Product
from daycurve.errors import Invalid
from daycurve.grid import Clock
from daycurve.schemas.fields import Label, Request, Timestamp, examples, optional_text

logger = logging.getLogger(__name__)
MOST_SCHEDULES = 50


def _readable(expression: str) -> str:
    cron.parse(expression)
    return " ".join(expression.split())


CronText = Annotated[
    Label, AfterValidator(_readable), Field(description="Minute, hour, day, month and weekday, on the series' clock")
]


class NewSchedule(Request):
    model_config = examples({"cron": "5 * * * *", "task": {"kind": "forecast", "product": "intraday", "hours": 6}})

    name: Label | None = None
    cron: CronText
    task: Task
    paused: bool = False


class ScheduleChanges(Request):
    """What is left out or null stays. A schedule that is resumed does not make up for the time that it was paused."""

    model_config = examples({"paused": True})

    name: Label | None = None
    cron: CronText | None = None
    task: Task | None = None
    paused: bool | None = None


class ScheduleView(BaseModel):
    id: str
    series: str
    name: str | None
    cron: str
    timezone: str
    task: Task
    standard: bool = Field(description="It is part of the standard plan")
    paused: bool
    next_run: Timestamp | None
    last_run: JobView | None
    created_at: Timestamp


def create(context: Context, series_id: str, request: NewSchedule) -> ScheduleView:
    with context.database.write() as connection:
        return view(connection, add(context, _locked(connection, series_id), request, standard=False))


def add(context: Context, source: StoredSource, request: NewSchedule, *, standard: bool) -> Schedule:
    connection, key = source.connection, source.series.key
    if len(schedules.listed(connection, None, MOST_SCHEDULES, series_key=key).items) >= MOST_SCHEDULES:
        raise Invalid("too_many_schedules", f"A series can have {MOST_SCHEDULES} schedules. Delete one first.")
    fields = _columns(context, source, request) | {"key_id": _author(source, request.task)}
    return schedules.get(connection, key, schedules.add(connection, key, context.now(), **fields, standard=standard))


def change(context: Context, series_id: str, schedule_id: str, request: ScheduleChanges) -> ScheduleView:
    with context.database.write() as connection:
        source = _locked(connection, series_id)
        row = schedules.get(connection, source.series.key, schedule_id)
        current = {"name": row.name, "cron": row.cron, "task": row.task, "paused": row.next_run is None}
        wanted = NewSchedule.model_validate(current | request.model_dump(mode="json", exclude_none=True))
        return view(connection, replace(context, source, row, wanted))


def replace(context: Context, source: StoredSource, row: Schedule, request: NewSchedule) -> Schedule:
    fields = _columns(context, source, request)
    if row.next_run is not None and not request.paused and request.cron == row.cron:
        # An occurrence that is due this very minute must not be lost.
        fields["next_run"] = row.next_run
    if request.task != TASK.validate_python(row.task):
        fields["key_id"] = _author(source, request.task)
    schedules.change(source.connection, row.id, **fields)
    return schedules.get(source.connection, row.series_key, row.id)


def get(context: Context, series_id: str, schedule_id: str) -> ScheduleView:
    with context.database.read() as connection:
        return view(connection, schedules.get(connection, series.get(connection, series_id).key, schedule_id))


def listed(context: Context, series_id: str, paging: Paging) -> Page[ScheduleView]:
    with context.database.read() as connection:
        found = schedules.listed(
            connection, paging.after, paging.limit, series_key=series.get(connection, series_id).key
        )
        return Page[ScheduleView].of(found, lambda row: view(connection, row))


def delete(context: Context, series_id: str, schedule_id: str) -> None:
    with context.database.write() as connection:
        key = series.get(connection, series_id, lock=True).key
        schedules.remove(connection, schedules.get(connection, key, schedule_id).id)


def run_now(context: Context, series_id: str, schedule_id: str, once: Once | None = None) -> JobView:
    """An extra run, also of a paused schedule. The next occurrence stays."""
    with context.database.write() as connection:
        row = schedules.get(connection, series.get(connection, series_id, lock=True).key, schedule_id)
        job = _enqueue(context, connection, row, None, once)
    context.queue_changed.set()
    return jobs.view(job)


def runs(context: Context, series_id: str, schedule_id: str, paging: Paging) -> Page[JobView]:
    with context.database.read() as connection:
        row = schedules.get(connection, series.get(connection, series_id).key, schedule_id)
        found = stored_jobs.listed(
            connection, paging.after, paging.limit, series_key=row.series_key, schedule_id=row.id
        )
    return Page[JobView].of(found, jobs.view)


def enqueue_due(context: Context) -> int:
    """Queues a job for each schedule and station that is due, and counts them. Many processes may call this at once.

    The job is added in the transaction that moves `next_run` on. Of several missed occurrences only the last is run.
    """
    now, queued = context.now(), 0
    with context.database.read() as connection:
        due = schedules.due(connection, now)
    # The plan's peaks are recorded with its curve. Side by side, both jobs would compute them.
    for row in sorted(due, key=lambda row: row.standard and row.task.get("product") == Product.AM_PM):
        try:
            queued += _enqueue_occurrence(context, row, now)
        except Exception:
            logger.exception("Schedule %s could not be queued, and stays due", row.id)
    # These come last, so that the fetches that forecasts wait for are ahead of them.
    queued += queueing.enqueue_due(context)
    if queued:
        context.queue_changed.set()
    return queued


def view(connection: Connection, row: Schedule) -> ScheduleView:
    clock = Clock(row.timezone)
    last = stored_jobs.listed(connection, None, 1, series_key=row.series_key, schedule_id=row.id).items
    derived = {
        "series": row.series_id,
        "paused": row.next_run is None,
        "next_run": optional_text(row.next_run, clock),
        "last_run": jobs.view(last[0]) if last else None,
        "created_at": clock.text(row.created_at),
    }
    return ScheduleView.model_validate(vars(row) | derived)


def _enqueue_occurrence(context: Context, seen: Schedule, now: int) -> bool:
    with context.database.write() as connection:
        series.find(connection, seen.series_id, lock=True)
        for row in schedules.listed(connection, None, 1, id=seen.id).items:
            if row.next_run is not None and row.next_run <= now:
                clock, times = Clock(row.timezone), cron.parse(row.cron)
                with actors.acting(row.actor):
                    _enqueue(context, connection, row, times.latest(row.next_run, now, clock))
                schedules.change(connection, row.id, next_run=times.after(now, clock))
                return True
    return False


def _enqueue(context: Context, connection: Connection, row: Schedule, due: int | None, once: Once | None = None) -> Job:
    task = TASK.validate_python(row.task)
    request = task.job_request(Clock(row.timezone).date_at(context.now() if due is None else due))
    wait = None
    # An issue for each run of an hourly schedule would fill the archive, and be the same forecast.
    if isinstance(task, ForecastTask | AdviceTask) and cron.parse(row.cron).times_a_day == 1:
        # A group's forecast may rest on its parts', also without `parts`.
        tree = groups.tree(connection, series.get(connection, row.series_id))
        station_ids = {station for each in tree for station in each.series.spec.stations}
        wait = queueing.before_forecast(context, connection, station_ids)
    key, kind = row.series_key, JobKind(task.kind)
    return jobs.enqueue(
        context, connection, key, kind, request, schedule_id=row.id, due=due, once=once, waits_until=wait
    )


def _locked(connection: Connection, series_id: str) -> StoredSource:
    return StoredSource(connection, series.get(connection, series_id, lock=True))


def _author(source: StoredSource, task: Task) -> str | None:
    """The key that writes a task. A limited one names only donors that it sees, since an admin may run it by hand."""
    actor = actors.current()
    if actor.sight is not None and isinstance(task, Recipe):
        donors.check_known(source.connection, task.like)
    return actor.key_id


def _columns(context: Context, source: StoredSource, request: NewSchedule) -> dict[str, object]:
    tasks.check(source, request.task)
    times = cron.parse(request.cron)
    if times.times_a_day > 1 and not isinstance(request.task, ForecastTask | AdviceTask):
        detail = "Only forecasts and peak advice can be scheduled more than once a day. Give one minute and hour."
        raise Invalid("too_frequent", detail)
    next_run = None if request.paused else times.after(context.now(), Clock(source.spec.timezone))
    return {**request.model_dump(mode="json", exclude={"paused"}), "next_run": next_run}
