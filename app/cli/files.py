"""A series read from files, and held in memory alone."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from app.cli.arguments import checked, pairs
from app.cli.terminal import say, warn
from daycurve.domain import OBSERVED, WeatherReadings
from daycurve.errors import DaycurveError, Invalid, TooLarge
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.ingest import (
    MAX_UPLOAD_BYTES,
    LoadOptions,
    ReadReport,
    WeatherOptions,
    read_weather,
)
from daycurve.schemas.series import SeriesSettings, check_calendar
from daycurve.standalone.reading import load_and_spec


def read_series(
    load: Path,
    weather: Path | None,
    description: Mapping[str, Any],
    column: str | None,
    load_settings: Sequence[str] | None,
    weather_settings: Sequence[str] | None,
) -> MemorySource:
    """`description` has the fields of a new series. A resolution or unit of None is taken from the file."""
    load_options = checked(LoadOptions, {"column": column} | _settings(load_settings, "load"), "--load-option")
    weather_options = checked(WeatherOptions, _settings(weather_settings, "weather"), "--weather-option")
    settings = checked(SeriesSettings, description)
    check_calendar(settings.country, settings.subdivision)
    if (settings.latitude is None) != (settings.longitude is None):
        raise Invalid("invalid_option", "Give both --latitude and --longitude, or neither.")
    if weather and settings.latitude is not None:
        raise Invalid("invalid_option", "Give --weather for a file, or --latitude and --longitude to fetch, not both.")
    with _reading(load, "load") as content:
        spec, readings, report = load_and_spec(content, settings, description["timezone"], load_options)
    _tell(load, report, f"{len(readings.times):,} readings at {spec.resolution}")
    rows = WeatherReadings.empty()
    if weather:
        with _reading(weather, "weather") as content:
            rows, report = read_weather(content, spec, weather_options)
        issues = len(set(rows.issued.tolist()) - {OBSERVED})
        _tell(weather, report, f"{len(rows.times):,} rows" + (f" with {issues:,} issue times" if issues else ""))
    return MemorySource(spec, readings, rows)


def _settings(texts: Sequence[str] | None, kind: str) -> dict[str, Any]:
    given = pairs(texts, f"--{kind}-option")
    return dict(given) | {"where": [value for name, value in given if name == "where"]}


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[bytes]:
    """The file's bytes. A refusal gets the file's name, and the flag for any option that it asks for."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_UPLOAD_BYTES + 1)
    except OSError as error:
        raise Invalid("cannot_read", f"Cannot read {path}: {error.strerror}.") from error
    if len(content) > MAX_UPLOAD_BYTES:
        raise TooLarge("file_too_large", f"{path} is over the limit of {MAX_UPLOAD_BYTES // 2**20} MiB. Shorten it.")
    try:
        yield content
    except DaycurveError as error:
        options = (LoadOptions if kind == "load" else WeatherOptions).model_fields
        named = [name for name in re.findall(r"`(\w+)`", error.detail) if name in options]
        hint = f" (Options go like this: --{kind}-option {named[0]}=VALUE.)" if named else ""
        raise Invalid(error.code, f"{path}: {error.detail}{hint}") from error


def _tell(path: Path, report: ReadReport, amount: str) -> None:
    columns = ", ".join(repr(header) for role, header in report.columns.items() if role != "time")
    clock = "with their own offsets" if report.clock == "offsets" else f"in {report.clock}"
    say(f"{path}: {amount} from {columns} ({report.unit}), {report.first} to {report.last}.")
    say(f"  Times were read {clock}, as the {report.stamp} of each interval.")
    if report.columns_not_read:
        say(f"  Not read: {', '.join(map(repr, report.columns_not_read))}.")
    for each in report.left_out:
        warn(f"{path}: {each.count:,} left out ({each.reason.replace('_', ' ')}). {'; '.join(each.examples[:1])}")
    for notice in report.warnings:
        warn(f"{path}: {notice.message}")
