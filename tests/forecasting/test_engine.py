"""Forecasts of the default model, in ordinary and in hard situations."""

from dataclasses import replace

import numpy as np
import pytest

from daycurve.errors import Invalid
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import actuals
from daycurve.grid import Clock
from tests.forecasting.made_up import (
    ZONE,
    ask,
    at,
    codes,
    load_before,
    mape,
    quick_ensemble,
    town,
    town_model,
    weather_before,
    weather_rows,
    width,
    with_load,
    with_weather,
)

DAY = "2024-06-12"


def today(source=None, **options):
    return ask(town_model(), source or town(), DAY, **options)


def message(result, code):
    return next(notice.message for notice in result.warnings if notice.code == code)


def test_it_beats_last_week_and_its_band_covers_about_four_in_five():
    days = [f"2024-06-{day:02}" for day in range(3, 27)]
    results = [ask(town_model(), town(), day) for day in days]
    naive = [ask(Model.naive(town().spec), town(), day) for day in days]
    assert np.mean([mape(r, town()) for r in results]) < 0.75 * np.mean([mape(r, town()) for r in naive])
    actual = np.concatenate([actuals(town(), r.product, r.times) for r in results])
    low, _, high = np.vstack([r.quantiles for r in results]).T
    assert 0.7 < np.mean((actual >= low) & (actual <= high)) < 0.92


def test_it_learns_a_new_habit_without_retraining():
    def night_charging(times, values):
        return values + 150 * ((times >= at("2024-06-05")) & (Clock(ZONE).wall(times) % 86400 < 4 * 3600))

    changed = with_load(town(), night_charging)
    before, after = (ask(town_model(), source, "2024-06-26").values for source in (town(), changed))
    np.testing.assert_allclose((after - before)[:4], 150, atol=30)
    np.testing.assert_allclose((after - before)[6:], 0, atol=30)


def test_the_morning_ramp_keeps_its_local_time_across_a_clock_change():
    result = ask(town_model(), town(), "2024-10-28")
    actual = actuals(town(), result.product, result.times)
    assert np.diff(result.values[:12]).argmax() == np.diff(actual[:12]).argmax()


def test_a_holiday_is_forecast_lower_than_the_same_day_at_work():
    source = town()
    as_workday = replace(source, spec=replace(source.spec, workdays=(np.datetime64("2024-10-03").item(),)))
    holiday, workday = (ask(town_model(), each, "2024-10-03").values[9] for each in (source, as_workday))
    assert holiday < 0.92 * workday


def test_nothing_from_the_first_interval_on_is_read_but_that_days_weather():
    source = weather_before(load_before(town(), DAY), "2024-06-13")
    np.testing.assert_array_equal(today(source).quantiles, today().quantiles)
    assert (today().load_until, today().weather, codes(today())) == (at(DAY), "observed", [])


def test_as_of_is_the_same_as_not_having_the_later_load():
    as_of = today(as_of="2024-06-11T10:00")
    np.testing.assert_array_equal(as_of.quantiles, today(load_before(town(), "2024-06-11T10:00")).quantiles)
    assert (as_of.load_until, codes(as_of)) == (at("2024-06-11T10:00"), [])


def test_stopped_telemetry_widens_the_band_and_names_the_last_reading():
    results = [today(load_before(town(), end)) for end in (DAY, "2024-06-11T10:00", "2024-06-07", "2024-04-01")]
    fresh, hours, days, months = map(width, results)
    # Hours against days is not fixed: each band follows the spell of errors just before its own cut-off.
    assert 1.1 * fresh < hours < months
    assert 1.1 * fresh < days < months
    assert "2024-06-06T23:00:00+02:00: 5 days" in message(results[2], "stale_load")
    assert max(mape(result, town()) for result in results) < 8


def test_a_forecast_far_beyond_current_load_says_so():
    assert "starts 10 days after" in message(today(as_of="2024-06-02"), "long_lead")


def test_errors_that_screening_cannot_explain_raise_an_alarm():
    def drifting(times, values):
        return values * (1 + 0.07 * ((times - at("2024-06-07")) / 86400).clip(0) * np.sin(times / 86400 * np.pi * 0.9))

    assert "errors_high" in codes(today(with_load(town(), drifting)))


