"""Shorthands for the reader's tests."""

from datetime import UTC, datetime

import numpy as np
import pytest

from daycurve.domain import WEATHER_VARIABLES, Resolution, SeriesSpec
from daycurve.errors import DaycurveError
from daycurve.ingest import LoadOptions, WeatherOptions, read_load, read_weather


def at(text):
    """An ISO time, in UTC unless it has an offset."""
    moment = datetime.fromisoformat(text)
    return int((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp())


def series_from(start, values, minutes=60):
    return {at(start) + 60 * minutes * index: value for index, value in enumerate(values)}


def _bytes(content):
    return content.encode() if isinstance(content, str) else content


def load(content, zone="UTC", resolution="PT1H", series_unit="MW", **options):
    """Values by instant, and the report."""
    spec = SeriesSpec(zone, Resolution(resolution), series_unit)
    readings, report = read_load(_bytes(content), spec, LoadOptions(**options))
    assert (np.diff(readings.times) > 0).all()
    assert np.isfinite(readings.values).all()
    report.model_dump_json()
    return dict(zip(readings.times.tolist(), readings.values.tolist(), strict=True)), report


def weather(content, zone="UTC", resolution="PT1H", **options):
    readings, report = read_weather(
        _bytes(content), SeriesSpec(zone, Resolution(resolution)), WeatherOptions(**options)
    )
    report.model_dump_json()
    return readings, report


def variable(readings, name="temperature"):
    values = readings.values[:, WEATHER_VARIABLES.index(name)]
    return {time: value for time, value in zip(readings.times.tolist(), values.tolist(), strict=True) if value == value}


def refusal(read, content, code, *named, **options):
    """Assert that reading fails with this code, in words that hold each of `named`."""
    with pytest.raises(DaycurveError) as raised:
        read(content, **options)
    assert raised.value.code == code, raised.value.detail
    for text in named:
        assert text in raised.value.detail
    return raised.value


def left_out(report):
    return {entry.reason: entry.count for entry in report.left_out}


def warned(report):
    return {warning.code for warning in report.warnings}
