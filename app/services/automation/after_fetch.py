"""When a station's history arrives, its series have their drift checks at once, and so need not wait for weather."""

from contextlib import suppress
from functools import partial

from sqlalchemy import Connection

from app.actors import acting
from app.services.automation.schedules import MOST_SCHEDULES
from app.services.automation.tasks import TASK, DriftTask
from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.jobs import JobKind, Outcome
from app.services.fetching import work
from app.store import schedules, series
from app.store.archives import stations
from app.store.archives.stations import Station
from app.store.jobs import Job
from daycurve.errors import Busy
from daycurve.forecasting.architectures.base import Progress
from daycurve.grid import Clock


def fetch(context: Context, job: Job, progress: Progress) -> Outcome:
    return work.run(context, job, progress, on_history=partial(_check_users, context))


def _check_users(context: Context, connection: Connection, station: Station) -> None:
    # All are locked before any job is queued, since the queue's lock always comes last.
    users = [series.find(connection, each.id, lock=True) for each in stations.users(connection, station.id)]
    for user in filter(None, users):
        today = Clock(user.spec.timezone).date_at(context.now())
        for row in schedules.listed(connection, None, MOST_SCHEDULES, series_key=user.key).items:
            if row.next_run is not None and isinstance(task := TASK.validate_python(row.task), DriftTask):
                # A full queue must not cost the weather. The daily check follows anyway.
                with suppress(Busy), acting(row.actor):
                    jobs.enqueue(context, connection, user.key, JobKind.DRIFT_CHECK, task.job_request(today))
