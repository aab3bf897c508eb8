import numpy as np
import pytest

from daycurve.forecasting.calibration import calibrate

FORECAST = np.full(24, 100.0)


def band(errors, special=None):
    special = np.zeros(len(errors) + 1, bool) if special is None else special
    return calibrate(100 + errors, np.full(errors.shape, 100.0), FORECAST, special)


def test_quantiles_follow_each_slots_own_errors():
    spread = np.linspace(1, 4, 24)
    offsets = band(np.random.default_rng(0).normal(0, spread, (400, 24))).offsets(np.array([0.025, 0.5, 0.9]))
    np.testing.assert_allclose(offsets, spread[:, None] * [-1.96, 0, 1.28], rtol=0.2)


def test_skewed_errors_give_a_skewed_band():
    low, high = (
        band(np.random.default_rng(0).exponential(2, (60, 24)) - 1.4).offsets(np.array([0.05, 0.95])).mean(axis=0)
    )
    assert high > -2.5 * low > 0


@pytest.mark.parametrize("rows", [0, 1, 3, 60])
@pytest.mark.parametrize("size", [0, 2])
def test_any_levels_are_strictly_ordered_however_few_or_small_the_errors(rows, size):
    probabilities = np.array([1e-9, 0.001, 0.4999, 0.5, 0.5001, 0.99, 1 - 1e-9])
    offsets = band(np.random.default_rng(1).normal(0, size, (rows, 24))).offsets(probabilities)
    assert np.isfinite(offsets).all()
    assert (np.diff(offsets) > 0).all()


def test_a_spell_of_large_errors_widens_the_band_more_than_an_old_one():
    errors = np.random.default_rng(0).normal(size=(60, 24)) * np.where(np.arange(60) < 50, 1, 4)[:, None]
    assert band(errors).spread > 1.5 * band(errors[::-1]).spread


def test_holidays_get_the_wider_band_that_past_holidays_needed():
    holidays = np.arange(61) % 10 == 0
    errors = np.random.default_rng(0).normal(size=(60, 24)) * np.where(holidays[:-1], 4, 1)[:, None]
    assert 2 < band(errors, holidays).hardness < 4


@pytest.mark.parametrize("side", [1, -1])
def test_the_band_reaches_the_errors_of_a_model_that_always_misses_on_one_side(side):
    offsets = band(side * np.random.default_rng(0).normal(10, 1, (60, 24))).offsets(np.array([0.1, 0.5, 0.9]))
    np.testing.assert_allclose(side * offsets.mean(axis=0)[::side], [-1.28, 0, 11.28], atol=0.4)
