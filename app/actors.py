"""On whose behalf code runs. The store reads it, to filter each statement and to sign the audit trail."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from app.keys import Role
from daycurve.errors import Forbidden


@dataclass(frozen=True)
class Sight:
    """All that exists for a key that is limited to some series."""

    series_ids: tuple[str, ...] = ()
    series_keys: tuple[int, ...] = ()
    station_keys: tuple[int, ...] = ()


@dataclass(frozen=True)
class Actor:
    name: str
    action: str = "maintenance"
    """What the audit trail calls its changes."""
    role: Role = Role.ADMIN
    key_id: str | None = None
    """The key behind it. Jobs and schedules remember this, and are limited as that key is."""
    sight: Sight | None = None
    """None sees everything."""
    request: str | None = None
    """The method, path and query."""
    job_id: str | None = None


SERVICE = Actor("service")
NOBODY = Actor("nobody", role=Role.VIEW, sight=Sight())
"""A request, until its route has authorised it."""

_CURRENT = ContextVar("actor", default=SERVICE)


def current() -> Actor:
    return _CURRENT.get()


@contextmanager
def acting(actor: Actor) -> Iterator[None]:
    """For this task, and the threads that work for it."""
    token = _CURRENT.set(actor)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def become(actor: Actor) -> None:
    """Until the `acting` around this call ends."""
    _CURRENT.set(actor)


def seeing_all() -> AbstractContextManager[None]:
    """For a rule that spans all series, such as a limit. Nothing that is read in it may reach the caller."""
    return acting(replace(current(), sight=None))


def require_all_series() -> None:
    if current().sight is not None:
        raise Forbidden("forbidden", "This needs a key for all series, and yours is limited to some.")
