"""autoregression and regression."""

import numpy as np
import pytest

from daycurve.forecasting.architectures import build
from tests.forecasting.architectures.papers.by_hand import fitted
from tests.forecasting.made_up import ask, growing_region, town, trained, with_load


def test_autoregression_recovers_an_ar2_process_and_continues_it():
    values = [100.0, 180.0]
    while len(values) < 30:
        values.append(50 + 1.2 * values[-1] - 0.7 * values[-2])
    architecture = build("autoregression")
    fit, history = fitted(architecture, with_load(growing_region(), lambda *_: np.array(values)))
    np.testing.assert_allclose([*fit.weights["intercepts"], *fit.weights["slopes"][:, 0]], [50, 1.2, -0.7])
    assert architecture.predict(fit.weights, history, np.array([10]), 4).item() == pytest.approx(values[10])


def test_daily_autoregression_is_never_explosive():
    source = with_load(town("P1D"), lambda times, values: 1000 * 1.01 ** np.arange(len(values)))
    assert fitted(build("autoregression", {"order": 1}), source)[0].weights["slopes"].item() == pytest.approx(1)


def test_annual_regression_is_the_least_squares_line():
    source = growing_region()
    line = np.polyfit(np.arange(20), source.all_load.values[:20], 1)
    result = ask(trained(source, "2015-01-01", "regression"), source, "2015-01-01", "annual", length=3)
    np.testing.assert_allclose(result.values, np.polyval(line, [20, 21, 22]), rtol=1e-5)


def test_regression_learns_calendar_and_temperature_and_can_go_without_weather():
    def error(source):
        architecture = build("regression")
        fit, history = fitted(architecture, source, "2024-11-01")
        rows = history.targets(7)
        return np.nanmean(np.abs(architecture.predict(fit.weights, history, rows, 0) / history.load[rows] - 1))

    assert error(town()) < 0.016 < error(town(variables=())) < 0.06
