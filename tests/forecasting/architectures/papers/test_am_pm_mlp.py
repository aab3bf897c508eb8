import numpy as np
import torch

from daycurve.forecasting.architectures import build
from tests.forecasting.architectures.papers.by_hand import batched, fitted, logistic, neurons, scrambled
from tests.forecasting.made_up import town, trained

RANDOM = np.random.default_rng


def test_the_network_is_6_10_2_logistic_then_linear():
    architecture = build("am-pm-mlp")
    w, x = scrambled(architecture.initial(RANDOM(0))), RANDOM(2).random((1, 6))
    hidden = neurons(logistic, w["b1"], (w["W1"], x[0]))
    assert len(hidden) == 10
    np.testing.assert_allclose(batched(architecture, w, x), neurons(float, w["b2"], (w["W2"], hidden)), atol=1e-5)


def test_the_inputs_are_the_date_the_status_and_two_temperatures():
    architecture = build("am-pm-mlp", {"steps": 1})
    fit, history = fitted(architecture, town())
    inputs, _ = architecture.patterns(fit.weights, history, np.array([40]), RANDOM(0))  # Saturday 10 February.
    hours = history.weather_forecast[40, :, 0]
    np.testing.assert_allclose(inputs.ravel(), [10, 2, 2024, 1, hours[:12].mean(), hours[12:].mean()])


def test_a_month_or_year_not_trained_on_counts_as_the_nearest_that_was():
    architecture = build("am-pm-mlp", {"steps": 1})
    fit, _ = fitted(architecture, town())
    later = fitted(architecture, town(first="2025-05-01", days=240), "2026-01-01")[1]
    inputs, _ = architecture.patterns(fit.weights, later, np.array([0, 230]), RANDOM(0))
    assert inputs[1:3, 0].tolist() == [[3, 1], [2024, 2024]]


def test_the_best_of_ten_trainings_is_kept():
    architecture = build("am-pm-mlp", {"steps": 60})
    fit, history = fitted(architecture, town("PT12H"))
    rows = history.targets(7)
    error = (architecture.predict(fit.weights, history, rows, 0) - history.load[rows]) / np.ptp(history.load[rows]) * 2
    assert len(set(fit.details["training_mse"])) == 10
    np.testing.assert_allclose(np.nanmean(error**2), min(fit.details["training_mse"]), rtol=1e-4)


def test_it_reports_the_papers_measures_for_am_and_pm():
    metrics = trained(town("PT12H"), "2024-06-01", "am-pm-mlp", steps=200, trainings=2).card.metrics
    for half in (metrics["am"], metrics["pm"]):
        assert 0 < half["min_error"] < half["mae"] < half["mse"] ** 0.5 < half["max_error"]
        assert half["nmse"] < 0.3
        assert half["r"] > 0.85


def test_it_reports_the_epoch_of_least_error_and_the_final_error(monkeypatch):
    architecture = build("am-pm-mlp", {"steps": 5, "trainings": 2, "check_every": 2})
    errors = iter(torch.tensor([[0.9, 0.5], [0.8, 0.25], [0.7, 0.375]]))
    monkeypatch.setattr(architecture, "error_on_all", lambda *_: next(errors))
    details = fitted(architecture, town("PT12H"))[0].details
    assert [details[name] for name in ("least_mse", "least_mse_epoch", "final_mse", "epochs")] == [0.25, 4, 0.375, 5]
