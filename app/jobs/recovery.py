"""Tells a runner that has died from one that could not reach the database."""

import math
import time
from collections.abc import Collection

from app.jobs import attempt
from app.services.common.context import Context
from app.store import jobs
from app.store.jobs import Job
from daycurve.errors import Unavailable

WATCH_SECONDS = 1.0
"""The longest that a runner sleeps between two looks."""


class Recovery:
    """No lease can be renewed while the database pauses, so none is judged until it has been back for a whole one."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._looked = self._steady_since = -math.inf

    def look(self, own: Collection[Job]) -> None:
        """`own` are the attempts that the caller watches. Those are alive, whatever their leases say."""
        held = {(job.id, job.attempt) for job in own}

        def is_lost(job: Job) -> bool:
            return (job.id, job.attempt) not in held and self._is_steady()

        try:
            with self._context.database.read() as connection:
                if jobs.running_attempts(connection) <= held:
                    return
            attempt.recover(self._context, is_lost)
            self._is_steady()
        except Unavailable:
            self._looked = -math.inf
            raise

    def _is_steady(self) -> bool:
        """Notes that the database gave its lock just now. A long time since it last did is a pause."""
        now, lease = time.monotonic(), self._context.settings.job_lease_seconds
        if now - self._looked > WATCH_SECONDS + lease / 2:
            self._steady_since = now
        self._looked = now
        return now - self._steady_since >= lease
