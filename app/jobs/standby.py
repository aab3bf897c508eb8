"""A process that stays for one piece of work after another. A new one would take longer to warm up than to forecast."""

import traceback
from collections.abc import Callable, Mapping
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from app import actors
from app.jobs import child, forking
from app.logs import current_fields, log_fields
from app.settings import Settings
from daycurve.errors import DaycurveError, Unavailable


class Standby:
    """Started when first needed, and again if it has died."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._running: tuple[BaseProcess, Connection] | None = None
        self.cached_models = 0

    def call(self, work: Callable[..., Any], arguments: tuple[Any, ...], options: Mapping[str, Any]) -> Any:
        """Gives `work(context, *arguments, **options)`, with the process' own context."""
        try:
            pipe = self._pipe()
            pipe.send((work, arguments, options, current_fields(), actors.current()))
            result, error, self.cached_models = pipe.recv()
        except (EOFError, OSError) as cause:
            self.kill()
            detail = "The process that did this work was stopped, or ran out of memory. Nothing was stored."
            raise Unavailable("process_lost", f"{detail} Try again.") from cause
        if error:
            raise error
        return result

    def kill(self) -> None:
        if running := self._running:
            running[0].kill()
            self._running, self.cached_models = None, 0

    def _pipe(self) -> Connection:
        # An idle process has something to read only if it has ended.
        if self._running is None or self._running[1].poll():
            forking.prepare()
            ours, theirs = Pipe()
            process = forking.process(_main, self._settings, theirs)
            process.start()
            theirs.close()
            self._running = process, ours
        return self._running[1]


def _main(settings: Settings, pipe: Connection) -> None:
    child.follow_parent()
    context = child.connect(settings)
    while True:
        try:
            work, arguments, options, fields, actor = pipe.recv()
        except EOFError:
            return
        result, failure = None, None
        try:
            with log_fields(**fields), actors.acting(actor):
                result = work(context, *arguments, **options)
        except Exception as error:
            failure = error if isinstance(error, DaycurveError) else RuntimeError("Work in another process failed")
            # Neither a traceback nor a cause survives pickling.
            failure.add_note(traceback.format_exc())
        pipe.send((result, failure, len(context.models)))
