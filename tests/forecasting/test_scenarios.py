"""Forecasts beyond the weather forecast's reach, and the sun."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from daycurve.domain import DAY, OBSERVED, WEATHER_VARIABLES, WeatherReadings
from daycurve.forecasting.architectures import build
from daycurve.forecasting.calibration import Band, mixed
from daycurve.forecasting.inputs.sun import Coordinates, clear_sky, height
from daycurve.forecasting.known.scenarios import weather_scenarios
from daycurve.forecasting.scores import actuals
from daycurve.forecasting.training.offline import check
from daycurve.grid import Clock
from tests.forecasting.made_up import (
    ZONE,
    ask,
    at,
    codes,
    load_before,
    quick_ensemble,
    town,
    weather_before,
    weather_rows,
    width,
    with_load,
    with_weather,
)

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
    probabilities = np.array([0.1, 0.5, 0.9])
    np.testing.assert_allclose(
        exact[0] + exact[1].offsets(probabilities)[0], np.quantile(values, probabilities), rtol=0.005
    )
    assert np.ptp(rough[1].offsets(probabilities)) > 2.5 * np.ptp(exact[1].offsets(probabilities))
    assert (np.diff(rough[1].offsets(np.array([1e-5, 1e-4, 5e-4, 0.9995, 0.9999]))) > 5).all()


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


def test_scenarios_leave_a_constant_series_constant():
    source = with_load(weather_before(years(), ORIGIN), lambda _, values: np.full_like(values, 900))
    result = ask(model(), source, None, "outlook", ORIGIN, length=3)
    assert (result.values == 900).all() and codes(result) == ["weather_missing", "constant_series"]


def bias(result, source, days):
    return float((result.values / actuals(source, result.product, result.times))[-24 * days :].mean() - 1)


def without_hours(source, start, end):
    weather = source.all_weather
    return replace(source, all_weather=weather.where((weather.times < at(start)) | (weather.times >= at(end))))


@pytest.mark.parametrize("daily_gap", [False, True])
def test_growth_is_not_pulled_back_to_last_years_level(daily_gap):
    growing = with_load(years(), lambda times, values: values * 1.25 ** ((times - at("2024-01-01")) / (365 * DAY)))
    read = with_load(growing, lambda times, values: np.where(daily_gap & (times % DAY == 0), np.nan, values))
    grown, level = (
        ask(model(), weather_before(each, ORIGIN), None, "outlook", ORIGIN, length=20) for each in (read, years())
    )
    assert -0.035 < bias(grown, growing, 7) - bias(level, years(), 7) < 0.01


def test_a_hole_in_the_weather_leaves_later_days_and_the_next_gap_as_they_were():
    warm = weather_rows(years(), "2024-10-01T10:00", "2024-10-09", 8)
    source = with_weather(years(), weather_before(years(), ORIGIN).all_weather, warm)
    holed = without_hours(source, "2024-10-02T02:00", "2024-10-02T16:00")
    whole, broken = (ask(model(), each, None, "outlook", ORIGIN, length=9, explain=True) for each in (source, holed))
    np.testing.assert_allclose(broken.values[-96:-48], whole.values[-96:-48], rtol=1e-4)
    np.testing.assert_allclose(broken.values[-48:], whole.values[-48:], rtol=0.01)
    last_real, first_open = broken.weather_read.values["temperature"][-72:-24].reshape(2, 24).mean(axis=1)
    assert abs(first_open - last_real) < 4


def test_an_outlook_on_old_load_takes_the_weather_that_was_observed_since():
    late, observed = load_before(years(), "2024-09-28"), weather_before(years(), ORIGIN).all_weather
    old = weather_rows(years(), "2024-09-28", "2024-10-01", 6, issued="2024-09-26")
    new = weather_rows(years(), "2024-10-01", "2024-10-03", issued="2024-10-01T09:00")
    sources = with_weather(late, observed, old, new), with_weather(late, observed, new)
    misled, plain = (ask(model(), each, None, "outlook", ORIGIN) for each in sources)
    np.testing.assert_allclose(misled.values, plain.values, rtol=1e-4)
    assert "weather_stale" not in codes(misled) and misled.weather_issued_at == at("2024-10-01T09:00")


def test_days_that_share_a_pass_do_not_depend_on_how_many_are_asked_for():
    short, long = (ask(model(), years(), "2024-10-01", "daily-peak", "2024-10-01", length=days) for days in (9, 12))
    np.testing.assert_allclose(short.quantiles, long.quantiles[:9], rtol=1e-4)


def test_coordinates_far_from_the_clock_get_a_warning():
    def warnings(longitude):
        source = replace(town(), spec=replace(town().spec, latitude=52.5, longitude=longitude))
        return [each.code for each in check(source, build("ensemble", {}), at("2024-04-01")).warnings]

    assert (warnings(13.4), warnings(-166)) == ([], ["place_doubtful"])


@pytest.mark.parametrize(
    ("place", "when", "degrees"),
    [
        (Coordinates(51.48, 0), "2024-06-20T12:02", 90 - 51.48 + 23.44),
        (Coordinates(51.48, 0), "2024-12-21T11:58", 90 - 51.48 - 23.44),
        (Coordinates(-33.9, 151.0), "2024-03-20T02:04", 90 - 33.9),
        (Coordinates(0, -90), "2024-03-20T12:07", 0),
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
    assert not clear_sky(Coordinates(78, 15), Clock("UTC"), days[:5]).any()
    flat = ask(quick_ensemble(source, "2024-04-01", steps=5), source, "2024-04-10", explain=True)
    assert np.ptp(flat.weather_read.values["radiation"]) == 0
