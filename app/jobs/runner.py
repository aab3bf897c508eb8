"""The runner for SQLite: a thread that claims jobs and watches a child process for each."""

import logging
import threading

from app.jobs import attempt, child
from app.jobs.recovery import WATCH_SECONDS, Recovery
from app.jobs.watch import LOOK_SECONDS, Standbys, Watched, lanes
from app.services.common.context import Context

logger = logging.getLogger(__name__)

IDLE_SECONDS = WATCH_SECONDS


class Runner:
    """Any number of runners may share a database."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._running: list[Watched] = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._loop, name="job-runner", daemon=True)
        self._warm, self._spares = False, Standbys(context.settings)
        self._recovery = Recovery(context)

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
                self._recovery.look([each.job for each in self._running])
                self._fill_slots()
            except Exception:
                logger.exception("The job runner will try again")
                self._stopping.wait(IDLE_SECONDS)
            self._context.queue_changed.wait(LOOK_SECONDS if self._running else IDLE_SECONDS)
        for each in self._running:
            each.kill()
        self._spares.close()
        for each in self._running:
            attempt.hand_back(self._context, each.job)

    def _watch(self) -> None:
        for each in list(self._running):
            if not each.goes_on():
                self._running.remove(each)

    def _fill_slots(self) -> None:
        for kinds, slots in lanes(self._context.settings).items():
            while sum(each.job.kind in kinds for each in self._running) < slots:
                job = attempt.claim_next(self._context, kinds)
                if job is None:
                    break
                self._running.append(Watched(self._context, job, self._spares))
