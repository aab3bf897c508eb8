"""Uploading the load of many series, or the weather of many stations, in one file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.sources import lock_unchanged
from app.services.data import archives, load, weather
from app.services.data.archives import IssuedUpload, WeatherReport, station_owner
from app.services.data.readings import DryRun, UploadId, UploadReport
from app.services.data.series import add_like as add_series_like
from app.services.data.stations import add_like as add_station_like
from app.services.undoing.receipt import Receipt
from app.store import series
from app.store.archives import stations
from app.store.archives.stations import Station
from app.store.series import Series
from daycurve.domain import LoadReadings, WeatherReadings
from daycurve.errors import Invalid
from daycurve.ingest import ReadReport
from daycurve.ingest.fleet import open_fleet
from daycurve.ingest.fleet_weather import open_stations
from daycurve.ingest.options import FleetOptions, FleetWeatherOptions
from daycurve.ingest.shares import SERIES, STATION, Member
from daycurve.ingest.tables.cells import listed, quoted
from daycurve.schemas.fields import Id

Target = TypeVar("Target", Series, Station)
Read = TypeVar("Read")

_ID: TypeAdapter[str] = TypeAdapter(Id)
_NO_KEY = 0
"""No row has it, so a dry run finds nothing stored for one that is yet to be created."""


class FleetUpload(DryRun, FleetOptions):
    create_like: Id | None = Field(None, description="Create unknown series, with the settings of this one.")


class FleetWeatherUpload(IssuedUpload, DryRun, FleetWeatherOptions):
    create_like: Id | None = Field(None, description="Create unknown stations, with the time zone of this one.")


class _Share(UploadReport):
    headers: list[str] = Field(description="The headers read for this one.")
    created: bool = Field(description="This upload created it, or would have if it were no dry run")


class SeriesReport(_Share):
    series: str


class StationReport(_Share, WeatherReport):
    station: str


class _Totals(BaseModel):
    passed_over: list[str] = Field(description="Ids for which the file holds no value. None of them is created.")
    added: int
    replaced: int
    unchanged: int
    dry_run: bool
    upload_id: UploadId = None


class FleetReport(_Totals):
    items: list[SeriesReport] = Field(description="In the file's order")


class FleetWeatherReport(_Totals):
    items: list[StationReport] = Field(description="In the file's order")


@dataclass(frozen=True)
class _Fleet(Generic[Target]):
    """How series, or stations, are found, created and locked."""

    member: Member
    get: Callable[[Connection, str], Target]
    add_like: Callable[[Connection, str, Target, int], Target]
    lock_unchanged: Callable[[Connection, Target], None]


def _lock_station(connection: Connection, seen: Station) -> None:
    archives.lock_as_seen(connection, archives.of_station(seen.id), station_owner(seen))


_SERIES = _Fleet(SERIES, series.get, add_series_like, lock_unchanged)
_STATIONS = _Fleet(STATION, stations.get, add_station_like, _lock_station)


def upload_load(context: Context, content: bytes, options: FleetUpload) -> FleetReport:
    with context.database.read() as connection:
        known = set(series.ids(connection))
    file = open_fleet(content, options, known)
    targets = _targets(context, _SERIES, list(file.shares), known, options.create_like)
    read = {name: found for name, target in targets.items() if (found := file.read(name, target.spec))}
    del file  # its text is as large as the readings, and the write needs room of its own

    def merge(
        connection: Connection, target: Series, found: tuple[LoadReadings, ReadReport], receipt: Receipt
    ) -> UploadReport:
        return load.merge(connection, target, *found, receipt)

    return FleetReport(**_store(context, _SERIES, targets, read, merge, options.dry_run))


def upload_weather(context: Context, content: bytes, options: FleetWeatherUpload) -> FleetWeatherReport:
    with context.database.read() as connection:
        known = set(stations.ids(connection))
    file = open_stations(content, options, known)
    targets, read = _targets(context, _STATIONS, list(file.shares), known, options.create_like), {}
    for name, target in targets.items():
        owner = station_owner(target)
        if found := file.read(name, owner.spec):
            read[name] = weather.prepared(context, owner, *found, options), found[1]

    def merge(
        connection: Connection, target: Station, found: tuple[WeatherReadings, ReadReport], receipt: Receipt
    ) -> UploadReport:
        return archives.merge(connection, station_owner(target), *found, receipt)

    return FleetWeatherReport(**_store(context, _STATIONS, targets, read, merge, options.dry_run))


def _store(
    context: Context,
    fleet: _Fleet[Target],
    targets: Mapping[str, Target],
    read: Mapping[str, Read],
    merge: Callable[[Connection, Target, Read, Receipt], UploadReport],
    dry_run: bool,
) -> dict[str, Any]:
    """Stores in one transaction what was read before it began. Gives the fields of the report."""
    if not read:
        raise Invalid("no_readings", f"The file holds no value for any {fleet.member.noun}.")
    reports = {}
    with context.database.read() if dry_run else context.database.write() as connection:
        receipt = Receipt.open(context, dry_run=dry_run, fleet=True)
        # Always in the order of the ids, so that two uploads never each hold a lock that the other waits for.
        for name in sorted(read):
            target, is_new = targets[name], targets[name].key == _NO_KEY
            if not dry_run and is_new:
                target = fleet.add_like(connection, name, target, context.now())
            elif not dry_run:
                fleet.lock_unchanged(connection, target)
            done = merge(connection, target, read[name], receipt)
            reports[name] = dict(done) | {fleet.member.noun: name, "created": is_new}
        receipt.keep(connection)
    return {
        "items": [reports[name] for name in read],
        "passed_over": [name for name in targets if name not in read],
        "dry_run": dry_run,
        "upload_id": receipt.upload_id,
        **{count: sum(each[count] for each in reports.values()) for count in ("added", "replaced", "unchanged")},
    }


def _targets(
    context: Context, fleet: _Fleet[Target], ids: list[str], known: set[str], create_like: str | None
) -> dict[str, Target]:
    """What each id names; for an unknown one, what it is to be created like."""
    unknown, member = [name for name in ids if name not in known], fleet.member
    if create_like is not None and create_like not in known:
        raise member.unknown(f"`create_like` names {quoted(create_like)}, but there is no such {member.noun}.")
    if unknown and create_like is None:
        detail = f"Correct the file, or set `create_like` to a {member.noun} whose settings new ones should copy."
        raise member.unknown(f"There is no {member.noun} {listed(unknown)}. {detail}")
    for name in unknown:
        _check_id(name, member)
    _check_distinct(unknown, known, member)
    with context.database.read() as connection:
        found = {name: fleet.get(connection, name) for name in ids if name in known}
        if create_like is not None:
            like = fleet.get(connection, create_like)
            found |= {name: replace(like, key=_NO_KEY, id=name) for name in unknown}
    return {name: found[name] for name in ids}


def _check_distinct(unknown: list[str], known: set[str], member: Member) -> None:
    """A slip in an id would otherwise send some of the readings to a new twin."""

    def bare(name: str) -> str:
        return name.lower().rstrip(".")

    spellings = {bare(name): name for name in sorted(known)}
    for name in unknown:
        if (other := spellings.setdefault(bare(name), name)) != name:
            remedy = f"Write them alike; or, if they are two {member.plural}, create them first."
            raise member.unknown(f"There is no {member.noun} {quoted(name)}, and it is like {quoted(other)}. {remedy}")


def _check_id(name: str, member: Member) -> None:
    try:
        _ID.validate_python(name)
    except ValidationError:
        detail = "Use up to 64 ASCII letters, digits, points, hyphens and underscores, with a letter or digit first."
        raise Invalid(
            f"invalid_{member.noun}_id", f"{quoted(name)} cannot be the id of a {member.noun}. {detail}"
        ) from None
