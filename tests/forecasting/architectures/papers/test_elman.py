from math import tanh

import numpy as np
import pytest

from benchmarks.data import taiwan
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import build
from daycurve.forecasting.evaluation.ranking import friedman
from tests.forecasting.architectures.papers.by_hand import batched, fitted, logistic, neurons, scrambled
from tests.forecasting.made_up import growing_region, with_load
from tests.support.needs import slow

RANDOM = np.random.default_rng


def test_the_forward_pass_follows_equations_3_and_4():
    architecture = build("elman", {"lags": 2})
    w, years, hidden = scrambled(architecture.initial(RANDOM(0), 4)), RANDOM(2).random((3, 2)), [0.0] * 4
    for x in years:
        hidden = neurons(tanh, w["b_h"], (w["U_hi"], x), (w["U_hc"], hidden))
    np.testing.assert_allclose(batched(architecture, w, years), neurons(logistic, w["b_o"], (w["U_oh"], hidden)), 1e-5)


def test_the_inputs_are_the_latest_changes_and_none_from_before_the_series():
    architecture = build("elman", {"lags": 2, "epochs": 1})
    fit, history = fitted(architecture, growing_region())
    change = np.diff(history.load[:, 0], prepend=np.nan)
    inputs, targets = architecture.patterns(fit.weights, history, np.array([3, 10]), RANDOM(0))
    np.testing.assert_allclose(inputs[..., 0], [change[[1, 1, 2]], change[[1, 1, 1]]])
    np.testing.assert_allclose(inputs[..., 1], [change[7:10], change[6:9]])
    np.testing.assert_allclose(targets[0], change[[3, 10]])


@pytest.mark.parametrize("target", ["change", "growth", "level"])
def test_forecasts_can_pass_the_highest_load_trained_on(target):
    source = with_load(growing_region(), lambda times, values: 1000 + 10.0 * np.arange(len(values)))
    architecture = build("elman", {"target": target, "hidden": [3], "epochs": 300, "optimiser": "adam"})
    fit, _ = fitted(architecture, source, "2015-01-01")
    history = fitted(build("seasonal-naive"), source)[1]
    assert architecture.predict(fit.weights, history, np.array([20]), 0).item() == pytest.approx(1200, abs=8)


def test_training_stops_at_the_error_goal():
    params = {"hidden": [2], "early_stopping": False, "epochs": 200}
    assert fitted(build("elman", params), growing_region())[0].details["epochs"] == 200
    assert fitted(build("elman", params | {"error_goal": 0.1}), growing_region())[0].details["epochs"] < 200


@slow
def test_it_beats_last_years_value_on_taiwan():
    errors = {"elman": [], "seasonal-naive": []}
    for source in taiwan().values():
        history, years = fitted(build("seasonal-naive"), source)[1], np.arange(16, 20)
        for name, found in errors.items():
            architecture = build(name)
            fit, seen = fitted(architecture, source, "1997-01-01")
            assert seen.periods[-1] == 1996
            found.append(np.abs(architecture.predict(fit.weights, history, years, 0) / history.load[years] - 1))
    assert 100 * np.mean(errors["seasonal-naive"]) == pytest.approx(3.63, abs=0.005)
    assert np.mean(errors["elman"]) < np.mean(errors["seasonal-naive"])


def test_friedmans_test_on_the_papers_table_2_gives_its_tables_3_and_4():
    north = [0.76, 1.06, 2.54, 0.35, 0.04, 3.87, 0.053]
    centre = [1.31, 1.34, 8.52, 0.94, 0.19, 3.17, 0.118]
    south = [1.71, 2.34, 8.29, 1.85, 0.99, 3.53, 0.053]
    east = [1.87, 3.23, 4.1, 1.46, 1.32, 5.14, 0.052]
    found = friedman(np.array([north, centre, south, east]))
    assert (round(found.chi_square, 3), found.degrees_of_freedom, round(found.p_value, 3)) == (22.929, 6, 0.001)
    assert found.mean_ranks == [3.75, 5, 6.5, 3.25, 1.75, 6.5, 1.25]


def test_16_lags_need_25_years_or_padding():
    params = {"lags": 16, "hidden": [2], "epochs": 1}
    architecture = build("elman", params)
    fit, history = fitted(architecture, growing_region())
    inputs, _ = architecture.patterns(fit.weights, history, np.array([20]), RANDOM(0))
    np.testing.assert_allclose(inputs[:, -1, 0], np.diff(history.load[3:20, 0])[::-1])
    with pytest.raises(Invalid, match="needs 25 years"):
        fitted(architecture, growing_region(), "2011-01-01")
    padded = build("elman", params | {"pad_lags": True})
    fit, history = fitted(padded, growing_region(), "2011-01-01")
    assert np.isfinite(padded.predict(fit.weights, history, np.array([2, 15]), 0)).all()
