from dataclasses import replace

import numpy as np
import pytest
import torch

from daycurve.errors import Invalid
from daycurve.forecasting.architectures import build
from daycurve.forecasting.model import Model
from daycurve.forecasting.optimisers.pack import Pack
from daycurve.forecasting.optimisers.scaler import Scaler
from daycurve.forecasting.training.offline import check
from daycurve.forecasting.training.similar_days import clustered_days, tune_on_similar_days
from tests.forecasting.architectures.papers.by_hand import batched, fitted, logistic, neurons, scrambled
from tests.forecasting.made_up import NOW, town, town_with_all_weather

RANDOM = np.random.default_rng
BRIEF = {"steps": 5, "folds": 2, "starts": 1}


@pytest.mark.parametrize("name", ["ar-mcrn-a", "ar-mcrn-b"])
@pytest.mark.parametrize(("layers", "copies"), [(2, 0), (0, 0), (3, 2)])
def test_the_forward_pass_follows_the_wiring(name, layers, copies):
    architecture = build(name, {"context_layers": layers, "output_contexts": copies})
    w, days = scrambled(architecture.initial(RANDOM(0), 12, 2, 3)), RANDOM(2).random((6, 12))
    contexts, outputs = [[0.0] * 3] * layers, [0.0] * copies
    for x in days:
        memory = [(w["C"][:, k], contexts[k]) for k in range(layers)]
        h2 = neurons(logistic, w["b2"], (w["W2"], x), *memory, (w["D"], outputs))
        h1 = neurons(logistic, w["b1"], (w["W1"], x if name == "ar-mcrn-a" else h2))
        y = neurons(float, w["b"], (w["V1"], h1), (w["V2"], h2))
        contexts, outputs = [h2, *contexts][:layers], [*y, *outputs][:copies]
    np.testing.assert_allclose(batched(architecture, w, days), y, atol=1e-5)


@pytest.mark.parametrize(("inputs", "h1", "h2", "c"), [(12, 2, 3, 2), (18, 3, 4, 2), (12, 5, 7, 4)])
def test_weight_counts_match_formulas_1_and_2(inputs, h1, h2, c):
    """The formulas count every connection and h2's biases. They leave out the biases of h1 and of the output."""
    formulas = {
        "ar-mcrn-a": c * h2**2 + inputs * h2 + 2 * h2 + inputs * h1 + h1,
        "ar-mcrn-b": c * h2**2 + inputs * h2 + 2 * h2 + h1 * h2 + h1,
    }
    for name, expected in formulas.items():
        network = build(name, {"context_layers": c}).initial(RANDOM(0), inputs, h1, h2)
        assert sum(array.size for array in network.values()) == expected + h1 + 1


def inputs_of(row, **params):
    architecture = build("ar-mcrn-a", params)
    history = check(town_with_all_weather("P1D"), architecture, NOW).history
    facts = {"least_base": np.ones(1), "months": np.arange(1, 13)}
    inputs, target = architecture.patterns(facts, history, np.array([row]), RANDOM(0))
    return inputs[:, -1, 0], target.item(), history.load[:, 0], history.weather.mean(axis=1)


def test_the_18_inputs_are_those_of_the_paper_in_its_order():
    t = 122  # Thursday 2 May 2024, the day after a holiday.
    inputs, target, load, weather = inputs_of(t)
    changes = [weather[day, variable] - weather[day - 1, variable] for variable in range(4) for day in (t, t - 1)]
    np.testing.assert_allclose(inputs, [0, 1, 0, 1, 1, 0, 1, 0, 1, *changes, load[t - 1] / load[t - 2] - 1])
    assert target == pytest.approx(load[t] / load[t - 1] - 1)


def test_absolute_and_weather_only_inputs():
    inputs, target, load, weather = inputs_of(122, weather="temperature", inputs="absolute")
    np.testing.assert_allclose([*inputs[9:], target], [weather[122, 0], weather[121, 0], load[121], load[122]])
    np.testing.assert_array_equal(inputs_of(122, past_load=False)[0], inputs_of(122)[0][:-1])


def test_a_sunday_is_flagged_only_when_days_off_are():
    assert inputs_of(125)[0][4:9].tolist() == [0, 0, 1, 0, 0]
    assert inputs_of(125, day_status="day-off")[0][4:9].tolist() == [0, 0, 1, 1, 1]


def test_the_structure_follows_the_weather_that_the_series_has():
    architecture = build("ar-mcrn-a", BRIEF)
    assert fitted(architecture, town("P1D"))[0].details["structure"] == "12-2-3-2*3-1"
    assert fitted(architecture, town_with_all_weather("P1D"))[0].details["structure"] == "18-3-4-2*4-1"
    with pytest.raises(Invalid, match="needs cloud_cover, wind_speed, humidity"):
        check(town("P1D"), build("ar-mcrn-a", {"weather": "all"}), NOW)