def test_load_more_than_a_year_old_is_refused():
    with pytest.raises(Invalid, match="more than 366 days before 2026-01-01"):
        ask(town_model(), town(), "2026-01-01")


def test_a_week_ahead_starts_with_the_day_ahead_and_never_narrows():
    week = today(product="week-ahead")
    np.testing.assert_array_equal(week.quantiles[:24], today().quantiles)
    relative = ((week.quantiles[:, 2] - week.quantiles[:, 0]) / week.values).reshape(7, 24).mean(axis=1)
    assert (np.diff(relative) > -1e-9).all()
    assert relative[-1] > 1.05 * relative[0]


def test_intraday_runs_on_from_the_last_reading_and_follows_it():
    raised = with_load(town(), lambda times, values: values * np.where(times >= at("2024-06-12T15:00"), 1.06, 1))
    usual, high = (ask(town_model(), each, None, "intraday", "2024-06-12T20:30", length=8) for each in (town(), raised))
    assert usual.times.tolist() == [at("2024-06-12T20:00") + 3600 * hour for hour in range(8)]
    assert 1.02 < high.values[0] / usual.values[0] < 1.08


def test_intraday_from_within_the_repeated_hour():
    source = replace(town("PT15M"), all_load=town("PT15M").all_load.between(0, at("2024-10-27T02:30")))
    result = ask(Model.naive(source.spec), source, None, "intraday", length=2)
    assert Clock(ZONE).format(result.times[[0, 2, 7]]) == [
        "2024-10-27T02:30:00+02:00",
        "2024-10-27T02:00:00+01:00",
        "2024-10-27T03:15:00+01:00",
    ]
    np.testing.assert_array_equal(result.values[:2], result.values[4:6])


def test_peaks_lie_at_or_above_the_curve_at_its_highest_times():
    curve, halves = today(), today(product="am-pm")
    assert halves.times.tolist() == [at(DAY), at(f"{DAY}T12:00")]
    assert halves.peak_times.tolist() == [
        curve.times[curve.values[:12].argmax()],
        curve.times[12 + curve.values[12:].argmax()],
    ]
    assert (halves.values >= curve.values.reshape(2, 12).max(axis=1)).all()


def test_the_peak_of_noisy_load_is_forecast_above_the_peak_of_its_median_curve():
    noisy = with_load(town("PT15M"), lambda _, values: values * np.random.default_rng(0).normal(1, 0.05, len(values)))
    model = quick_ensemble(noisy, "2024-03-15", steps=60)
    curve, peak = (ask(model, noisy, "2024-03-20", product) for product in ("day-ahead", "daily-peak"))
    assert 1.02 < peak.values[0] / curve.values.max() < 1.12


@pytest.mark.parametrize(("end", "hours"), [(DAY, 24), (f"{DAY}T15:00", 9)])
def test_missing_weather_gives_climatology_a_wider_band_and_the_range(end, hours):
    result = today(weather_before(town(), end))
    assert result.weather == "climatology"
    assert width(result) > 1.05 * width(today())
    assert f"no temperature for {hours} hours from {Clock(ZONE).text(at(end))} to 2024-06-13T00" in message(
        result, "weather_missing"
    )


def test_the_newest_weather_forecast_issued_by_as_of_is_used():
    source = town()
    issues = [weather_rows(source, "2024-06-11", "2024-06-13", 3 * n, f"2024-06-11T0{3 * n}:00") for n in (1, 2, 3)]
    everything, second_only = (with_weather(source, source.all_weather, *parts) for parts in (issues, issues[1:2]))
    result = today(everything, as_of="2024-06-11T07:00")
    assert result.weather == "forecast"
    np.testing.assert_allclose(result.values, today(second_only, as_of="2024-06-11T07:00").values)
    assert today(everything, as_of="2024-06-11T02:00").weather == "observed"


def test_weather_that_exists_only_as_forecasts_is_trained_on():
    source = with_weather(town(), weather_rows(town(), "2024-01-01", "2024-07-01", issued="2023-12-31"))
    result = ask(quick_ensemble(source, "2024-06-01"), source, DAY)
    assert result.weather == "forecast"
    np.testing.assert_allclose(result.values, today().values)


