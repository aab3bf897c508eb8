"""Everything that a use case needs from outside."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

from app.services.common.model_cache import ModelCache
from app.services.common.workers import Workers
from app.settings import Settings
from app.store.access import keys
from app.store.database import Database
from app.store.migrate import migrate
from app.store.model_files import ModelFiles
from daycurve.errors import Unavailable
from daycurve.forecasting.cache import NO_CACHE, Cache


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    files: ModelFiles
    models: ModelCache
    clock: Callable[[], float]
    """Epoch seconds. Services read the time from nowhere else, so that a year can be replayed."""
    queue_changed: threading.Event = field(default_factory=threading.Event)
    """Set after a job is queued or cancelled, so that this process' runner need not wait for its next look."""
    sleep: Callable[[float], None] = time.sleep
    """For the pauses between calls to a provider, or to a database that is away."""
    cache: Cache = NO_CACHE
    workers: Workers = field(default_factory=Workers)
    has_stored_keys: threading.Event = field(default_factory=threading.Event)
    """Set once this process has seen that a key was ever stored."""
    tick: Callable[[], int] = time.time_ns
    """Only for the order of what happens within one second of `clock`."""

    @classmethod
    def connect(cls, settings: Settings, clock: Callable[[], float] = time.time) -> Self:
        """For a process that joins a service that is running."""
        files = ModelFiles(settings.models_folder)
        models, cache = ModelCache(files, settings.model_cache_size), Cache(settings.forecast_cache_mib * 2**20)
        return cls(settings, Database(settings.database, clock), files, models, clock, cache=cache)

    @classmethod
    def open(cls, settings: Settings, clock: Callable[[], float] = time.time) -> Self:
        """Also creates the home folder and migrates the database."""
        try:
            settings.models_folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            detail = f"Cannot create {settings.models_folder}: {error.strerror}. Set DAYCURVE_HOME to another folder."
            raise Unavailable("home_unusable", detail) from error
        context = cls.connect(settings, clock)
        migrate(context.database)
        with context.database.read() as connection:
            if keys.any_made(connection):
                context.has_stored_keys.set()
        return context

    @property
    def is_known_to_need_keys(self) -> bool:
        return bool(self.settings.api_keys) or self.has_stored_keys.is_set()

    def now(self) -> int:
        return int(self.clock())

    def close(self) -> None:
        self.database.close()
