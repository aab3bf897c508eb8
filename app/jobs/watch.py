"""A claimed job in its child process, as the embedded runner and the worker both look after it."""

import logging
import threading
import time
from contextlib import suppress
from queue import SimpleQueue

from app.jobs import attempt, child
from app.jobs.standby import Standby
from app.logs import log_fields
from app.services.common.context import Context
from app.services.common.jobs import JobKind
from app.settings import Settings
from app.store import jobs
from app.store.jobs import Job
from daycurve.errors import Unavailable

logger = logging.getLogger(__name__)

QUICK_KINDS = frozenset({JobKind.FORECAST, JobKind.DRIFT_CHECK, JobKind.PEAK_ADVICE})
FETCH_KINDS = frozenset({JobKind.FETCH})
LOOK_SECONDS = 0.1


def lanes(settings: Settings) -> dict[frozenset[JobKind], int]:
    """Slots by kinds of job. Forecasts and fetches each have their own, so that neither waits for a training."""
    slow = frozenset(JobKind) - QUICK_KINDS - FETCH_KINDS
    return {QUICK_KINDS: max(settings.forecasters, 1), FETCH_KINDS: 1, slow: settings.job_slots}


class Standbys:
    """One process for each quick slot."""

    def __init__(self, settings: Settings) -> None:
        self._all = [Standby(settings) for _ in range(lanes(settings)[QUICK_KINDS])]
        self._idle: SimpleQueue[Standby] = SimpleQueue()
        for each in self._all:
            self.give_back(each)

    def take(self) -> Standby:
        return self._idle.get()

    def give_back(self, standby: Standby) -> None:
        self._idle.put(standby)

    def close(self) -> None:
        for each in self._all:
            each.kill()


class _Errand(threading.Thread):
    """A quick job on a standby process, with the face of a process of its own."""

    exitcode: int | None = None

    def __init__(self, context: Context, job: Job, spares: Standbys) -> None:
        super().__init__(name="job-errand", daemon=True)
        # From Python 3.14, `_context` is the thread's own attribute.
        self._queue_changed, self._job, self._spares = context.queue_changed, job, spares
        self._standby: Standby | None = spares.take()
        self.start()

    def is_alive(self) -> bool:
        return self.exitcode is None

    def run(self) -> None:
        exitcode = 1
        try:
            with log_fields(job_id=self._job.id), suppress(Unavailable):
                if self._standby:
                    self._standby.call(attempt.execute, (self._job,), {})
                    exitcode = 0
        finally:
            self.exitcode = exitcode
            self._queue_changed.set()

    def kill(self) -> None:
        """A job that has just stored its result gets a moment to say so, which keeps the process."""
        self.join(LOOK_SECONDS)
        while self._standby and self.is_alive():
            self._standby.kill()
            self.join(LOOK_SECONDS)
        if self._standby:
            self._spares.give_back(self._standby)
            self._standby = None


class Watched:
    def __init__(self, context: Context, job: Job, spares: Standbys | None = None) -> None:
        self.job = job
        self._context = context
        self._process = (
            _Errand(context, job, spares) if spares and job.kind in QUICK_KINDS else child.start(context.settings, job)
        )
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
            held = attempt.renew(self._context, self.job)
            # Only now, so that a renewal which failed is tried again at the next look.
            self._renewed = time.monotonic()
            return held
        with self._context.database.read() as connection:
            return jobs.is_held(connection, self.job)

    def _log(self, event: str) -> None:
        with log_fields(job_id=self.job.id):
            owner = f"station {self.job.station_id}" if self.job.station_id else f"series {self.job.series_id}"
            logger.info("The %s job of %s %s", self.job.kind, owner, event)
