import numpy as np

from daycurve.forecasting.optimisers.scaler import Scaler


def test_each_feature_fills_the_range_and_one_that_never_varied_stays_at_zero():
    scaler = Scaler.to_range(np.array([[10, np.nan, 30], [7, 7, 7]]), 0.2, 0.8)
    np.testing.assert_allclose(scaler.apply(np.array([[10, 30, 40], [7, 8, -100]])), [[0.2, 0.8, 1.1], [0, 0, 0]])


def test_undoing_restores_values_and_gives_a_constant_whatever_the_output():
    values = np.array([[-5.0, 3, 11]])
    scaler = Scaler.to_range(values, -1, 1)
    np.testing.assert_allclose(scaler.undo(scaler.apply(values)), values)
    assert Scaler.to_range(np.full((1, 3), 7.0), -1, 1).undo(values).tolist() == [[7, 7, 7]]


def test_decorrelating_takes_out_most_of_what_features_share():
    noise = np.random.default_rng(0).normal(size=(3, 2000))
    values = 100 + noise[0] + 0.7 * noise[1:]
    assert np.corrcoef(values)[0, 1] > 0.6
    assert abs(np.corrcoef(Scaler.decorrelating(values, 1).apply(values))[0, 1]) < 0.15
