"""A claimed job in its child process, as the embedded runner and the worker both look after it."""

import logging
import time

from app.jobs import attempt, child
from app.logs import log_fields
from app.services.common.context import Context
from app.services.common.jobs import JobKind
from app.settings import Settings
from app.store import jobs
from app.store.jobs import Job

logger = logging.getLogger(__name__)

QUICK_KINDS = frozenset({JobKind.FORECAST, JobKind.DRIFT_CHECK})
FETCH_KINDS = frozenset({JobKind.FETCH})
LOOK_SECONDS = 0.1


def lanes(settings: Settings) -> dict[frozenset[JobKind], int]:
    """Slots by kinds of job. Forecasts and fetches each have their own, so that neither waits for a training."""
    slow = frozenset(JobKind) - QUICK_KINDS - FETCH_KINDS
    return {QUICK_KINDS: max(settings.forecasters, 1), FETCH_KINDS: 1, slow: settings.job_slots}


class Watched:
    def __init__(self, context: Context, job: Job) -> None:
        self.job = job
        self._context = context
        self._process = child.start(context.settings, job)
        self._started = self._renewed = time.monotonic()
        self._log(f"began attempt {job.attempt}")

    def goes_on(self) -> bool:
        """Renews the lease. Once this is False, the process is gone and the attempt no longer holds the job."""
        limit = self._context.settings.job_timeout_seconds
        if not self._process.is_alive():
            attempt.give_up(self._context, self.job, f"The job's process ended with code {self._process.exitcode}")
        elif time.monotonic() - self._started > limit:
            self.kill()
            detail = f"The job was stopped after {limit:g} s. Ask for less, or raise DAYCURVE_JOB_TIMEOUT_SECONDS."
            attempt.fail(self._context, self.job, "job_timed_out", detail)
        elif self._still_held():
            return True
        self.kill()
        self._log(f"ended after {time.monotonic() - self._started:.1f} s")
        return False

    def wait(self) -> None:
        """Until the process ends, or it is time to look again."""
        self._process.join(LOOK_SECONDS)

    def kill(self) -> None:
        self._process.kill()
        self._process.join()

    def _still_held(self) -> bool:
        if time.monotonic() - self._renewed > self._context.settings.job_lease_seconds / 5:
            self._renewed = time.monotonic()
            return attempt.renew(self._context, self.job)
        with self._context.database.read() as connection:
            return jobs.is_held(connection, self.job)

    def _log(self, event: str) -> None:
        with log_fields(job_id=self.job.id):
            owner = f"station {self.job.station_id}" if self.job.station_id else f"series {self.job.series_id}"
            logger.info("The %s job of %s %s", self.job.kind, owner, event)
