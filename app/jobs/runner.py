"""The runner inside `daycurve serve`: a thread that claims jobs and watches a child process for each."""

import logging
import threading
import time
from dataclasses import dataclass
from multiprocessing.process import BaseProcess

from app.jobs import attempt, child
from app.services.context import Context
from app.services.jobs import JobKind
from app.store import jobs
from app.store.jobs import Job

logger = logging.getLogger(__name__)

QUICK_KINDS = frozenset({JobKind.FORECAST, JobKind.DRIFT_CHECK})
"""These have a slot of their own, so that the morning's forecast never waits for a backtest."""
BUSY_SECONDS, IDLE_SECONDS = 0.1, 1.0


@dataclass
class _Running:
    job: Job
    process: BaseProcess
    renewed: float


class Runner:
    """Any number of runners may share a database."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._running: list[_Running] = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._loop, name="job-runner", daemon=True)
        self._warm = False

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Kills the children and queues their jobs again."""
        self._stopping.set()
        self._context.queue_changed.set()
        if self._warm:
            self._thread.join()

    def _loop(self) -> None:
        while not self._stopping.is_set():
            self._context.queue_changed.clear()
            try:
                if not self._warm:
                    child.start(self._context.settings, None).join()
                    self._warm = True
                    continue
                self._watch()
                attempt.recover(self._context)
                self._fill_slots()
            except Exception:
                logger.exception("The job runner will try again")
                self._stopping.wait(IDLE_SECONDS)
            self._context.queue_changed.wait(BUSY_SECONDS if self._running else IDLE_SECONDS)
        for each in self._running:
            _kill(each.process)
        for each in self._running:
            attempt.hand_back(self._context, each.job)

    def _watch(self) -> None:
        for each in list(self._running):
            if not each.process.is_alive():
                attempt.give_up(self._context, each.job, f"The job's process ended with code {each.process.exitcode}")
            elif self._still_held(each):
                continue
            _kill(each.process)
            self._running.remove(each)

    def _still_held(self, running: _Running) -> bool:
        if time.monotonic() - running.renewed > self._context.settings.job_lease_seconds / 5:
            running.renewed = time.monotonic()
            return attempt.renew(self._context, running.job)
        with self._context.database.read() as connection:
            return jobs.is_held(connection, running.job)

    def _fill_slots(self) -> None:
        for kinds, slots in ((QUICK_KINDS, 1), (set(JobKind) - QUICK_KINDS, self._context.settings.job_slots)):
            while sum(each.job.kind in kinds for each in self._running) < slots:
                job = attempt.claim_next(self._context, kinds)
                if job is None:
                    break
                self._running.append(_Running(job, child.start(self._context.settings, job), time.monotonic()))


def _kill(process: BaseProcess) -> None:
    process.kill()
    process.join()
