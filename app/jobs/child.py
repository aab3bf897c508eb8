"""The process in which one attempt runs."""

import multiprocessing
import os
import signal
import threading
from multiprocessing.process import BaseProcess

from app.jobs import forking
from app.jobs.attempt import execute
from app.logs import configure_logging, log_fields
from app.services.common.context import Context
from app.settings import Settings
from app.store.jobs import Job
from daycurve.forecasting.threads import use_one_thread


def start(settings: Settings, job: Job | None) -> BaseProcess:
    """Without a job, the child ends at once: that waits for the fork server's imports, which take seconds."""
    if job is None:
        forking.prepare()
    process = forking.process(_main, settings, job)
    process.start()
    return process


def follow_parent() -> None:
    # Ctrl-C reaches the whole process group, and it is for the parent to hand the work back.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()


def connect(settings: Settings) -> Context:
    configure_logging(settings)
    use_one_thread()
    return Context.connect(settings)


def _main(settings: Settings, job: Job | None) -> None:
    follow_parent()
    if job is not None:
        context = connect(settings)
        with log_fields(job_id=job.id):
            execute(context, job)
        context.close()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
