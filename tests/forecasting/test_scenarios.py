"""Forecasts beyond the weather forecast's reach, and the sun."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from app.domain import DAY, OBSERVED, WEATHER_VARIABLES, WeatherReadings
from app.forecasting.calibration import Band, mixed
from app.forecasting.inputs.sun import Place, clear_sky, height
from app.forecasting.known.scenarios import weather_scenarios
from app.forecasting.scores import actuals
from app.grid import Clock
from tests.forecasting.made_up import ZONE, ask, at, codes, quick_ensemble, town, weather_before, width

ORIGIN = "2024-10-01T10:00"


def years():
    return town(first="2021-10-01", days=1150)


@cache
def model():
    return quick_ensemble(years(), "2024-01-01")


def scenarios(source, days=20):
    known = model().known_at(source, at(ORIGIN), targets=(at(ORIGIN), at("2024-10-01") + days * DAY), context=550)
    return weather_scenarios(source, known, np.arange(len(known.history.periods))[-days:], at(ORIGIN)), known


def test_scenarios_start_from_the_last_weather_and_drift_to_that_of_past_years():
    source = weather_before(years(), ORIGIN)
    warm = replace(
        source.all_weather,
        values=source.all_weather.values + 6 * (source.all_weather.times > at("2024-09-29"))[:, None],
    )
    (usual, known), (warmer, _) = scenarios(source), scenarios(replace(source, all_weather=warm))
    hours, moved = (each.weather[..., 0].reshape(len(each.weather), -1) for each in (usual, warmer))
    assert len(hours) >= 58 and (hours[:, :34] == known.history.weather[-21:].ravel()[:34]).all()
    assert np.abs(hours[:, 34] - hours[:, 33]).mean() < 1.5 and 2 * hours[:, 36].std() < hours[:, -1].std()
    assert (moved - hours)[:, 36].mean() > 4.5 and abs((moved - hours)[:, -1].mean()) < 0.2


def test_there_are_none_with_a_weather_forecast_or_without_an_earlier_year():
    recent = years().all_weather.where(
        (years().all_weather.times > at("2024-01-01")) & (years().all_weather.times < at(ORIGIN))
    )
    assert scenarios(years())[0] is None and scenarios(replace(years(), all_weather=recent))[0] is None


def test_the_mixture_is_skewed_as_its_scenarios_are_and_holds_the_models_own_error():
    values = 100 + np.random.default_rng(0).exponential(10, (200, 1))
    exact, rough = (mixed(values, Band(np.ones(1), np.full(1, error), np.empty(0))) for error in (1e-6, 20))
    levels = np.array([0.1, 0.5, 0.9])
    np.testing.assert_allclose(exact[0] + exact[1].offsets(levels)[0], np.quantile(values, levels), rtol=0.005)
    assert np.ptp(rough[1].offsets(levels)) > 2.5 * np.ptp(exact[1].offsets(levels))


@pytest.mark.parametrize(("product", "length"), [("outlook", 20), ("daily-peak", 20)])
def test_without_weather_the_band_holds_what_comes_and_grows_from_the_last_weather(product, length):
    inside = []
    for month in range(2, 12, 2):
        origin = f"2024-{month:02}-01T10:00"
        result = ask(model(), weather_before(years(), origin), None, product, origin, length=length)
        actual = actuals(years(), result.product, result.times)
        inside.append(((actual > result.quantiles[:, 0]) & (actual < result.quantiles[:, 2])).mean())
        np.testing.assert_allclose(result.quantiles[:, 1], result.values)
    assert 0.7 < np.mean(inside) < 0.93 and (result.weather, codes(result)[0]) == ("climatology", "weather_missing")
    assert width(result) > 1.3 * width(ask(model(), years(), None, product, origin, length=length))


@pytest.mark.parametrize("days_with_weather", [1, 3, 8, 11])
def test_days_that_have_their_weather_are_not_touched_by_the_scenarios_of_later_ones(days_with_weather):
    sources = years(), weather_before(years(), f"2024-10-{1 + days_with_weather:02}")
    whole, cut = (ask(model(), each, None, "outlook", ORIGIN, length=11) for each in sources)
    hours = 24 * days_with_weather - 10
    np.testing.assert_allclose(cut.quantiles[:hours], whole.quantiles[:hours], rtol=1e-4)
    assert np.ptp(cut.quantiles[-24:], axis=1).mean() > np.ptp(whole.quantiles[-24:], axis=1).mean()
    assert np.abs(cut.values / whole.values - 1).mean() < 0.05


@pytest.mark.parametrize(
    ("place", "when", "degrees"),
    [
        (Place(51.48, 0), "2024-06-20T12:02", 90 - 51.48 + 23.44),
        (Place(51.48, 0), "2024-12-21T11:58", 90 - 51.48 - 23.44),
        (Place(-33.9, 151.0), "2024-03-20T02:04", 90 - 33.9),
        (Place(0, -90), "2024-03-20T12:07", 0),
    ],
)
def test_the_sun_stands_where_the_almanac_has_it(place, when, degrees):
    assert np.degrees(np.arcsin(height(place, np.array([at(when, "UTC")])))) == pytest.approx(degrees, abs=0.3)


def test_with_coordinates_a_days_mean_radiation_follows_the_sun_and_the_model_keeps_its_place():
    source, days = town(), np.arange(at("2024-01-01T12:00") // DAY, at("2024-06-01") // DAY)
    means = np.full((len(days), len(WEATHER_VARIABLES)), np.nan)
    means[:, WEATHER_VARIABLES.index("radiation")] = 100 + days % 7
    rows = WeatherReadings(Clock(ZONE).day_starts(days), means, np.ones(len(days), bool), np.full(len(days), OBSERVED))
    source = replace(source, all_weather=rows)
    placed = quick_ensemble(
        replace(source, spec=replace(source.spec, latitude=52.5, longitude=13.4)), "2024-04-01", steps=5
    )
    read = ask(placed, source, "2024-04-10", explain=True).weather_read.values["radiation"]
    assert read.mean() == pytest.approx(100 + at("2024-04-10T12:00") // DAY % 7) and read.argmax() == 13
    assert not read[:6].any() and not read[21:].any()
    assert not clear_sky(Place(78, 15), Clock("UTC"), days[:5]).any()
    flat = ask(quick_ensemble(source, "2024-04-01", steps=5), source, "2024-04-10", explain=True)
    assert np.ptp(flat.weather_read.values["radiation"]) == 0
