"""A call's arguments, checked, and in the shapes that the API's requests have."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from daycurve.decisions.programme import Programme
from daycurve.errors import Invalid
from daycurve.frames import Json, When, as_day, as_json, as_list
from daycurve.frames.long_table import ID, SeriesId
from daycurve.grid import Clock
from daycurve.ingest.tables.cells import listed
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.peak_programme import ProgrammeRule
from daycurve.schemas.series import check_calendar
from daycurve.schemas.settings import OwnEvent, Settings

M = TypeVar("M", bound=BaseModel)
Events = pd.DataFrame | Sequence[Mapping[str, Any] | tuple[When, When]]
"""Each has a `start` and an `end`. In a long table, one with a `unique_id` holds for that series alone."""
_EVENTS_SHAPE = "`events` must be a list, such as [(start, end)], or a DataFrame with `start` and `end`."


def checked(kind: type[M], values: Mapping[str, Any]) -> M:
    """Values that are None are left to their defaults."""
    try:
        return kind.model_validate({name: value for name, value in values.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        outer, *inner = first["loc"]
        # The place also holds positions, and the names of a union's members.
        name = ".".join([str(outer), *(each for each in map(str, inner) if each.isidentifier() and each.islower())])
        raise Invalid("invalid_option", f"`{name}`: {first['msg'].removeprefix('Value error, ')}.") from None


def settings_of(given: Mapping[str, Any]) -> Settings:
    if unknown := [name for name in given if name not in Settings.model_fields]:
        raise TypeError(f"There is no argument {unknown[0]!r}.")
    fields = {**given, "events": _event_rows(given.get("events"))}
    if isinstance(given.get("limits"), pd.DataFrame):
        fields["limits_by_series"] = _limit_rows(fields.pop("limits"))
    settings = checked(Settings, as_json(fields))
    check_calendar(settings.country, settings.subdivision)
    if (settings.latitude is None) != (settings.longitude is None):
        raise Invalid("invalid_option", "Give both `latitude` and `longitude`, or neither.")
    for event in settings.events:
        event.span(Clock(settings.timezone or "UTC"))  # It refuses one that ends before it starts.
    return settings


def options_of(date: When | None, totals: str | Sequence[str] | None, **others: Any) -> ForecastOptions:
    return checked(ForecastOptions, as_json({"date": as_day(date), "totals": as_list(totals), **others}))


def programme_of(rule: Mapping[str, Any] | None) -> Programme:
    if not isinstance(rule, Mapping | None):
        raise Invalid("invalid_option", '`programme` must be a rule, such as {"months": [6, 7, 8, 9], "top": 1}.')
    return checked(ProgrammeRule, as_json(rule or {})).programme()


def strangers(settings: Settings, series: Collection[SeriesId | None]) -> list[Json]:
    """A notice of limits and events that hold for nothing, as they would with a misspelt id."""
    if not (names := [repr(name) for name in settings.named_series if name not in series]):
        return []
    message = f"The limits or events of {listed(names)} are not used: no series has that `{ID}`."
    return [{"code": "series_not_found", "message": message}]


def event_of(start: When, end: When) -> OwnEvent:
    return checked(OwnEvent, as_json(_event_row((start, end))))


def _event_rows(events: Any) -> list[Json] | None:
    if isinstance(events, pd.DataFrame):
        events = _rows(events, OwnEvent.model_fields)
    if not isinstance(events, list | tuple | None):
        raise Invalid("invalid_option", _EVENTS_SHAPE)
    return None if events is None else [_event_row(each) for each in events]


def _event_row(event: Any) -> Json:
    if isinstance(event, list | tuple) and len(event) == 2:
        event = {"start": event[0], "end": event[1]}
    if not isinstance(event, Mapping):
        raise Invalid("invalid_option", _EVENTS_SHAPE)
    # A midnight with a zone is an instant, which need not start a day on the series' clock.
    days = {name: as_day(each) for name, each in event.items() if isinstance(each, datetime) and not each.tzinfo}
    return {**event, **days}


def _limit_rows(table: pd.DataFrame) -> list[Json]:
    if table.columns.intersection(["upper", "lower"]).empty:
        raise Invalid("invalid_option", f"A table of `limits` needs `{ID}`, and the column `upper`, `lower` or both.")
    return _rows(table if ID in table else table.rename_axis(ID), (ID, "upper", "lower"))


def _rows(table: pd.DataFrame, fields: Collection[str]) -> list[Json]:
    """Without empty cells, and without the other columns that a user's own table may well have."""
    if ID in table.index.names and ID not in table:
        table = table.reset_index(ID)
    rows = table.filter(list(fields)).to_dict("records")
    return [{str(name): value for name, value in row.items() if pd.notna(value)} for row in rows]
