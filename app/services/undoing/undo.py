"""Listing uploads, undoing one, and removing those that are too old to undo."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app import actors
from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.services.undoing.receipt import made_at
from app.store import series, tables
from app.store.access import trail
from app.store.archives import inputs, stations, weather
from app.store.archives.stations import Station
from app.store.archives.weather import Archive
from app.store.series import Series
from app.store.undoing import reverting, uploads
from app.store.undoing.uploads import Kind, Target, Upload
from daycurve.domain import DAY
from daycurve.errors import Conflict, NotFound
from daycurve.grid import Clock
from daycurve.schemas.fields import Timestamp, omitted_if_none

_INSTEAD = "Upload the right values instead, or restore a backup."


class UploadView(BaseModel):
    upload_id: str
    created_at: Timestamp
    kind: Kind
    input: str | None = Field(description="The name of the input")
    fleet: bool = Field(description="It was a fleet's file, whose undo reaches all its series or stations")
    first: Timestamp
    last: Timestamp
    added: int
    replaced: int
    unchanged: int
    history_rewritten: bool
    status: Literal["undoable", "undone", "expired"]
    undo_until: Timestamp | None = Field(description="Unless later uploads need its room first")
    undone_at: Timestamp | None


class _Counts(BaseModel):
    restored: int = Field(description="Times that have their former value again")
    removed: int = Field(description="Times that the upload had added")
    kept: int = Field(description="Times that stay as they are, since a later upload sent them too")


class UndoneShare(_Counts):
    series: str | None = omitted_if_none("Unless it is a station's")
    station: str | None = omitted_if_none("Unless it is a series'")
    kept_for: list[str] = Field(description="The ids of those later uploads")


class Undone(_Counts):
    upload_id: str
    items: list[UndoneShare] = Field(description="One for each series or station, by id")


@dataclass(frozen=True)
class _Share:
    owner: Series | Station
    upload: Upload


def of_series(context: Context, series_id: str, paging: Paging) -> Page[UploadView]:
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        return _page(context, connection, found, Clock(found.spec.timezone), paging)


def of_station(context: Context, station_id: str, paging: Paging) -> Page[UploadView]:
    with context.database.read() as connection:
        found = stations.get(connection, station_id)
        return _page(context, connection, found, Clock(found.timezone), paging)


def undo(context: Context, upload_id: str) -> Undone:
    with context.database.write() as connection:
        shares = _locked_shares(connection, upload_id)
        if any(isinstance(share.owner, Station) for share in shares):
            actors.require_all_series()
        _check_undoable(context, upload_id, shares)
        items = [_revert(connection, share, context.now()) for share in shares]
    totals = {count: sum(getattr(each, count) for each in items) for count in _Counts.model_fields}
    return Undone(upload_id=upload_id, items=items, **totals)


def remove_expired(context: Context) -> None:
    before = _oldest_undoable(context)
    with context.database.read() as connection:
        owners = uploads.owners_with_older(connection, before)
    for find, ids in ((series.find, owners.series_ids), (stations.find, owners.station_ids)):
        for owner_id in ids:
            with context.database.write() as connection:
                if owner := find(connection, owner_id, lock=True):
                    uploads.remove_older(connection, before, **_keyed(owner))


def _oldest_undoable(context: Context) -> int:
    return context.now() - context.settings.undo_days * DAY


def _keyed(owner: Series | Station) -> dict[str, int]:
    return {"series_key" if isinstance(owner, Series) else "station_key": owner.key}


def _page(
    context: Context, connection: Connection, owner: Series | Station, clock: Clock, paging: Paging
) -> Page[UploadView]:
    found = uploads.listed(connection, paging.after, paging.limit, **_keyed(owner))
    incomplete = uploads.incomplete(connection, [each.id for each in found.items])

    def view(upload: Upload) -> UploadView:
        undoable = upload.id not in incomplete and upload.created_at >= _oldest_undoable(context)
        return UploadView(
            upload_id=upload.id,
            created_at=clock.text(upload.created_at),
            kind=upload.target.kind,
            input=upload.target.name,
            fleet=upload.fleet,
            first=clock.text(upload.first),
            last=clock.text(upload.last),
            added=upload.added,
            replaced=upload.replaced,
            unchanged=upload.unchanged,
            history_rewritten=upload.rewrite is not None,
            status="undoable" if undoable else "expired" if upload.undone_at is None else "undone",
            undo_until=clock.text(upload.created_at + context.settings.undo_days * DAY) if undoable else None,
            undone_at=None if upload.undone_at is None else clock.text(upload.undone_at),
        )

    return Page[UploadView].of(found, view)


def _locked_shares(connection: Connection, upload_id: str) -> list[_Share]:
    """None at all if one of the owners cannot be had. Locks are taken in the order of the ids, as uploads take them."""
    # A limited key would find only its own shares, and undo part of a fleet's file.
    with actors.seeing_all():
        named = uploads.owners_of(connection, upload_id)
    try:
        owners: list[Series | Station] = [
            *(series.get(connection, each, lock=True) for each in named.series_ids),
            *(stations.get(connection, each, lock=True) for each in named.station_ids),
        ]
    except NotFound:
        return []
    # Read only now, since another undo may have held the locks.
    return [_Share(owner, found) for owner in owners if (found := uploads.find(connection, upload_id, **_keyed(owner)))]


def _check_undoable(context: Context, upload_id: str, shares: list[_Share]) -> None:
    settings, made = context.settings, made_at(upload_id)
    if any(share.upload.undone_at is not None for share in shares):
        raise Conflict("upload_already_undone", "This upload is undone already. To have it back, send its file again.")
    if made is not None and made < _oldest_undoable(context):
        detail = f"It is too late: an upload can be undone for {settings.undo_days} days (DAYCURVE_UNDO_DAYS)."
        raise Conflict("undo_expired", f"{detail} {_INSTEAD}")
    if not shares:
        detail = f"There is no upload {upload_id!r}. Check the id: its series or station may have been deleted."
        raise NotFound("upload_not_found", detail)
    if lost := [share.owner.id for share in shares if not share.upload.size]:
        raise Conflict(
            "undo_expired",
            f"It is too late: what this upload replaced in {lost[0]!r} is no longer kept. Either it and the uploads "
            f"since took more than {settings.undo_mib:g} MiB (DAYCURVE_UNDO_MIB), or old issues were thinned. "
            f"Nothing was undone. {_INSTEAD}",
        )


def _revert(connection: Connection, share: _Share, now: int) -> UndoneShare:
    owner, target = share.owner, share.upload.target
    archive = _archive(owner, target)
    done = reverting.revert(connection, share.upload, archive, now)
    table, row = (archive.table, archive.owner) if archive else (tables.load_blocks, _keyed(owner))
    trail.note(connection, table, row, upload_id=share.upload.id, **vars(done))
    if isinstance(owner, Station):
        return UndoneShare(station=owner.id, **vars(done))
    # An input is made by its first upload, and so goes with its last value.
    if target.name and done.removed and not inputs.extent(connection, owner.key, target.name):
        inputs.remove(connection, owner, target.name)
    return UndoneShare(series=owner.id, **vars(done))


def _archive(owner: Series | Station, target: Target) -> Archive | None:
    if isinstance(owner, Station):
        return owner.archive
    if target.name:
        return inputs.archive(owner.key, target.name)
    return weather.archive_of(owner.key) if target.kind == "weather" else None
