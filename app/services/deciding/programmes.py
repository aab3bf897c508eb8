"""Creating, changing and removing peak programmes."""

from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.store import schedules, series
from app.store.deciding import programmes
from app.store.deciding.programmes import StoredProgramme
from app.store.series import Series
from daycurve.errors import Conflict, Invalid
from daycurve.grid import Clock
from daycurve.schemas.fields import Id, Label, Timestamp, examples
from daycurve.schemas.peak_programme import ProgrammeRule

MOST_PROGRAMMES = 50


class _Named(ProgrammeRule):
    name: Label | None = None


class NewProgramme(_Named):
    model_config = examples({"id": "monthly", "reset": "month", "top": 1, "call_above": 0.1, "window_hours": 3})

    id: Id


class ProgrammeChanges(_Named):
    """Fields that are left out stay. Recorded advice does not change."""

    model_config = examples({"call_above": 0.2})


class ProgrammeView(_Named):
    id: str
    series: str
    created_at: Timestamp


def create(context: Context, series_id: str, request: NewProgramme) -> ProgrammeView:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        if programmes.count(connection, found.key, request.id):
            raise Conflict("programme_exists", f"The programme {request.id!r} exists. Choose another id, or PATCH it.")
        if programmes.count(connection, found.key) >= MOST_PROGRAMMES:
            raise Invalid("too_many_programmes", f"A series can have {MOST_PROGRAMMES} programmes. Delete one first.")
        return _view(programmes.add(connection, found.key, request.id, context.now(), **_columns(found, request)))


def change(context: Context, series_id: str, programme_id: str, request: ProgrammeChanges) -> ProgrammeView:
    with context.database.write() as connection:
        found, row = find(connection, series_id, programme_id, lock=True)
        wanted = _Named.model_validate(row.rule | {"name": row.name} | request.model_dump(exclude_unset=True))
        programmes.change(connection, row.key, **_columns(found, wanted))
        return _view(programmes.get(connection, found.key, programme_id))


def get(context: Context, series_id: str, programme_id: str) -> ProgrammeView:
    with context.database.read() as connection:
        return _view(find(connection, series_id, programme_id)[1])


def listed(context: Context, series_id: str, paging: Paging) -> Page[ProgrammeView]:
    with context.database.read() as connection:
        rows = programmes.listed(connection, series.get(connection, series_id).key, paging.after, paging.limit)
    return Page[ProgrammeView].of(rows, _view)


def delete(context: Context, series_id: str, programme_id: str) -> None:
    with context.database.write() as connection:
        found, row = find(connection, series_id, programme_id, lock=True)
        for schedule_id, task in schedules.tasks(connection, found.key).items():
            if task.get("programme") == programme_id:
                detail = f"The schedule {schedule_id} asks for this programme's advice. Delete it first."
                raise Conflict("programme_in_use", detail)
        programmes.remove(connection, row.key)


def find(
    connection: Connection, series_id: str, programme_id: str, *, lock: bool = False
) -> tuple[Series, StoredProgramme]:
    found = series.get(connection, series_id, lock=lock)
    return found, programmes.get(connection, found.key, programme_id)


def _columns(found: Series, request: _Named) -> dict[str, object]:
    request.programme().check(found.spec)
    return {"name": request.name, "rule": request.model_dump(mode="json", include=set(ProgrammeRule.model_fields))}


def _view(row: StoredProgramme) -> ProgrammeView:
    created_at = Clock(row.timezone).text(row.created_at)
    return ProgrammeView(**row.rule, name=row.name, id=row.id, series=row.series_id, created_at=created_at)
