"""Ends a process that was told to stop, whatever its threads are doing."""

import logging
import os
import threading
import time

logger = logging.getLogger(__name__)

EXIT_SHARE = 0.9
"""The rest of the time is for the system to take the process down."""


def exit_within(seconds: float, stopping: threading.Event) -> None:
    """Python waits for every thread, and none can be interrupted. Like a kill, this loses nothing acknowledged."""

    def wait_and_exit() -> None:
        stopping.wait()
        time.sleep(seconds * EXIT_SHARE)
        logger.warning("Exiting without the work that is still under way")
        os._exit(0)

    threading.Thread(target=wait_and_exit, name="deadline", daemon=True).start()
