import pytest

from daycurve.domain import Product, Resolution, SeriesSpec
from daycurve.errors import Invalid
from daycurve.schemas.forecast_request import ForecastOptions


def supplied(*pairs):
    points = [
        {"timestamp": f"2025-03-1{day}", "temperature_min": low, "temperature_max": high}
        for day, (low, high) in enumerate(pairs)
    ]
    return ForecastOptions(weather=points).resolved(Product.DAY_AHEAD, SeriesSpec("UTC", Resolution.PT1H), 0).weather


def test_what_if_weather_takes_lows_and_highs_and_loses_none_silently():
    assert supplied((30, 48), (1, 9)).extremes.tolist() == [[30, 48], [1, 9]]
    with pytest.raises(Invalid, match="below that day's low"):
        supplied((1, 9), (1, 9), (9, 1))
