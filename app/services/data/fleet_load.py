"""Uploading the load of many series in one file."""

from dataclasses import replace

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from app.errors import Invalid
from app.ingest.fleet import open_fleet
from app.ingest.options import FleetOptions
from app.ingest.tables.cells import listed, quoted
from app.services.common.context import Context
from app.services.common.fields import Id
from app.services.common.sources import lock_unchanged
from app.services.data import load
from app.services.data.readings import DryRun, UploadReport
from app.services.data.series import add_like
from app.store import series
from app.store.series import Series

_ID: TypeAdapter[str] = TypeAdapter(Id)
_NO_KEY = 0
"""No series has it, so a dry run finds nothing stored for one that is yet to be created."""


class FleetUpload(DryRun, FleetOptions):
    create_like: Id | None = Field(None, description="Create unknown series, with the settings of this one.")


class SeriesReport(UploadReport):
    headers: list[str] = Field(description="The headers read for this series.")
    series: str
    created: bool = Field(description="This upload created the series, or would have if it were no dry run")


class FleetReport(BaseModel):
    items: list[SeriesReport] = Field(description="In the file's order")
    passed_over: list[str] = Field(description="Series for which the file holds no value. None of them is created.")
    added: int
    replaced: int
    unchanged: int
    dry_run: bool


def upload(context: Context, content: bytes, options: FleetUpload) -> FleetReport:
    """All series are read before the write begins, and stored in one transaction."""
    with context.database.read() as connection:
        known = set(series.ids(connection))
    file = open_fleet(content, options, known)
    targets = _targets(context, list(file.shares), known, options.create_like)
    read = {name: found for name, target in targets.items() if (found := file.read(name, target.spec))}
    if not read:
        raise Invalid("no_readings", "The file holds no value for any series.")
    reports = {}
    with context.database.read() if options.dry_run else context.database.write() as connection:
        # Always in the order of the ids, so that two uploads never each hold a lock that the other waits for.
        for name in sorted(read):
            target, is_new = targets[name], targets[name].key == _NO_KEY
            if not options.dry_run and is_new:
                target = add_like(connection, name, target, context.now())
            elif not options.dry_run:
                lock_unchanged(connection, target)
            report = load.merge(connection, target, *read[name], dry_run=options.dry_run)
            reports[name] = SeriesReport(**dict(report), series=name, created=is_new)
    items = [reports[name] for name in read]
    return FleetReport(
        items=items,
        passed_over=[name for name in targets if name not in read],
        added=sum(item.added for item in items),
        replaced=sum(item.replaced for item in items),
        unchanged=sum(item.unchanged for item in items),
        dry_run=options.dry_run,
    )


def _targets(context: Context, ids: list[str], known: set[str], create_like: str | None) -> dict[str, Series]:
    """The series of each id; for an unknown one, the series that it is to become."""
    unknown = [name for name in ids if name not in known]
    if create_like is not None and create_like not in known:
        raise Invalid("unknown_series", f"`create_like` names {quoted(create_like)}, but there is no such series.")
    if unknown and create_like is None:
        detail = "Correct the file, or set `create_like` to a series whose settings new ones should copy."
        raise Invalid("unknown_series", f"There is no series {listed(unknown)}. {detail}")
    for name in unknown:
        _check_id(name)
    with context.database.read() as connection:
        found = {name: series.get(connection, name) for name in ids if name in known}
        if create_like is not None:
            like = series.get(connection, create_like)
            blank = replace(like, key=_NO_KEY, name=None, spec=replace(like.spec, exclusions=()), exclusions=())
            found |= {name: replace(blank, id=name) for name in unknown}
    return {name: found[name] for name in ids}


def _check_id(name: str) -> None:
    try:
        _ID.validate_python(name)
    except ValidationError:
        detail = "Use up to 64 ASCII letters, digits, points, hyphens and underscores, with a letter or digit first."
        raise Invalid("invalid_series_id", f"{quoted(name)} cannot be a series' id. {detail}") from None
