"""pandas tables as a series in memory. They pass through the same reader as an upload, with the same checks."""

from collections.abc import Mapping
from typing import Any, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from app.cli.files import SERIES_ID, load_and_spec
from app.services.data.series import NewSeries, check_calendar
from daycurve.domain import SeriesSpec, WeatherReadings
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.frames import AS_WRITTEN, as_file
from daycurve.ingest import LoadOptions, WeatherOptions, read_weather
from daycurve.problems import of_upload, warn_of

M = TypeVar("M", bound=BaseModel)

_CALENDAR = ("holidays", "workdays", "weekend")
_DESCRIBING = ("timezone", "resolution", "unit", "country", "subdivision", *_CALENDAR, "latitude", "longitude")


def checked(kind: type[M], values: Mapping[str, Any]) -> M:
    """Values that are None are left to their defaults."""
    try:
        return kind.model_validate({name: value for name, value in values.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise Invalid("invalid_option", f"`{first['loc'][0]}`: {first['msg'].removeprefix('Value error, ')}.") from None


def source_of(load: pd.Series, weather: pd.DataFrame | pd.Series | None, given: Mapping[str, Any]) -> MemorySource:
    content = as_file(load, "load")
    spec = _spec({**given, "timezone": given["timezone"] or _zone_of(load)})
    description = {"resolution": given.get("resolution"), "unit": given.get("unit")}
    spec, readings, report = load_and_spec(content, spec, LoadOptions(**AS_WRITTEN), description)
    notices, rows = of_upload(report.model_dump()), WeatherReadings.empty()
    if weather is not None:
        rows, report = read_weather(as_file(weather, "temperature"), spec, WeatherOptions(**AS_WRITTEN))
        notices += of_upload(report.model_dump())
    warn_of(notices, depth=2)
    return MemorySource(spec, readings, rows)


def _zone_of(load: pd.Series) -> str:
    """Not UTC or a bare offset, which is how times are often stored, but seldom how people live."""
    if "/" not in (zone := str(getattr(load.index, "tz", ""))):
        raise Invalid("invalid_option", "Give `timezone`, such as Europe/Madrid: load follows the local clock.")
    return zone


def _spec(given: Mapping[str, Any]) -> SeriesSpec:
    if unknown := [name for name in given if name not in _DESCRIBING]:
        raise TypeError(f"There is no argument {unknown[0]!r}.")
    new = checked(NewSeries, {**given, "id": SERIES_ID, "resolution": given.get("resolution") or "PT1H"})
    check_calendar(new.country, new.subdivision)
    if (new.latitude is None) != (new.longitude is None):
        raise Invalid("invalid_option", "Give both `latitude` and `longitude`, or neither.")
    fields = new.model_dump(include=set(_DESCRIBING))
    fields |= {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
    return SeriesSpec(**fields)
