"""weather-mlp and layer-recurrent."""

from dataclasses import replace
from math import tanh

import numpy as np
import pytest

from daycurve.errors import Invalid
from daycurve.forecasting.architectures import build
from daycurve.forecasting.evaluation.search import PRESETS, expand
from daycurve.forecasting.training.offline import check
from tests.forecasting.architectures.papers.by_hand import batched, fitted, neurons, scrambled
from tests.forecasting.made_up import NOW, town, town_with_all_weather

RANDOM = np.random.default_rng
GOOD_FRIDAY, SATURDAY, WEDNESDAY = 88, 82, 79


@pytest.mark.parametrize("name", ["weather-mlp", "layer-recurrent"])
@pytest.mark.parametrize("layers", [1, 2])
def test_the_forward_pass_follows_the_layers(name, layers):
    architecture = build(name, {"layers": layers, "hidden": 4})
    w, hours = scrambled(architecture.initial(RANDOM(0), 7)), RANDOM(2).random((5, 7))
    states, expected = [[0.0] * 4] * layers, []
    for below in hours:
        for index in range(layers):
            loop = [(w[f"R{index}"], states[index])] if name == "layer-recurrent" else []
            below = states[index] = neurons(tanh, w[f"b{index}"], (w[f"W{index}"], below), *loop)
        expected += neurons(float, w["c"], (w["V"], below))
    np.testing.assert_allclose(batched(architecture, w, hours), expected, atol=1e-5)


def inputs_at_ten(rows, source=None, **params):
    architecture = build("weather-mlp", {"steps": 1} | params)
    fit, history = fitted(architecture, source or town_with_all_weather())
    return architecture.patterns(fit.weights, history, np.array(rows), RANDOM(0))[0][:, 10], history


@pytest.mark.parametrize(
    ("case", "weather_days", "load_days"), [(7, [79], [78]), (9, [79], [72, 65, 58]), (15, [79, 72, 65], [72, 65, 58])]
)
def test_each_case_has_its_inputs_and_only_past_load(case, weather_days, load_days):
    inputs, history = inputs_at_ten([WEDNESDAY], inputs=case)
    expected = [*history.weather[weather_days, 10].ravel(), 3, 1, 10, *history.load[load_days, 10]]
    assert len(expected) == case
    assert inputs[:, 0].tolist() == expected


def test_day_types_are_1_a_half_and_a_tenth():
    assert inputs_at_ten([WEDNESDAY, SATURDAY, GOOD_FRIDAY])[0][4].tolist() == [1, 0.5, 0.1]
    assert inputs_at_ten([WEDNESDAY, SATURDAY, GOOD_FRIDAY], day_types=["weekend"])[0][4].tolist() == [1, 0.5, 0.5]


def test_a_lacking_day_type_or_variable_is_refused_by_name():
    source = town_with_all_weather()
    without_holidays = replace(source, spec=replace(source.spec, country=None))
    with pytest.raises(Invalid, match="day type holiday"):
        check(without_holidays, build("weather-mlp", {"day_types": ["weekend", "holiday"]}), NOW)
    with pytest.raises(Invalid, match="needs wind_speed, humidity"):
        check(town(), build("layer-recurrent"), NOW)
    assert len(inputs_at_ten([WEDNESDAY], town(), variables=["temperature"])[0]) == 5


def test_the_preset_is_the_16_topologies_of_table_1():
    found = [(each.id, each.params.layers, each.params.units) for each in expand(*PRESETS["arora-kaur"], {})]
    kinds = ("weather-mlp", "layer-recurrent")
    assert found == [(kind, layers, units) for kind in kinds for layers in (1, 2) for units in (5, 10, 15, 21)]


@pytest.mark.parametrize(("case", "lead"), [(7, 14), (7, 48), (9, 7 * 24 - 10), (15, 15 * 24)])
def test_own_forecasts_stand_in_for_load_after_the_cutoff(case, lead):
    architecture = build("layer-recurrent", {"inputs": case, "steps": 5})
    fit, history = fitted(architecture, town_with_all_weather())
    load, cutoff = history.load.copy(), 80 * 24 - lead
    for row in range(cutoff // 24, 81):
        forecast = architecture.predict(fit.weights, replace(history, load=load), np.array([row]), 0)[0]
        load[row] = np.where(row * 24 + np.arange(24) < cutoff, load[row], forecast)
    np.testing.assert_allclose(architecture.predict(fit.weights, history, np.array([80]), lead)[0], load[80], 1e-5)


def test_training_ends_at_the_error_goal():
    def steps(goal):
        architecture = build("weather-mlp", {"steps": 30, "error_goal": goal})
        return fitted(architecture, town_with_all_weather())[0].details["steps"]

    assert steps(1) == 3 < steps(0.08) < steps(0) == steps(None) == 30
