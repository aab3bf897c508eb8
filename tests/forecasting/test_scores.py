import numpy as np
import pytest

from daycurve.domain import Product
from daycurve.forecasting.scores import actuals, coverage, pinball, score
from tests.forecasting.made_up import at, load_before, town, with_load


def test_scores_match_a_case_worked_by_hand():
    scores = score(np.array([100, 200, 0, np.nan]), np.array([110.0, 170, 5, 999]))
    expected = {"count": 3, "mape": 12.5, "mape_left_out": 1, "wape": 15, "mae": 15, "mse": 1025 / 3, "bias": -5}
    expected |= {"min_error": 5, "max_error": 30, "under_forecast_share": 100 / 3, "nmse": 1025 / 20_000}
    assert scores.model_dump(include=set(expected)) == pytest.approx(expected)


def test_mape_is_null_when_every_actual_is_zero():
    scores = score(np.zeros(2), np.array([1.0, 3]))
    assert (scores.mape, scores.wape, scores.mape_left_out, scores.mae) == (None, None, 2, 2)


def test_pinball_and_coverage():
    actual, quantiles = np.array([10, 20, np.nan]), np.array([[8.0, 12], [10, 15], [0, 1]])
    assert pinball(actual, quantiles, (0.1, 0.9)) == pytest.approx((0.2 + 0.2 + 1 + 4.5) / 4)
    assert coverage(actual, *quantiles.T) == 50


def test_missing_and_faulty_readings_are_never_scored():
    gap, spike = at("2024-03-05T01:00"), at("2024-03-05T04:00")
    source = with_load(
        town(), lambda times, values: np.where(times == gap, np.nan, np.where(times == spike, 9e3, values))
    )
    found = actuals(source, Product.DAY_AHEAD, at("2024-03-05") + 3600 * np.arange(6))
    assert np.isnan(found).tolist() == [False, True, False, False, True, False]


def test_a_peak_is_scored_only_once_its_half_day_is_over():
    halves = np.array([at("2024-03-05"), at("2024-03-05T12:00")])
    am, pm = actuals(load_before(town(), "2024-03-05T23:00"), Product.AM_PM, halves)
    assert am == town().all_load.between(*halves).values.max()
    assert np.isnan(pm)
