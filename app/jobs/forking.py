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

        # Each child runs the `daycurve` script's imports again, so those are preloaded too.
        forkserver.set_forkserver_preload(["app.jobs.preload", "app.cli"])
        # The fork server runs `python -c`, which would import a stranger's `app` from the current folder.
        before = os.environ.get("PYTHONSAFEPATH", "")
        os.environ["PYTHONSAFEPATH"] = "1"
        try:
            forkserver.ensure_running()
        finally:
            os.environ["PYTHONSAFEPATH"] = before


def process(target: Callable[..., None], *arguments: object) -> BaseProcess:
    if _CAN_FORK:
        return multiprocessing.get_context("forkserver").Process(target=target, args=arguments, daemon=True)
    return multiprocessing.get_context("spawn").Process(target=target, args=arguments, daemon=True)
