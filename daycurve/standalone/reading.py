"""The load of a series that no service holds, which may itself say the series' resolution and unit."""

import re
from dataclasses import replace

from daycurve.domain import Ints, LoadReadings, SeriesSpec
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.inputs.strays import history_in
from daycurve.ingest import LoadOptions, ReadReport, read_at_own_resolution, read_load
from daycurve.schemas.series import SeriesSettings

_POWER_OR_ENERGY = re.compile(r"([kMG]?W)h?")


def load_and_spec(
    content: bytes, settings: SeriesSettings, timezone: str, options: LoadOptions
) -> tuple[SeriesSpec, LoadReadings, ReadReport]:
    """The spec takes the file's resolution and unit where the settings have none."""
    spec = settings.spec(timezone)
    if settings.resolution:
        readings, report = read_load(content, spec, options)
    else:
        resolution, readings, report = read_at_own_resolution(content, spec, options)
        spec = replace(spec, resolution=resolution)
    if not settings.unit and (own := _POWER_OR_ENERGY.fullmatch(report.unit)) and own[1] != spec.unit:
        spec = replace(spec, unit=own[1])
        readings, report = read_load(content, spec, options)
    return spec, readings, report


def history_times(source: MemorySource) -> Ints:
    """Without stray dates, which must not decide a default period."""
    times = source.all_load.times
    return times[history_in(times, source.spec.resolution)]
