"""APScheduler's part: it looks for due schedules and stopped feeds each minute, and applies retention each day.

It holds no state. The schedules are rows, so that any number of processes can each run a scheduler.
"""

from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler

from app.services.automation import deliveries, retention, schedules
from app.services.common.context import Context


class Scheduler:
    def __init__(self, context: Context) -> None:
        self._context = context
        # By default APScheduler drops a run that is over a second late.
        self.engine = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})

    @property
    def alive(self) -> bool:
        return bool(self.engine.running)

    def start(self) -> None:
        """The first look is at once, which catches up after downtime. Later ones come on the minute."""
        now, arguments = datetime.fromtimestamp(self._context.clock(), UTC), (self._context,)
        minute = now.replace(second=0, microsecond=0)
        self.engine.add_job(
            schedules.enqueue_due, "interval", arguments, id="schedules", minutes=1, next_run_time=minute
        )
        self.engine.add_job(deliveries.tell_of_stale_data, "interval", arguments, minutes=1)
        self.engine.add_job(retention.sweep, "interval", arguments, days=1, next_run_time=now + timedelta(minutes=10))
        self.engine.start()

    def stop(self) -> None:
        self.engine.shutdown()
