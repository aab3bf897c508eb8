"""Several stations, lows and highs, and variables that nobody forecasts."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from daycurve.domain import DAY, HOUR, OBSERVED, WeatherReadings
from daycurve.forecasting.architectures import build
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.known import known_at
from daycurve.forecasting.known.weather import WeatherInput
from daycurve.forecasting.training.offline import check
from tests.forecasting.made_up import ask, at, codes, town, trained, weather_rows, width, with_weather

UNTIL, ORIGIN, TOMORROW = "2024-07-01", "2024-07-09T10:00", "2024-07-10"


def station(offset=0.0, noise=0.0, seed=0):
    """The town's own temperature, plus an offset and an error that lasts for a day."""
    weather = town().all_weather
    errors = np.random.default_rng(seed).normal(0, 1, 400)[weather.times // DAY % 400]
    return replace(weather, values=weather.values + (offset + noise * errors)[:, None])


def served_by(**stations):
    return MemorySource(replace(town().spec, stations=tuple(stations)), town().all_load, stations=stations)


@cache
def region():
    """The town lies halfway between north and south."""
    return served_by(far=station(3, 6, 1), north=station(-4, 2), south=station(4, -2), hill=station(-8, 1.5, 2))


@cache
def model():
    return trained(region(), UNTIL, "regression")


def silent(source, *names, since="2024-07-08"):
    quiet = {name: source.stations[name].where(source.stations[name].times < at(since)) for name in names}
    return replace(source, stations=source.stations | quiet)


def temperature(source, **options):
    result = ask(model(), source, TOMORROW, as_of=ORIGIN, explain=True, **options)
    return result.weather_read.values["temperature"], result


def test_training_finds_the_stations_that_explain_the_load():
    weights = model().card.details["stations"]
    assert sum(weights.values()) == pytest.approx(1) and "far" not in weights
    assert weights["north"] == pytest.approx(weights["south"], abs=0.1) and weights["north"] > 0.3


def test_the_choice_rests_on_training_data_alone():
    later = region().stations["north"].times >= at(UNTIL)
    north = replace(region().stations["north"], values=region().stations["north"].values + 9 * later[:, None])
    altered = replace(region(), stations=region().stations | {"north": north})
    assert trained(altered, UNTIL, "regression").card == model().card


def test_the_series_own_weather_is_one_more_station():
    source = replace(served_by(far=station(3, 6, 1)), all_weather=town().all_weather)
    assert trained(source, UNTIL, "regression").card.details["stations"] == {"(own)": 1}


@pytest.mark.parametrize("names", [("north",), ("north", "south", "hill")])
def test_others_stand_in_for_silent_stations_at_their_usual_offset(names):
    source = served_by(far=station(3), north=station(-4), south=station(4), hill=station(-8))
    usual, whole = temperature(source)
    found, result = temperature(silent(source, *names))
    np.testing.assert_allclose(found, usual, atol=1e-6)
    assert codes(whole) == [] and codes(result) == ["station_silent"] and "north" in result.warnings[0].message


def test_a_stand_in_with_no_known_offset_says_so_and_widens_the_band():
    known = silent(region(), "north", "south", "hill")
    new = weather_rows(town(), "2024-07-08", "2024-07-11", 5)
    source = served_by(**silent(region(), *region().stations).stations, new=new)
    (_, usual), (_, guessed) = temperature(known), temperature(source)
    assert "usual offset" in usual.warnings[0].message and "offset that is not known" in guessed.warnings[0].message
    assert width(guessed) > 1.2 * width(temperature(region())[1])


def test_a_model_without_weather_says_so_once_the_series_has_stations():
    blind = trained(served_by(), UNTIL, "regression")
    assert [codes(ask(blind, each, TOMORROW)) for each in (served_by(), region())] == [[], ["model_without_weather"]]


def test_a_station_that_has_left_the_series_counts_as_silent():
    source = replace(region(), spec=replace(region().spec, stations=("far", "south", "hill")))
    found, result = temperature(source)
    assert "station_silent" in codes(result) and abs(np.mean(found - temperature(region())[0])) < 3


def test_with_every_station_silent_climatology_stands_in():
    _, result = temperature(silent(region(), *region().stations))
    assert result.weather == "climatology" and "weather_missing" in codes(result)


def forecast_too(rows, change=0.0):
    holder = replace(town(), all_weather=rows)
    issues = [
        weather_rows(holder, f"2024-{day}", end, change, issued=f"2024-{day}T06:00")
        for day, end in (("06-29", "2024-07-02"), ("07-09", "2024-07-11"))
    ]
    return with_weather(holder, rows, *issues).all_weather


def test_one_stations_observation_is_no_stand_in_for_anothers_forecast():
    source = served_by(north=forecast_too(station(-4), 2), south=station(4), far=station(3), hill=station(-8))
    found, result = temperature(source)
    observed = temperature(served_by(north=station(-4), south=station(4), far=station(3), hill=station(-8)))[0]
    assert (result.weather, result.weather_issued_at) == ("forecast", at("2024-07-09T06:00"))
    np.testing.assert_allclose(found, observed + 2, atol=1e-6)


def test_a_station_that_is_never_forecast_is_not_chosen_over_one_that_is():
    source = served_by(exact=station(), rough=forecast_too(station(0, 1)))
    assert trained(source, UNTIL, "regression").card.details["stations"] == {"rough": 1}


def test_a_variable_that_is_never_forecast_stays_out_of_the_default_model():
    source = town(variables=("temperature", "humidity"))
    assert list(check(source, build("ensemble"), at(UNTIL)).known.inputs) == ["temperature", "humidity"]
    issue = weather_rows(town(), UNTIL, "2024-07-03", issued="2024-06-30T12:00")
    data = check(with_weather(source, source.all_weather, issue), build("ensemble"), at(UNTIL))
    assert list(data.known.inputs) == ["temperature"]
    assert [notice.code for notice in data.warnings] == ["weather_never_forecast"]


def hours_from(extremes, mean=np.nan):
    times = at("2024-02-19") + DAY * np.arange(len(extremes))
    values = np.full((len(times), 5), np.nan)
    values[:, 0] = mean
    rows = WeatherReadings(times, values, np.ones(len(times), bool), np.full(len(times), OBSERVED), np.array(extremes))
    inputs = {"temperature": WeatherInput(daily=False, usual=0)}
    known = known_at(
        replace(town(), all_weather=rows), at("2024-03-01"), targets=(times[-1], times[-1] + 24 * HOUR), inputs=inputs
    )
    assert known.daily_share == 0
    return known.history.weather_forecast[-len(times) :, :, 0]


def test_lows_and_highs_become_hours_that_run_on_through_midnight():
    first, second = hours_from([[2.0, 12.0], [3.0, 10.0]])
    assert (first.argmin(), first.min(), first.argmax(), first.max()) == (6, 2, 15, 12)
    assert (second.min(), second.max()) == (3, 10)
    assert (np.diff(np.append(first[15:], second[:7])) < 0).all()


def test_a_stated_mean_is_kept_beside_the_low_and_the_high():
    (day,) = hours_from([[2.0, 12.0]], mean=6)
    assert (day.mean(), np.ptp(day)) == (pytest.approx(6), pytest.approx(10))
