"""A series on the standard plan that had to train before its weather came is trained again once it has."""

from contextlib import suppress
from functools import partial

from sqlalchemy import Connection

from app.domain import WEATHER_VARIABLES, Stage
from app.errors import Busy, Invalid
from app.forecasting.architectures.base import Progress
from app.grid import Clock
from app.services.automation.schedules import MOST_SCHEDULES
from app.services.automation.tasks import TASK, RetrainingTask
from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.jobs import JobKind, Outcome
from app.services.common.sources import StoredSource
from app.services.fetching import work
from app.services.modelling.retraining_request import Retraining, basis_of
from app.store import jobs as stored_jobs
from app.store import models, schedules, series
from app.store.archives import stations
from app.store.archives.stations import Station
from app.store.jobs import Job, JobStatus


def fetch(context: Context, job: Job, progress: Progress) -> Outcome:
    return work.run(context, job, progress, on_history=partial(_retrain_users, context))


def _retrain_users(context: Context, connection: Connection, station: Station) -> None:
    # All are locked before any job is queued, since the queue's lock always comes last.
    users = [series.find(connection, each.id, lock=True) for each in stations.users(connection, station.id)]
    for user in filter(None, users):
        # Neither a full queue nor a plan that no longer fits may cost the weather.
        with suppress(Busy, Invalid):
            if request := _retraining(StoredSource(connection, user), context.now()):
                jobs.enqueue(context, connection, user.key, JobKind.RETRAINING, request)


def _retraining(source: StoredSource, now: int) -> Retraining | None:
    connection, key = source.connection, source.series.key
    plan = schedules.listed(connection, None, MOST_SCHEDULES, series_key=key, standard=True).items
    tasks = (TASK.validate_python(row.task) for row in plan if row.next_run is not None)
    task = next((each for each in tasks if isinstance(each, RetrainingTask) and each.from_stage is Stage.OFFLINE), None)
    if task is None:
        return None
    basis = basis_of(source, task)
    has_weather = basis.lead and models.get(connection, basis.lead.current.model_id).card["weather"]
    is_coming = any(
        each.status == JobStatus.QUEUED and each.request["from_stage"] == Stage.OFFLINE
        for each in stored_jobs.unfinished(connection, key, JobKind.RETRAINING)
    )
    if has_weather or is_coming or not basis.architecture.weather_variables(WEATHER_VARIABLES):
        return None
    return Retraining(**task.recipe(), month=f"{Clock(source.spec.timezone).date_at(now):%Y-%m}")
