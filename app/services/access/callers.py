"""From an offered key, or from a job, to the actor on whose behalf the store then works."""

from pydantic import BaseModel, Field

from app import actors
from app.actors import Actor
from app.keys import ApiKey, Role, digest_of
from app.services.common.context import Context
from app.services.common.events import UTC
from app.store import groups, series
from app.store.access import keys
from app.store.jobs import Job
from daycurve.errors import Unauthorized

ANONYMOUS = Actor("anonymous")
"""Whoever calls a service without keys."""


class Me(BaseModel):
    name: str = Field(description="`anonymous` on a service without keys")
    role: Role
    series: list[str] | None = Field(description="Those that it can see now. Null is all.")
    key_id: str | None


def me() -> Me:
    actor = actors.current()
    seen = None if actor.sight is None else list(actor.sight.series_ids)
    return Me(name=actor.name, role=actor.role, series=seen, key_id=actor.key_id)


def needs_keys(context: Context) -> bool:
    """Once true, it stays so: revoking or outliving every key must not open the service."""
    if not context.is_known_to_need_keys:
        with actors.seeing_all(), context.database.glance() as connection:
            if keys.any_made(connection):
                context.has_stored_keys.set()
    return context.is_known_to_need_keys


def of_setting(key: ApiKey) -> Actor:
    return Actor(key.holder, role=key.role, key_id=f"environment_{key.number}")


def of_stored(context: Context, offered: str) -> Actor:
    """Looked up for each request, so that a revocation holds at once on every replica."""
    with actors.seeing_all(), context.database.read() as connection:
        key = keys.with_digest(connection, digest_of(offered).hex())
        if key is None:
            raise Unauthorized("unauthorized", "The API key is not known. Check it, or ask an admin for one.")
        remedy = "Ask an admin for another, or make one on the server with `daycurve keys create`."
        if key.revoked_at is not None:
            raise Unauthorized("unauthorized", f"The API key was revoked at {UTC.text(key.revoked_at)}. {remedy}")
        if key.expires_at is not None and key.expires_at <= context.now():
            raise Unauthorized("unauthorized", f"The API key expired at {UTC.text(key.expires_at)}. {remedy}")
        return Actor(key.name, role=Role(key.role), key_id=key.id, sight=keys.sight(connection, key))


def of_job(context: Context, job: Job) -> Actor:
    """It sees what its key does, even a revoked one: a series' forecasts must not stop because somebody left.

    It also sees its own series with all its parts. A fetch serves every user of its station, and so sees all.
    """
    sight = None
    if job.key_id and job.series_id:
        with context.database.read() as connection:
            if (key := keys.find(connection, job.key_id)) and key.limited:
                tree = groups.tree(connection, series.get(connection, job.series_id))
                own = [each.series.key for each in tree] if tree.series.key == job.series_key else []
                sight = keys.sight(connection, key, also=own)
    name = job.requested_by or actors.SERVICE.name
    return Actor(name, f"{job.kind}_job", key_id=job.key_id, sight=sight, job_id=job.id)
