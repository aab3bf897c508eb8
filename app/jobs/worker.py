"""The runner for PostgreSQL: each slot is a Procrastinate worker that turns a ticket into an attempt."""

import asyncio
import logging
import threading
from collections.abc import Collection
from contextlib import suppress

from procrastinate import App, PsycopgConnector
from procrastinate.jobs import Status

from app.jobs import attempt, child
from app.jobs.recovery import WATCH_SECONDS, Recovery
from app.jobs.watch import Standbys, Watched, lanes
from app.services.common.context import Context
from app.store import jobs, queue
from daycurve.errors import Unavailable

logger = logging.getLogger(__name__)

PAUSE_SECONDS = 1.0
STALLED_SECONDS = 60


class Worker:
    """Any number of workers may share a database. Each outlasts its restarts, and takes over from the dead."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._stopping, self._spares = threading.Event(), Standbys(context.settings)
        self._recovery, self._running = Recovery(context), set[Watched]()
        self._slots = [
            threading.Thread(target=self._slot, args=(kinds,), name="job-slot", daemon=True)
            for kinds, count in lanes(context.settings).items()
            for _ in range(count)
        ]
        self._keeper = threading.Thread(target=self._keep, name="job-keeper", daemon=True)

    @property
    def alive(self) -> bool:
        return self._keeper.is_alive() and all(slot.is_alive() for slot in self._slots if slot.ident)

    def start(self) -> None:
        self._keeper.start()

    def stop(self) -> None:
        """Kills the children and queues their jobs again."""
        self._stopping.set()
        for slot in self._slots:
            if slot.ident:
                slot.join()
        self._spares.close()

    def _keep(self) -> None:
        # A job claimed before the fork server is up would lose its lease while it waits.
        child.start(self._context.settings, None).join()
        for slot in self._slots:
            slot.start()
        logger.info("Waiting for jobs")
        while not self._stopping.wait(WATCH_SECONDS):
            try:
                self._recovery.look([each.job for each in self._running.copy()])
                self._reissue()
            except Unavailable as error:
                logger.error("The database is unavailable; trying again: %s", error.__cause__)
            except Exception:
                logger.exception("The worker will try again")

    def _reissue(self) -> None:
        with self._context.database.write() as connection:
            queue.reissue(connection, self._context.clock())

    def _slot(self, kinds: Collection[str]) -> None:
        """Procrastinate's worker ends when it loses the database, so it is started again for as long as it takes."""
        while not self._stopping.is_set():
            try:
                # Psycopg cannot use the default event loop of Windows.
                with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                    runner.run(self._until_stopped(kinds))
            except Exception as error:
                logger.error("A job slot will start again: %r", error)
            self._stopping.wait(PAUSE_SECONDS)

    async def _until_stopped(self, kinds: Collection[str]) -> None:
        work = asyncio.create_task(self._work(kinds))
        while not (work.done() or self._stopping.is_set()):
            await asyncio.wait([work], timeout=0.2)
        work.cancel()
        with suppress(asyncio.CancelledError):
            await work

    async def _work(self, kinds: Collection[str]) -> None:
        connector = PsycopgConnector(kwargs=self._context.database.libpq_options, min_size=1, max_size=2, timeout=5)
        workers = App(connector=connector)

        @workers.task(name=queue.TASK)
        def redeem(job_id: str) -> None:
            self._attempt(job_id)

        async with workers.open_async():
            for ticket in await workers.job_manager.get_stalled_jobs(seconds_since_heartbeat=STALLED_SECONDS):
                await workers.job_manager.finish_job(ticket, Status.ABORTED, delete_job=True)
            await workers.run_worker_async(
                queues=list(map(str, kinds)),
                delete_jobs="always",
                stalled_worker_timeout=STALLED_SECONDS,
                install_signal_handlers=False,
            )

    def _attempt(self, job_id: str) -> None:
        context = self._context
        job = attempt.claim(context, job_id)
        if job is None:
            return
        watched = Watched(context, job, self._spares)
        self._running.add(watched)
        try:
            while not self._stopping.is_set():
                # The child trains on through an outage. What it may store afterwards is for the job's row to say.
                try:
                    if not watched.goes_on():
                        if job.kind == jobs.FETCH:
                            # What waited for it need not wait for the keeper too.
                            self._reissue()
                        return
                except Unavailable:
                    self._stopping.wait(PAUSE_SECONDS)
                watched.wait()
        finally:
            self._running.remove(watched)
            watched.kill()
        attempt.hand_back(context, job)
