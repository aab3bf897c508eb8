from dataclasses import replace

import numpy as np
import pytest

from daycurve.domain import OBSERVED, WeatherReadings
from daycurve.forecasting.known import known_at
from daycurve.forecasting.known.weather import WeatherInput
from tests.forecasting.made_up import NOW, at, town, weather_before, weather_rows, with_weather

HOURLY = {"temperature": WeatherInput(daily=False, usual=10)}
DAY = (at("2024-02-20"), at("2024-02-21"))


def temperatures(source, as_of=NOW, inputs=HOURLY, table="outlook"):
    return getattr(known_at(source, as_of, targets=DAY, inputs=inputs).history, table)[..., 0]


def test_an_interval_is_known_only_once_it_has_ended():
    known = known_at(town(), at("2024-02-19T10:59"), targets=DAY)
    assert (known.last_reading, known.load_until) == (at("2024-02-19T09:00"), at("2024-02-19T10:00"))
    assert np.isnan(known.history.filled[-2, 10:]).all()


def test_the_context_bounds_what_is_read():
    assert len(known_at(town(), NOW, targets=DAY, context=20).history.periods) == 22


def test_the_repeated_autumn_hour_is_averaged_not_added():
    source = town()
    twice = source.all_load.between(at("2024-10-27T01:00") + 3600, at("2024-10-27T03:00")).values
    assert len(twice) == 2
    assert known_at(source, at("2024-10-28")).history.load[-1, 2] == pytest.approx(twice.mean())


def test_coarse_weather_is_interpolated_and_its_last_row_holds_for_a_step():
    source = town()
    every_third = source.all_weather.where(np.arange(len(source.all_weather.times)) % 3 == 0)
    real, found = temperatures(source)[-1], temperatures(with_weather(source, every_third))[-1]
    np.testing.assert_allclose(found, np.interp(np.arange(24), np.arange(0, 24, 3), real[::3]))


def test_a_days_mean_takes_the_recent_daily_swing():
    source = town()
    values = np.array([[12.0, np.nan, np.nan, np.nan, np.nan]])
    mean = WeatherReadings(np.array(DAY[:1]), values, np.array([True]), np.array([at("2024-02-19")]))
    day = temperatures(with_weather(source, weather_rows(source, "2024-01-01", "2024-02-20"), mean))[-1]
    assert day.mean() == pytest.approx(12)
    assert day[15] - day[3] == pytest.approx(7, abs=1.5)


def test_a_model_of_daily_means_is_given_daily_means():
    found = temperatures(town(), inputs={"temperature": WeatherInput(daily=True, usual=10)})[-1]
    np.testing.assert_allclose(found, temperatures(town())[-1].mean())


def test_past_days_keep_what_came_apart_from_what_was_expected_with_the_same_notice():
    source = town()
    in_time = weather_rows(source, "2024-02-10", "2024-02-11", 2, issued="2024-02-09T08:00")
    too_late = weather_rows(source, "2024-02-10", "2024-02-11", 5, issued="2024-02-09T20:00")
    both, as_of = with_weather(source, source.all_weather, in_time, too_late), at("2024-02-19T10:00")
    real = temperatures(source)[40]
    np.testing.assert_allclose(temperatures(both, as_of, table="weather")[40], real)
    np.testing.assert_allclose(temperatures(both, as_of)[40], real + 2)


def test_excluded_periods_are_not_known():
    source = town()
    spec = replace(source.spec, exclusions=((at("2024-02-10T08:30"), at("2024-02-10T11:00")),))
    load = known_at(replace(source, spec=spec), at("2024-02-20")).history.load
    assert np.argwhere(np.isnan(load)).tolist() == [[40, 8], [40, 9], [40, 10]]


def daily_means(days, values, issued=OBSERVED):
    table = np.column_stack([values, np.full((len(days), 4), np.nan)])
    return WeatherReadings(np.array(list(map(at, days))), table, np.ones(len(days), bool), np.full(len(days), issued))


def test_a_supplied_mean_moves_the_day_and_keeps_its_swing():
    real = temperatures(town())[-1]
    warmer = daily_means(["2024-02-20"], [real.mean() + 5])
    found = known_at(town(), NOW, targets=DAY, inputs=HOURLY, supplied=warmer).history.weather_forecast[-1, :, 0]
    np.testing.assert_allclose(found, real + 5)


def test_a_supplied_mean_for_a_day_without_weather_takes_the_recent_swing():
    source, mean = weather_before(town(), "2024-02-20"), daily_means(["2024-02-20"], [20.0])
    day = known_at(source, NOW, targets=DAY, inputs=HOURLY, supplied=mean).history.weather_forecast[-1, :, 0]
    assert (day.mean(), day[15] - day[3]) == (pytest.approx(20), pytest.approx(7, abs=1.5))


def test_a_days_mean_takes_the_swing_of_earlier_forecasts_where_nothing_was_observed():
    earlier = weather_rows(town(), "2024-01-01", "2024-02-20", issued="2024-01-01")
    day = temperatures(with_weather(town(), earlier, daily_means(["2024-02-20"], [20.0], at("2024-02-19"))))[-1]
    assert day[15] - day[3] == pytest.approx(7, abs=1.5)


@pytest.mark.parametrize("observed", ["hourly", "three-hourly", "daily"])
@pytest.mark.parametrize("expected", ["hourly", "daily"])
def test_weather_observed_after_the_origin_changes_nothing_where_a_forecast_covers(observed, expected):
    as_of, rows = at("2024-02-19T11:00"), weather_rows(town(), "2024-01-01", "2024-02-21")
    forecast = weather_rows(town(), "2024-02-19T11:00", "2024-02-21", 1, issued="2024-02-19T08:00")
    if expected == "daily":
        forecast = daily_means(["2024-02-19", "2024-02-20"], [4.0, 6.0], at("2024-02-19T08:00"))
    if observed == "daily":
        rows = replace(rows.where(np.arange(len(rows.times)) % 24 == 0), daily=np.ones(51, bool))
    elif observed == "three-hourly":
        rows = rows.where(np.arange(len(rows.times)) % 3 == 0)
    then = rows.where(rows.times < (at("2024-02-19") if observed == "daily" else as_of))
    live, later = (temperatures(with_weather(town(), each, forecast), as_of) for each in (then, rows))
    np.testing.assert_array_equal(later, live)


def test_hindsight_fills_what_the_forecast_leaves_open():
    forecast = weather_rows(town(), "2024-02-19", "2024-02-20T12:00", 1, issued="2024-02-19T08:00")
    found = temperatures(with_weather(town(), town().all_weather, forecast), at("2024-02-19T10:00"))[-1]
    np.testing.assert_allclose(found, temperatures(town())[-1] + (np.arange(24) < 12))
