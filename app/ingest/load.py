"""A file's load, on the series' grid and in its unit."""

from app.domain import LoadReadings, SeriesSpec
from app.ingest.options import LoadOptions
from app.ingest.report import ReadReport
from app.ingest.tidy import read_tidy


def read_load(content: bytes, spec: SeriesSpec, options: LoadOptions) -> tuple[LoadReadings, ReadReport]:
    times, values, _, report = read_tidy(content, spec, (options.column or "load",))
    return LoadReadings(times, values[:, 0]), report
