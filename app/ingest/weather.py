"""A file's weather, at its own times and in standard units."""

import numpy as np

from app.domain import OBSERVED, WEATHER_VARIABLES, SeriesSpec, WeatherReadings
from app.ingest.options import WeatherOptions
from app.ingest.report import ReadReport
from app.ingest.tidy import read_tidy


def read_weather(content: bytes, spec: SeriesSpec, options: WeatherOptions) -> tuple[WeatherReadings, ReadReport]:
    times, values, daily, report = read_tidy(content, spec, WEATHER_VARIABLES)
    return WeatherReadings(times, values, daily, np.full(len(times), OBSERVED)), report
