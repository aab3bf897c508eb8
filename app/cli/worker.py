"""`daycurve worker`."""

import signal
import threading

from app.cli.deadline import exit_within
from daycurve.errors import Unavailable


def worker() -> None:
    """Run jobs for a service, with the same DAYCURVE_DATABASE_URL and the same models_store."""
    from app.logs import configure_logging
    from app.settings import Settings

    settings = Settings.from_environment()
    configure_logging(settings)

    from app.jobs import forking

    forking.prepare()

    from app.jobs.background import runner_for, running
    from app.services.common.context import Context

    context, stopping = Context.open(settings), threading.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: stopping.set())
    exit_within(settings.stop_seconds, stopping)
    runner = runner_for(context)
    with running([runner]):
        while not stopping.wait(1):
            if not runner.alive:
                raise Unavailable("worker_stopped", "The worker has stopped taking jobs. See the log, and restart it.")
    context.close()
