"""A series' own inputs: numbers that are known ahead, and other people's forecasts of its load."""

from typing import Literal, NotRequired, cast

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from app.services.common.context import Context
from app.services.common.fields import Page
from app.services.common.sources import changing, redefined
from app.services.data import archives
from app.services.data.archives import IssuedUpload, WeatherQuery, WeatherReport, WeatherSpan
from app.services.data.readings import PAGE_POINTS, Deleted, DryRun
from app.services.data.series import Extent
from app.services.undoing.receipt import Receipt
from app.store import series
from app.store.archives import inputs
from app.store.series import Series
from app.store.undoing import uploads
from app.store.undoing.uploads import Target
from daycurve.domain import InputSpec, WeatherReadings
from daycurve.errors import Conflict
from daycurve.grid import Clock
from daycurve.ingest.inputs import read_input
from daycurve.ingest.options import InputOptions
from daycurve.schemas.fields import Timestamp
from daycurve.schemas.series import MOST_INPUTS, check_input_name

InputKind = Literal["number", "forecast"]


class InputUpload(IssuedUpload, DryRun, InputOptions):
    kind: InputKind | None = Field(
        None,
        description="`number`, the default, is known ahead, like a price. `forecast` is someone else's forecast of "
        "this load. The first upload fixes it.",
    )


class InputReport(WeatherReport):
    kind: InputKind


class InputPoint(TypedDict):
    """`daily_mean` marks a value that holds for the local day that starts at `timestamp`."""

    timestamp: Timestamp
    value: float
    daily_mean: NotRequired[bool]


class InputPage(BaseModel):
    points: list[InputPoint]
    next: str | None


class InputView(BaseModel):
    name: str
    kind: InputKind
    values: Extent | None = Field(description="The values stored, of all issues together")


def upload(context: Context, series_id: str, name: str, content: bytes, options: InputUpload) -> InputReport:
    with context.database.read() as connection:
        seen = series.get(connection, series_id)
    own, dry_run = _admitted(seen, name, options.kind), options.dry_run
    owner = archives.series_owner(seen, inputs.archive(seen.key, name, own.kind))
    sent, report = read_input(content, seen.spec, own, options)
    rows = WeatherReadings(sent.times, sent.values[:, None], sent.daily, sent.issued)
    rows = archives.as_issued(rows, options.issued_at, report, owner.clock)
    with context.database.read() if dry_run else changing(context, seen) as connection:
        current = series.get(connection, series_id)
        if _admitted(current, name, options.kind) != own:
            raise redefined(f"input {name!r}")
        if not dry_run and own not in current.spec.inputs:
            inputs.add(connection, current, own)
        receipt = Receipt.open(context, dry_run=dry_run)
        done = archives.merge(connection, owner, rows, report, receipt)
        receipt.keep(connection)
    return InputReport(**dict(done), kind=own.kind)


def read(
    context: Context, series_id: str, name: str, query: WeatherQuery, default_limit: int = PAGE_POINTS
) -> InputPage:
    points, following = archives.points(context, archives.of_input(series_id, name), query, default_limit, ["value"])
    return InputPage.model_construct(points=cast(list[InputPoint], points), next=following)


def listed(context: Context, series_id: str) -> Page[InputView]:
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        extents = {each: inputs.extent(connection, found.key, each.name) for each in found.spec.inputs}
    clock = Clock(found.spec.timezone)
    views = [InputView(**vars(each), values=Extent.of(held, clock) if held else None) for each, held in extents.items()]
    return Page[InputView](items=views, next=None)


def delete(context: Context, series_id: str, name: str, span: WeatherSpan) -> Deleted:
    """A range or an issue; with neither, the input itself."""
    if span.start or span.end or span.issued_at:
        return archives.delete(context, archives.of_input(series_id, name), span)
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        held = inputs.extent(connection, found.key, inputs.get(found, name).name)
        inputs.remove(connection, found, name)
        uploads.forget(connection, Target("input", found.key, name=name), *uploads.ALL_TIME)
    return Deleted(deleted=held.count if held else 0)


def _admitted(owner: Series, name: str, kind: InputKind | None) -> InputSpec:
    """The input that an upload is for, which may be a new one."""
    if known := inputs.find(owner, name):
        if kind not in (None, known.kind):
            detail = f"The input {name!r} has the kind {known.kind}, not {kind}."
            raise Conflict(
                "input_kind_fixed", f"{detail} Leave out `kind`, use another name, or delete the input first."
            )
        return known
    check_input_name(name)
    if len(owner.spec.inputs) >= MOST_INPUTS:
        detail = f"The series {owner.id!r} has {MOST_INPUTS} inputs, which is the most. Delete one first."
        raise Conflict("too_many_inputs", detail)
    return InputSpec(name, kind or "number")
