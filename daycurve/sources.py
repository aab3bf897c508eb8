"""pandas tables as a series in memory. They pass through the same reader as an upload, with the same checks."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from daycurve.arguments import checked as checked  # It was released from here.
from daycurve.arguments import settings_of
from daycurve.domain import WEATHER_VARIABLES, InputReadings, InputSpec, SeriesSpec, WeatherReadings
from daycurve.errors import Ambiguous, Invalid
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.frames import AS_WRITTEN, Json, as_file
from daycurve.frames.long_table import Tables
from daycurve.ingest import LoadOptions, ReadReport, WeatherOptions, read_weather
from daycurve.ingest.inputs import read_input
from daycurve.ingest.options import InputOptions
from daycurve.ingest.tables import vocabulary
from daycurve.ingest.tables.cells import listed
from daycurve.problems import Warn, about, of_upload
from daycurve.schemas.series import MOST_INPUTS, SeriesSettings, check_input_name
from daycurve.standalone.reading import load_and_spec


def source_of(tables: Tables, settings: SeriesSettings, warn: Warn) -> MemorySource:
    content = _content(tables.load, "load", "The load")
    timezone = settings.timezone or _zone_of(tables.load)
    try:
        spec, load, report = load_and_spec(content, settings, timezone, LoadOptions(**AS_WRITTEN))
    except Ambiguous as error:
        if error.parameter == "column":
            remedy = "Give one as a Series, or all as a long table with `unique_id`, `ds` and `y`."
            error.detail = f"Several columns could be the load: {listed(error.values)}. {remedy}"
        raise
    warn(_notices(report, "the load"))
    weather = WeatherReadings.empty()
    if tables.weather is not None:
        content = _content(tables.weather, "temperature", "The weather")
        with _errors_about("Weather"):
            weather, report = read_weather(content, spec, WeatherOptions(**AS_WRITTEN))
        warn(_notices(report, "weather"))
    inputs = {} if tables.inputs is None else _inputs(tables.inputs, spec, warn)
    if "temperature" not in variables_in(weather):
        warn(_temperatures_among(inputs))
    spec = replace(spec, inputs=tuple(InputSpec(name, "number") for name in inputs))
    return MemorySource(spec, load, weather, inputs=inputs)


def variables_in(weather: WeatherReadings) -> list[str]:
    return [name for name, values in zip(WEATHER_VARIABLES, weather.values.T, strict=True) if np.isfinite(values).any()]


def unused(given: Iterable[str], used: Collection[str], architecture: str) -> list[Json]:
    """Notices of the weather variables or inputs that a model goes without."""
    return [_not_used(name, f"this {architecture} model does not read it") for name in given if name not in used]


def _content(table: pd.Series | pd.DataFrame, column: str, subject: str) -> bytes:
    content = as_file(table, column)
    if table.isna().to_numpy().all():
        raise Invalid("no_readings", f"{subject} has no values.")
    return content


@contextmanager
def _errors_about(subject: str) -> Iterator[None]:
    """The reader speaks of one file, and a call has several tables."""
    try:
        yield
    except Invalid as error:
        error.detail = f"{subject}: {error.detail}"
        raise


def _not_used(column: str, cause: str) -> Json:
    return {"code": "column_not_used", "message": f"The column {column!r} is not used: {cause}."}


def _notices(report: ReadReport, role: str) -> list[Mapping[str, Any]]:
    explained = " ".join(notice.message for notice in report.warnings if notice.code == "column_not_read")
    passed_over = [name for name in report.columns_not_read if repr(name) not in explained]
    cause = f"it was not read as {role}. Weather goes in `weather`, and other numbers known ahead in `inputs`"
    return [*of_upload(report.model_dump()), *(_not_used(name, cause) for name in passed_over)]


def _temperatures_among(inputs: Iterable[str]) -> list[Json]:
    remedy = "If it is the air's temperature, give it as weather, named `temperature`."
    return [
        {"code": "taken_as_input", "message": f"The column {name!r} is taken as an input. {remedy}"}
        for name in inputs
        if vocabulary.says(vocabulary.WEATHER["temperature"], name)
    ]


def _zone_of(load: pd.Series | pd.DataFrame) -> str:
    """Not UTC or a bare offset, which is how times are often stored, but seldom how people live."""
    if "/" not in (zone := str(getattr(load.index, "tz", ""))):
        raise Invalid("invalid_option", "Give `timezone`, such as Europe/Madrid: load follows the local clock.")
    return settings_of({"timezone": zone}).timezone or zone


def _inputs(table: pd.DataFrame | pd.Series, spec: SeriesSpec, warn: Warn) -> dict[str, InputReadings]:
    if isinstance(table, pd.Series) and table.name is not None:
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame) or table.columns.map(str).has_duplicates:
        raise Invalid("invalid_table", "`inputs` must be a DataFrame whose columns each have a name of their own.")
    columns = {str(name): column for name, column in table.infer_objects().items()}
    numbers = {name: column for name, column in columns.items() if pd.api.types.is_numeric_dtype(column)}
    warn(_not_used(name, "an input must hold numbers") for name in columns if name not in numbers)
    if len(numbers) > MOST_INPUTS:
        detail = f"There are {len(numbers)} inputs, and the most is {MOST_INPUTS}: {', '.join(numbers)}. Drop some."
        raise Invalid("too_many_inputs", detail)
    return {name: _input(name, column, spec, warn) for name, column in numbers.items()}


def _input(name: str, column: pd.Series, spec: SeriesSpec, warn: Warn) -> InputReadings:
    check_input_name(name)
    content = _content(column.astype(float).to_frame("value"), "inputs", f"The input {name!r}")
    with _errors_about(f"Input {name!r}"):
        readings, report = read_input(content, spec, InputSpec(name, "number"), InputOptions(**AS_WRITTEN))
    warn(about(f"Input {name!r}", of_upload(report.model_dump())))
    return readings
