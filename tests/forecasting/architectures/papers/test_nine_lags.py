"""feedback-rnn, lag-mlp and anfis."""

from dataclasses import replace
from math import exp, prod, tanh

import numpy as np
import pytest

from daycurve.forecasting.architectures import build
from daycurve.forecasting.training.offline import check
from tests.forecasting.architectures.papers.by_hand import batched, fitted, logistic, neurons, scrambled
from tests.forecasting.made_up import NOW, town

RANDOM = np.random.default_rng
HOURS = RANDOM(2).uniform(-1, 1, (5, 9))


@pytest.mark.parametrize(
    ("params", "f", "g"),
    [
        ({}, tanh, tanh),
        (
            {"hidden": 3, "output_feedback": 2, "activation": "logistic", "feedback_activation": "linear"},
            logistic,
            float,
        ),
    ],
)
def test_feedback_rnn_follows_the_papers_equations(params, f, g):
    architecture = build("feedback-rnn", params)
    w = scrambled(architecture.initial(RANDOM(0)))
    h, y, expected = [0.0] * params.get("hidden", 2), [0.0], []
    for x in HOURS:
        hc = neurons(g, w["Bb1"], (w["Wb1"], h))
        yc = neurons(g, w["Bb2"], (w["Wb2"], y))
        zc = neurons(g, w["Bb3"], (w["Wb3"], y))
        h = neurons(f, w["B1"], (w["W1"], x), (w["Wc1"], hc), (w["Wc2"], yc))
        y = neurons(float, w["B2"], (w["W2"], h), (w["Wc3"], zc))
        expected += y
    np.testing.assert_allclose(batched(architecture, w, HOURS), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("trainer", "units", "f"), [("backprop", 17, logistic), ("ga", 4, tanh), ("pso", 4, logistic), ("ais", 4, logistic)]
)
def test_lag_mlp_has_the_papers_network_for_each_trainer_and_learns(trainer, units, f):
    architecture = build("lag-mlp", {"trainer": trainer, "steps": 80, "population": 16})
    w = scrambled(architecture.initial(RANDOM(0)))
    expected = [neurons(float, w["B2"], (w["W2"], neurons(f, w["B1"], (w["W1"], x))))[0] for x in HOURS]
    assert w["W1"].shape == (units, 9)
    np.testing.assert_allclose(batched(architecture, w, HOURS), expected, atol=1e-5)
    fit, history = fitted(architecture, town())
    rows = np.arange(60, 90)
    noon = architecture.predict(fit.weights, history, rows, -12)[:, 12]
    assert np.abs(noon - history.load[rows, 12]).mean() < 0.6 * history.load[rows, 12].std()


def first_generations(trainer):
    """The candidates (members, weights) that lag-mlp judges in its first two passes, and the first ones' errors."""
    architecture = build("lag-mlp", {"trainer": trainer, "steps": 2, "population": 32})
    passes, real = [], architecture.error

    def error(net, examples):
        errors = real(net, examples)
        passes.append((np.hstack([part.detach().flatten(1).numpy() for part in net.values()]), errors.detach().numpy()))
        return errors

    architecture.error = error
    fitted(architecture, town())
    (first, errors), (second, _) = passes[:2]
    assert len(first) == len(second) == 32
    return first, second, errors


def test_ga_keeps_its_best_and_breeds_the_others_from_two_parents():
    first, second, errors = first_generations("ga")
    np.testing.assert_array_equal(second[0], first[errors.argmin()])
    inherited = (second[:, None] == first).mean(axis=2).max(axis=1)
    assert np.median(inherited) == 0


def test_pso_moves_each_particle_towards_the_best_within_the_speed_limit():
    first, second, errors = first_generations("pso")
    assert np.abs(second - first).max() == pytest.approx(0.2, abs=1e-5)
    np.testing.assert_array_equal(np.sign(second - first), np.sign(first[errors.argmin()] - first))


def test_ais_clones_the_better_antibodies_more_and_adds_a_newcomer():
    first, second, errors = first_generations("ais")
    is_clone = (second[:, None] == first[errors.argsort()]).mean(axis=2) > 0.5
    assert is_clone.sum(axis=0)[:3].tolist() == [16, 8, 4]
    assert is_clone.any(axis=1).tolist() == [True] * 31 + [False]


def test_anfis_is_the_weighted_mean_of_its_rules():
    w = scrambled({"c": np.empty((3, 9)), "log_s": np.empty((3, 9)), "p": np.empty((3, 9)), "q": np.empty((3, 1))})
    w["log_s"] = 0.3 * w["log_s"]
    expected = []
    for x in HOURS:
        strengths = [
            prod(exp(-((x[i] - w["c"][r, i]) ** 2) / (2 * exp(w["log_s"][r, i]) ** 2)) for i in range(9))
            for r in range(3)
        ]
        expected.append(np.dot(strengths, neurons(float, w["q"], (w["p"], x))) / sum(strengths))
    np.testing.assert_allclose(batched(build("anfis"), w, HOURS), expected, atol=1e-4)


def test_anfis_improves_on_its_first_least_squares_by_moving_its_memberships():
    curve = fitted(build("anfis", {"epochs": 10}), town())[0].learning_curve
    assert curve[-1] < 0.95 * curve[0]


@pytest.mark.parametrize(("resolution", "per_hour"), [("PT1H", 1), ("PT15M", 4)])
def test_the_lags_are_whole_hours_at_any_resolution(resolution, per_hour):
    architecture = build("lag-mlp")
    history = check(town(resolution, days=50), architecture, NOW).history
    inputs, targets = architecture.patterns({}, history, np.array([20]), RANDOM(0))
    load = history.load[:, per_hour - 1 :: per_hour]
    expected = [*load[20, [9, 8, 7]], *load[19, [10, 9, 8]], *load[13, [10, 9, 8]]]
    assert inputs[:, 10, -1].tolist() == expected
    assert targets[10, -1] == load[20, 10]


@pytest.mark.parametrize("lead", [0, 27, 130, -11])
def test_own_forecasts_are_fed_back_exactly_as_readings_were_in_training(lead):
    architecture = build("feedback-rnn", {"steps": 20})
    fit, history = fitted(architecture, town("PT30M", days=60))
    load, cutoff = history.load.copy(), 50 * 48 - lead
    for row in range(cutoff // 48, 51):
        load[row] = architecture.predict(fit.weights, history, np.array([row]), row * 48 - cutoff)
    inputs, _ = architecture.patterns(fit.weights, replace(history, load=load), np.array([50]), RANDOM(0))
    unknown = slice(max(-lead, 0), None)
    np.testing.assert_allclose(architecture.respond(fit.weights, inputs).ravel()[unknown], load[50, unknown], rtol=1e-5)
