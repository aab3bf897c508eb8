"""Making, listing and revoking stored keys."""

import secrets
from collections.abc import Sequence
from typing import Annotated

from pydantic import BaseModel, Field, StringConstraints
from sqlalchemy import Connection

from app import actors
from app.keys import LONGEST_NAME, Role, digest_of
from app.services.common.context import Context
from app.services.common.events import UTC
from app.services.common.fields import Page, Paging
from app.store import groups, series
from app.store.access import keys
from app.store.access.keys import StoredKey
from app.store.series import Series
from daycurve.domain import Notice
from daycurve.errors import Conflict, Invalid
from daycurve.ingest.tables.cells import listed as named
from daycurve.schemas.fields import Id, Instant, Label, Request, Timestamp, examples, optional_text, seconds

KEY_PREFIX = "dck_"
"""So that a scanner for leaked secrets can know one."""
KEY_BYTES = 24
MOST_SERIES = 10_000


class NewKey(Request):
    model_config = examples({"name": "Operations", "role": "admin"})

    name: Annotated[Label, StringConstraints(max_length=LONGEST_NAME, pattern=r"\S")] = Field(
        description="Its holder, as the audit trail names them"
    )
    role: Role
    series: list[Id] | None = Field(
        None, min_length=1, max_length=MOST_SERIES, description="By default all. A group needs its parts too."
    )
    expires_at: Instant | None = Field(None, description="By default never")


class KeyView(BaseModel):
    id: str
    name: str
    role: Role
    series: list[str] | None = Field(description="Null is all. A series that is deleted leaves the list for good.")
    created_at: Timestamp
    created_by: str
    expires_at: Timestamp | None
    revoked_at: Timestamp | None


class CreatedKey(KeyView):
    key: str = Field(description="It is shown only this once.")
    warnings: list[Notice]


class KeyQuery(Paging):
    revoked: bool = Field(False, description="List those that were revoked, in place of the others")


def create(context: Context, request: NewKey, *, keep_an_admin: bool = True) -> CreatedKey:
    """`keep_an_admin` is for callers whose only way in is a key."""
    secret, now = KEY_PREFIX + secrets.token_hex(KEY_BYTES), context.now()
    expires_at = None if request.expires_at is None else seconds(request.expires_at, UTC)
    if expires_at is not None and expires_at <= now:
        raise Invalid("already_expired", f"`expires_at` is {UTC.text(expires_at)}, which is past. Give a later time.")
    with context.database.write() as connection:
        keys.lock(connection)
        is_first = not context.settings.api_keys and not keys.any_made(connection)
        fields = {"name": request.name, "role": request.role, "created_by": actors.current().name}
        granted = None if request.series is None else _granted(connection, request.series)
        made = keys.add(connection, granted, now, digest=digest_of(secret).hex(), expires_at=expires_at, **fields)
        if keep_an_admin and is_first and not _has_an_admin(context, connection):
            raise Conflict(
                "admin_key_needed",
                "The first key closes the service to callers without one, so it must be able to make the others. "
                "Give it the role admin, and no `series`.",
            )
        view = _view(connection, made)
    closed = Notice("keys_now_needed", "This is the first stored key. From now on, every call needs a key.")
    return CreatedKey(**dict(view), key=secret, warnings=[closed] if is_first else [])


def listed(context: Context, query: KeyQuery) -> Page[KeyView]:
    with context.database.read() as connection:
        found = keys.listed(connection, query.revoked, query.after, query.limit)
        return Page[KeyView].of(found, lambda key: _view(connection, key))


def revoke(context: Context, key_id: str, *, keep_an_admin: bool = True) -> None:
    with context.database.write() as connection:
        keys.lock(connection)
        keys.revoke(connection, keys.get(connection, key_id).id, context.now())
        if keep_an_admin and not _has_an_admin(context, connection):
            detail = "This is the last key that can make keys. Make another admin key first"
            raise Conflict("last_admin_key", f"{detail}, or revoke it on the server with `daycurve keys revoke`.")


def has_an_admin(context: Context) -> bool:
    with context.database.read() as connection:
        return _has_an_admin(context, connection)


def _has_an_admin(context: Context, connection: Connection) -> bool:
    in_settings = any(key.role is Role.ADMIN for key in context.settings.api_keys)
    return in_settings or keys.any_admin(connection, context.now())


def _granted(connection: Connection, series_ids: Sequence[str]) -> list[Series]:
    wanted = set(series_ids)
    found = series.named(connection, sorted(wanted))
    if unknown := sorted(wanted - {each.id for each in found}):
        raise Invalid("unknown_series", f"There is no series {named(unknown)}. Check `series`, or create it first.")
    for group in (each for each in found if each.parts):
        if lacking := [each.series.id for each in groups.tree(connection, group) if each.series.id not in wanted]:
            detail = f"The answers of the group {group.id!r} tell of its parts. Add {named(lacking)} to `series`."
            raise Invalid("parts_needed", detail)
    return found


def _view(connection: Connection, key: StoredKey) -> KeyView:
    times = {name: optional_text(getattr(key, name), UTC) for name in ("created_at", "expires_at", "revoked_at")}
    return KeyView.model_validate(vars(key) | times | {"series": keys.series_ids(connection, key)})
