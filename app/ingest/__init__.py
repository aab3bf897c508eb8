"""Bytes in, clean readings and a report out."""

from app.ingest.limits import MAX_UPLOAD_BYTES
from app.ingest.load import read_load
from app.ingest.options import LoadOptions, WeatherOptions
from app.ingest.report import LeftOut, ReadReport
from app.ingest.resolution import read_at_own_resolution
from app.ingest.weather import read_weather

__all__ = [
    "MAX_UPLOAD_BYTES",
    "LeftOut",
    "LoadOptions",
    "ReadReport",
    "WeatherOptions",
    "read_at_own_resolution",
    "read_load",
    "read_weather",
]
