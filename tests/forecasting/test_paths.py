"""Paths, the peaks that are read off them, and the band's growth with the weather forecast's error."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest
from scipy.special import ndtri

from daycurve.domain import DAY, OBSERVED, LevelDecision, WeatherReadings
from daycurve.forecasting.architectures import build
from daycurve.forecasting.dependence import Dependence
from daycurve.forecasting.distribution import PATH_PROBABILITIES, Distribution
from daycurve.forecasting.evaluation.backtest import BacktestPlan, backtest
from tests.forecasting.made_up import (
    ask,
    at,
    codes,
    quick_ensemble,
    trained,
    weather_before,
    weather_rows,
    with_load,
    with_weather,
)
from tests.forecasting.made_up import town as any_town

ORIGIN, TOMORROW = "2024-07-09T10:00", "2024-07-10"


def town():
    return any_town(first="2023-03-01", days=620)


@cache
def regression():
    return trained(town(), "2024-06-01", "regression")


@cache
def ensemble():
    return quick_ensemble(town(), "2024-06-01")


def paths_from(errors):
    """Of a standard normal forecast whose past days had these errors."""
    slots = errors.shape[1]
    dependence = Dependence.of_day(
        np.arange(len(errors)), errors, np.ones(slots), np.zeros(slots), np.zeros((1, slots))
    )
    return Distribution(
        np.zeros(slots), PATH_PROBABILITIES, np.tile(ndtri(PATH_PROBABILITIES), (slots, 1)), dependence
    ).paths


@pytest.mark.parametrize("shared", [0, 0.5, 0.95])
def test_paths_go_together_as_the_past_errors_did(shared):
    random = np.random.default_rng(0)
    errors = shared**0.5 * random.normal(size=(400, 1)) + (1 - shared) ** 0.5 * random.normal(size=(400, 24))
    correlations = np.corrcoef(paths_from(errors).T)[np.triu_indices(24, 1)]
    assert correlations.mean() == pytest.approx(shared, abs=0.05)


def test_without_past_errors_near_hours_go_together_more_than_far_ones():
    correlations = np.corrcoef(paths_from(np.empty((0, 24))).T)[0]
    assert correlations[1] > 0.85 > correlations[6] > correlations[23] > 0.2


@pytest.mark.parametrize("scale", [1, 1.5, -1])
def test_paths_agree_with_the_quantiles_through_an_announced_change_of_level(scale):
    change = LevelDecision("change", at("2024-07-11T12:00"), scale=scale)
    source = replace(town(), spec=replace(town().spec, level_decisions=(change,)))
    result, plain = (ask(regression(), source, TOMORROW, "week-ahead", ORIGIN, joint=each) for each in (True, False))
    np.testing.assert_allclose(result.quantiles, plain.quantiles)
    assert plain.joint is None
    paths = result.outcomes.paths
    np.testing.assert_allclose((paths[..., None] < result.quantiles).mean(axis=0) - [0.1, 0.5, 0.9], 0, atol=0.002)
    assert np.sign(scale) * np.corrcoef(paths[:, 35], paths[:, 36])[0, 1] > 0.5


@pytest.mark.parametrize("day", ["2024-07-10", "2024-07-14", "2024-10-27"])
def test_peaks_follow_from_the_curves_paths_and_so_agree_with_one_another(day):
    curve, halves, whole = (
        ask(ensemble(), town(), day, product, joint=product == "day-ahead")
        for product in ("day-ahead", "am-pm", "daily-peak")
    )
    highest = np.quantile(curve.outcomes.paths.max(axis=1), [0.1, 0.5, 0.9], method="hazen")
    np.testing.assert_allclose(whole.quantiles[0], highest, rtol=1e-5)
    assert (whole.quantiles >= halves.quantiles).all() and (halves.quantiles.max(axis=0) >= curve.quantiles).all()


def test_a_level_in_doubt_widens_a_peaks_band_but_does_not_lift_it():
    source = with_load(town(), lambda times, values: np.where(times >= at("2024-07-09"), 1.8 * values, values))
    result, usual = (ask(regression(), each, TOMORROW, "daily-peak", ORIGIN) for each in (source, town()))
    assert "level_uncertain" in codes(result)
    assert result.values == pytest.approx(usual.values, rel=0.05) and result.quantiles[0, 2] > 1.7 * usual.values[0]


@pytest.mark.parametrize("kind", ["scenarios", "climatology"])
@pytest.mark.parametrize("product", ["week-ahead", "daily-peak"])
def test_a_what_if_that_sends_back_the_weather_that_stood_in_changes_nothing(kind, product):
    source, model = town(), (ensemble if kind == "scenarios" else regression)()
    without = weather_before(source, ORIGIN)
    real = ask(model, without, TOMORROW, product, ORIGIN, explain=True)
    times, shown = real.weather_read.times, real.weather_read.values["temperature"]

    def what_if(temperatures):
        values = np.pad(temperatures[:, None], ((0, 0), (0, 4)), constant_values=np.nan)
        weather = WeatherReadings(times, values, np.zeros(len(times), bool), np.full(len(times), OBSERVED))
        return ask(model, without, TOMORROW, product, ORIGIN, weather=weather)

    np.testing.assert_allclose(what_if(shown).quantiles, real.quantiles, rtol=1e-6)
    assert what_if(shown + 4).values.mean() > 1.02 * real.values.mean()
    # Real weather does say something of each hour, and so takes the doubt away.
    came = what_if(source.weather(times[0], times[-1] + 1).values[:, 0])
    assert np.ptp(came.quantiles, axis=1).mean() < 0.8 * np.ptp(real.quantiles, axis=1).mean()


def with_issues(source, days, degrees_a_day):
    """An issue at 06:00 on each of the last days, for eight days, whose error grows with its lead."""
    random, weather, issues = np.random.default_rng(0), source.all_weather, []
    for issued in at("2024-07-09T06:00") - DAY * np.arange(days)[::-1]:
        rows = weather.where((weather.times > issued) & (weather.times < issued + 8 * DAY))
        errors = random.normal(size=9).repeat(24)[: len(rows.times)] * degrees_a_day * (rows.times - issued) / DAY
        issues.append(
            replace(
                rows,
                values=rows.values + errors[:, None] * (issued < at("2024-07-09")),
                issued=np.full(len(rows.times), issued),
            )
        )
    return with_weather(source, weather, *issues)


@pytest.mark.parametrize("model", [ensemble, regression])
def test_the_band_grows_as_the_weather_forecasts_error_has_and_else_as_is_typical(model):
    def week(source):
        result = ask(model(), source, TOMORROW, "week-ahead", ORIGIN)
        return np.ptp(result.quantiles, axis=1).reshape(7, 24).mean(axis=1), "weather_error_assumed" in codes(result)

    sources = town(), with_issues(town(), 40, 0), with_issues(town(), 40, 0.6), with_issues(town(), 1, 0)
    (observed, perfect, worsening, no_archive), assumed = zip(*map(week, sources), strict=True)
    assert assumed == (False, False, False, True)
    assert perfect == pytest.approx(observed, rel=0.02) and no_archive[0] == pytest.approx(observed[0], rel=0.02)
    assert worsening[6] > 1.4 * observed[6] and no_archive[6] > 1.2 * observed[6]


def test_tomorrows_band_assumes_nothing_and_a_later_days_does():
    source = with_issues(town(), 1, 0)
    assert codes(ask(regression(), source, TOMORROW, as_of=ORIGIN)) == []
    assert codes(ask(regression(), source, "2024-07-14", as_of=ORIGIN)) == ["weather_error_assumed"]


def test_without_hindsight_a_replay_is_what_it_would_be_with_the_later_weather_deleted():
    source, model = town(), ensemble()
    source = with_weather(source, source.all_weather, weather_rows(source, ORIGIN, "2024-07-12", 1, "2024-07-09T06:00"))
    weather = source.all_weather
    deleted = replace(source, all_weather=weather.where((weather.times < at(ORIGIN)) | (weather.issued != OBSERVED)))
    honest, then = (
        ask(model, source, TOMORROW, "week-ahead", ORIGIN, hindsight=False),
        ask(model, deleted, TOMORROW, "week-ahead", ORIGIN),
    )
    np.testing.assert_array_equal(honest.quantiles, then.quantiles)
    assert (honest.weather, ask(model, source, TOMORROW, "week-ahead", ORIGIN).weather) == ("climatology", "observed")


def test_a_backtest_without_hindsight_uses_no_observed_weather_and_errs_more():
    plan = BacktestPlan(date(2024, 7, 1), date(2024, 7, 11))
    knowing, honest = (
        backtest(town(), [build("regression")], replace(plan, hindsight=each)).results[0] for each in (True, False)
    )
    assert honest.scores.mae > 1.2 * knowing.scores.mae


def test_a_what_if_keeps_the_error_of_the_weather_forecast_that_it_replaces():
    source, same = with_issues(town(), 1, 0), weather_rows(town(), TOMORROW, "2024-07-17")
    real, what_if = (ask(regression(), source, TOMORROW, "week-ahead", ORIGIN, weather=each) for each in (None, same))
    np.testing.assert_allclose(what_if.quantiles, real.quantiles)
