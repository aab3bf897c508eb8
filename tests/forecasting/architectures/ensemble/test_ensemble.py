"""The ensemble's shortcuts against the long way round."""

import numpy as np
import torch

from daycurve.forecasting.architectures.ensemble.blend import blend
from daycurve.forecasting.architectures.ensemble.network import Networks
from daycurve.forecasting.architectures.ensemble.sequential import forecast_in_turn
from daycurve.forecasting.architectures.ensemble.tables import trailing


def test_one_factorisation_equals_a_ridge_refitted_at_every_row():
    random, ages = np.random.default_rng(0), np.array([1, 3])
    inputs, targets = random.normal(size=(2, 30, 4)), random.normal(size=(2, 30))
    covariance = inputs @ inputs.transpose(0, 2, 1) / 2 + np.eye(30)
    found = forecast_in_turn(torch.tensor(covariance), torch.tensor(targets), ages)
    for hour, age in enumerate(ages):
        for row in range(30):
            x, y = inputs[hour, : max(row - age + 1, 0)], targets[hour, : max(row - age + 1, 0)]
            expected = inputs[hour, row] @ np.linalg.solve(x.T @ x + 2 * np.eye(4), x.T @ y)
            np.testing.assert_allclose(found[row, hour], expected, atol=1e-6)


def test_a_training_day_is_forecast_by_the_member_that_never_drew_it():
    random, periods = np.random.default_rng(0), np.arange(700, 800)
    networks = Networks.new(4, 3, 8, 2, 769, random)
    drawn = networks.draw(periods[:70], np.ones(70), 50, random).numpy()
    inputs = random.normal(size=(100, 3)).astype(np.float32)
    outputs = networks.output(torch.tensor(inputs).expand(4, -1, -1)).numpy()
    found = networks.out_of_sample(inputs, periods)
    for row in range(70):
        (blind,) = (member for member in range(4) if row not in drawn[:, member])
        np.testing.assert_allclose(found[row], outputs[blind, row], atol=1e-6)
    np.testing.assert_allclose(found[70:], outputs[:, 70:].mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(networks.combine(outputs, periods), found, atol=1e-6)


def test_the_weights_move_to_the_member_that_has_lately_been_right():
    errors = np.random.default_rng(0).normal(size=(2, 200, 24)) * 0.1
    errors[0, 100:] += 1
    errors[1, :100] += 1
    mixed = np.abs(blend(errors, np.zeros((200, 24)), np.ones((200, 24), bool), 1)).mean(axis=1)
    assert mixed[99] < 0.15
    assert mixed[100] > 0.9
    assert mixed[199] < 0.15


def test_trailing_means():
    table = np.random.default_rng(0).normal(size=(40, 2)).astype(np.float32)
    for rows in (3, 7, 21, 28):
        expected = [table[np.arange(row - rows + 1, row + 1).clip(0)].mean(axis=0) for row in range(40)]
        np.testing.assert_allclose(trailing(table, rows), expected, atol=1e-6)
