"""Children come from a fork server that has done the slow imports, so that a job starts in milliseconds."""

import multiprocessing
import os
from collections.abc import Callable
from multiprocessing.process import BaseProcess

_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()


def prepare() -> None:
    """Starts the fork server without waiting for it. Called early, its imports run beside the caller's own."""
    if _CAN_FORK:
        from multiprocessing import forkserver

        # The fork server runs `python -c`, which would import a stranger's `app` from the current folder.
        os.environ["PYTHONSAFEPATH"] = "1"
        # Each child runs the `daycurve` script's imports again, so those are preloaded too.
        forkserver.set_forkserver_preload(["app.jobs.preload", "app.cli"])
        forkserver.ensure_running()


def process(target: Callable[..., None], *arguments: object) -> BaseProcess:
    prepare()
    if _CAN_FORK:
        return multiprocessing.get_context("forkserver").Process(target=target, args=arguments, daemon=True)
    return multiprocessing.get_context("spawn").Process(target=target, args=arguments, daemon=True)