@pytest.mark.parametrize(("learning", "reaches_back"), [("backprop", False), ("bptt", True)])
def test_only_training_through_time_sends_gradients_to_earlier_days(learning, reaches_back):
    architecture = build("ar-mcrn-a", {"learning": learning})
    pack, inputs = Pack([architecture.initial(RANDOM(0), 12, 2, 3)]), torch.ones(12, 6, 1, requires_grad=True)
    architecture.forward(pack.net(pack.rows), inputs).sum().backward()
    assert inputs.grad[:, -1].any()
    assert bool(inputs.grad[:, :-1].any()) == reaches_back


def test_online_learning_lowers_the_error_a_day_at_a_time():
    fit, _ = fitted(build("ar-mcrn-a", BRIEF | {"learning": "online", "steps": 300}), town("P1D"))
    assert np.mean(fit.learning_curve[-15:]) < 0.5 * np.mean(fit.learning_curve[:15])


def test_online_learning_updates_on_one_day_at_a_time_in_date_order(monkeypatch):
    architecture, updates = build("ar-mcrn-a", BRIEF | {"learning": "online"}), []

    def error(net, examples, real=architecture.error):
        if torch.is_grad_enabled():
            updates.append(examples.targets[0].numpy())
        return real(net, examples)

    monkeypatch.setattr(architecture, "error", error)
    fit, history = fitted(architecture, town("P1D"))
    last_days = architecture.patterns(fit.weights, history, history.targets(7)[-5:], RANDOM(0))[1]
    expected = Scaler.stored(fit.weights, "targets").apply(last_days[None]).reshape(5, 1)
    # The folds' updates, then the first of the retraining, which may stop early.
    np.testing.assert_allclose(updates[:6], [*expected, expected[0]], atol=1e-6)


def test_with_clusters_similar_days_are_those_of_the_target_days_cluster():
    source = town("P1D")
    model = Model.naive(source.spec)
    fit, history = fitted(build("ar-mcrn-a", BRIEF), source, "2024-06-01")
    card = model.card.model_copy(update={"architecture": "ar-mcrn-a", "params": BRIEF | {"clusters": 4}})
    sunday, candidates = 146, np.arange(7, 140)
    rows = tune_on_similar_days(replace(model, card=card), fit.weights, history, sunday, 6)[1]
    assert sunday in clustered_days(history, np.append(candidates, sunday), sunday, 4, 0)
    assert rows.tolist() == clustered_days(history, candidates, sunday, 4, 0).tolist()
    assert history.calendar.off[rows].all()
    # Unlike the nearest days of two targets, two clusters are either the same or share no day.
    clusters = {tuple(clustered_days(history, candidates, row, 4, 0)) for row in range(7, 147, 3)}
    assert 1 < len(clusters) <= 4
    assert sum(map(len, clusters)) == len(set().union(*clusters))
    assert clustered_days(history, candidates[:3], sunday, 32, 0).tolist() == [7, 8, 9]


def test_cross_validation_picks_among_candidates_and_can_keep_the_best_fold():
    params = {"steps": 60, "hidden": [[1, 1], [2, 4]], "learning_rates": [1e-6, 0.05], "ending": "best-fold"}
    fit, _ = fitted(build("ar-mcrn-b", params), town("P1D"))
    assert fit.details["learning_rate"] == 0.05
    assert len(fit.details["fold_mse"]) == 10
    h1, h2 = map(int, fit.details["structure"].split("-")[1:3])
    assert fit.weights["net.W1"].shape == (1, h1, h2)


def test_retraining_stops_once_the_best_folds_error_is_met():
    # Two folds of a short history validate badly, so their error is soon met.
    fit, _ = fitted(build("ar-mcrn-a", {"steps": 200, "folds": 2, "starts": 3}), town("P1D"), "2024-03-01")
    assert fit.details["steps"] < 200
    assert len(fit.weights["net.W2"]) == 3


def test_a_later_day_is_forecast_from_the_forecast_of_the_day_before():
    architecture = build("ar-mcrn-a", BRIEF)
    fit, history = fitted(architecture, town("P1D"))
    load = history.load.copy()
    load[79] = architecture.predict(fit.weights, history, np.array([79]), 0)
    stepwise = architecture.predict(fit.weights, replace(history, load=load), np.array([80]), 0)
    np.testing.assert_allclose(architecture.predict(fit.weights, history, np.array([80]), 1), stepwise, rtol=1e-6)