def test_what_if_weather_moves_the_forecast_or_says_that_it_did_not():
    cold = today(weather=weather_rows(town(), DAY, "2024-06-13", -15))
    assert cold.weather == "supplied"
    assert cold.values.mean() > today().values.mean() + 40
    assert codes(today(weather=weather_rows(town(), "2024-07-01", "2024-07-02"))) == ["weather_unused"]


def test_a_forecast_of_the_training_period_says_so():
    assert codes(ask(town_model(), town(), "2024-05-15")) == ["trained_on_period"]


def test_gaps_and_spikes_in_recent_load_are_filled_and_reported():
    gap, spike = at("2024-06-11T08:00"), at("2024-06-11T23:00")
    source = with_load(
        town(), lambda times, values: np.where(times == gap, np.nan, np.where(times == spike, 9e3, values))
    )
    result = today(source)
    np.testing.assert_allclose(result.values, today().values, rtol=0.02)
    assert message(result, "load_filled").startswith("1 recent reading")
    assert result.load_until == spike


@pytest.mark.parametrize("variables", [(), ("temperature", "humidity", "radiation")])
def test_it_works_with_no_weather_and_with_more(variables):
    source = town(variables=variables)
    model = quick_ensemble(source, "2024-03-01")
    result = ask(model, source, "2024-03-06")
    assert tuple(model.card.weather) == variables
    assert result.weather == ("observed" if variables else None)
    assert mape(result, source) < 6


def test_negative_net_load_is_forecast():
    source = with_load(town(), lambda _, values: values - 900)
    result = ask(quick_ensemble(source, "2024-03-01"), source, "2024-03-06")
    assert result.values.min() < -100
    np.testing.assert_allclose(result.values, actuals(source, result.product, result.times), atol=60)


def test_load_that_was_never_negative_gets_no_negative_quantile():
    source = with_load(town(), lambda _, values: np.maximum(values - 850, 0))
    result = ask(quick_ensemble(source, "2024-03-01"), source, "2024-03-06", probabilities=(0.001, 0.5, 0.999))
    assert result.quantiles.min() == 0
    assert (result.quantiles[:, 2] > result.quantiles[:, 0]).all()


@pytest.mark.parametrize("constant", [0.0, 42.5])
def test_a_constant_series_is_forecast_as_that_constant_with_a_warning(constant):
    source = with_load(town(), lambda _, values: 0 * values + constant)
    result = ask(quick_ensemble(source, "2024-02-01", steps=5), source, "2024-02-06")
    assert (set(result.values), codes(result)) == ({constant}, ["constant_series"])
    assert 0 < width(result) < 0.1


def test_the_explanation_adds_up_and_credits_the_right_cause():
    def parts(result):
        found = result.explanation
        np.testing.assert_allclose(found.normal + found.weather + found.calendar + found.recent_load, result.values)
        return np.array([part.mean() for part in (found.normal, found.weather, found.calendar, found.recent_load)])

    usual = parts(today(explain=True))
    cold = parts(today(explain=True, weather=weather_rows(town(), DAY, "2024-06-13", -15))) - usual
    raised = with_load(town(), lambda times, values: values * np.where(times >= at("2024-06-10"), 1.07, 1))
    busy = parts(today(raised, explain=True)) - usual
    assert cold[1] > 10 * np.abs(np.delete(cold, 1)).max()
    assert busy[3] > 4 * np.abs(busy[:3]).max()
    assert parts(ask(town_model(), town(), "2024-06-16", explain=True))[2] < -40


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"product": "annual"}, "product_not_served"),
        ({"product": "am-pm", "length": 32}, "invalid_horizon"),
        ({"product": "intraday"}, "invalid_date"),
        ({"levels": (0, 0.5)}, "invalid_quantiles"),
        ({"as_of": "2024-01-04"}, "too_little_history"),
    ],
)
def test_what_cannot_be_forecast_is_refused_by_name(options, code):
    with pytest.raises(Invalid) as refusal:
        today(**options)
    assert refusal.value.code == code
