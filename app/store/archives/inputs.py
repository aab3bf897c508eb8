"""A series' own inputs. The series lists them, and their rows are kept like weather of one variable."""

from dataclasses import asdict

from sqlalchemy import Connection

from app.store import blocks, series
from app.store.archives import weather
from app.store.archives.weather import Archive
from app.store.series import Series
from app.store.tables import input_blocks as table
from daycurve.domain import InputReadings, InputSpec
from daycurve.errors import NotFound


def archive(series_key: int, name: str, kind: str | None = None) -> Archive:
    """Uploads and plain reads depend on the `kind`."""
    return Archive(table, {"series_key": series_key, "name": name}, variables=1, known_ahead=kind == "number")


def find(owner: Series, name: str) -> InputSpec | None:
    return next((each for each in owner.spec.inputs if each.name == name), None)


def get(owner: Series, name: str) -> InputSpec:
    if (found := find(owner, name)) is None:
        detail = f"The series {owner.id!r} has no input {name!r}. Check the name, or upload its values first."
        raise NotFound("input_not_found", detail)
    return found


def add(connection: Connection, owner: Series, new: InputSpec) -> None:
    series.change(connection, owner.key, {"inputs": [asdict(each) for each in (*owner.spec.inputs, new)]})


def remove(connection: Connection, owner: Series, name: str) -> None:
    weather.clear(connection, archive(owner.key, name))
    series.change(connection, owner.key, {"inputs": [asdict(each) for each in owner.spec.inputs if each.name != name]})


def read(connection: Connection, series_key: int, name: str, start: int, end: int) -> InputReadings:
    rows = weather.read(connection, archive(series_key, name), start, end)
    return InputReadings(rows.times, rows.values[:, 0], rows.daily, rows.issued)


def extent(connection: Connection, series_key: int, name: str) -> blocks.Extent | None:
    """Of the rows of all issues together."""
    return blocks.extents(connection, table, [series_key], table.c.name == name).get(series_key)
