"""Every published architecture on load that its paper never met, and on parameters that ask too much."""

import numpy as np
import pytest

from daycurve.domain import WEATHER_VARIABLES, Resolution, Stage
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import ARCHITECTURES, build
from daycurve.forecasting.known import known_at
from daycurve.forecasting.training.cascade import specialise
from tests.forecasting.architectures.papers.by_hand import fitted
from tests.forecasting.architectures.quick import QUICK
from tests.forecasting.made_up import NOW, at, growing_region, town, trained, with_load

PUBLISHED = [name for name in ARCHITECTURES if name not in ("ensemble", "pooled", "seasonal-naive")]
LOADS = {
    "constant": lambda times, values: np.full_like(values, 500),
    "zero": lambda times, values: 0 * values,
    "crossing zero": lambda times, values: values - 1050,
    "negative": lambda times, values: -values,
    "with holes": lambda times, values: np.where((times // 86400 % 9 == 0) | (times // 3600 % 24 == 3), np.nan, values),
}


def short_town(resolution="PT1H"):
    return town(resolution, days=70, variables=WEATHER_VARIABLES)


def assert_near_at_any_lead(name, source):
    architecture = build(name, QUICK.get(name))
    fit, history = fitted(architecture, source)
    rows = history.targets(0)[-7:]
    spread = np.nanmax(history.load) - np.nanmin(history.load)
    assert np.isfinite(fit.learning_curve).all()
    for periods, tolerance in ((0, 0.3), (3 if history.annual else 14, 1.0)):
        forecast = architecture.predict(fit.weights, history, rows, periods * history.slots)
        assert np.isfinite(forecast).all()
        assert np.nanmean(np.abs(forecast - history.load[rows])) <= tolerance * spread + 1e-6


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("name", PUBLISHED)
def test_awkward_load_is_forecast_near_its_values(name, load):
    assert_near_at_any_lead(name, with_load(growing_region() if name == "elman" else short_town(), LOADS[load]))


@pytest.mark.parametrize("name", [name for name in PUBLISHED if ARCHITECTURES[name].products_at(Resolution.PT5M)])
def test_five_minute_load_is_forecast(name):
    assert_near_at_any_lead(name, short_town("PT5M"))


@pytest.mark.parametrize("name", ["ar-mcrn-a", "am-pm-mlp", "anfis", "weather-mlp"])
def test_the_cascade_fits_its_months_better_than_its_parent(name):
    source, until = town(variables=WEATHER_VARIABLES), "2024-06-01"
    parent = trained(source, until, name, **QUICK[name])
    season = specialise(parent, source, at(until), Stage.SEASON, (4, 5))
    history = parent.view(known_at(source, NOW, inputs=parent.card.weather).history)
    # One step ahead, which is what tuning trains: for the nine-lag networks that is an hour, not a day.
    network = parent.architecture
    inputs, targets = network.patterns(parent.weights, history, np.arange(91, 152), np.random.default_rng(0))
    before, after = (np.nanmean((network.respond(each.weights, inputs) - targets) ** 2) for each in (parent, season))
    assert after < before


def bounded(schema):
    if "anyOf" in schema:
        return all(map(bounded, schema["anyOf"]))
    if schema.get("type") == "array":
        return "maxItems" in schema and all(map(bounded, schema.get("prefixItems") or [schema["items"]]))
    return "enum" in schema or "maximum" in schema or schema["type"] in ("boolean", "null")


@pytest.mark.parametrize("name", PUBLISHED)
def test_every_parameter_is_described_and_bounded(name):
    for parameter, schema in ARCHITECTURES[name].params_type.model_json_schema()["properties"].items():
        assert schema.get("description"), parameter
        assert bounded(schema), parameter


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("ar-mcrn-a", {"hidden": [[32, 32]] * 8, "learning_rates": [0.1] * 8}),
        ("ar-mcrn-b", {"context_layers": 14, "steps": 20_000}),
        ("lag-mlp", {"trainer": "ga", "population": 200, "hidden": 64}),
        ("elman", {"hidden": [32] * 16, "starts": 10}),
        ("am-pm-mlp", {"trainings": 32, "hidden": 64, "steps": 20_000}),
        ("layer-recurrent", {"hidden": 64, "steps": 20_000}),
    ],
)
def test_settings_that_are_too_much_together_are_refused(name, params):
    with pytest.raises(Invalid, match="may be at most"):
        build(name, params)


def test_a_rate_that_diverges_is_reported_and_gives_no_model():
    with pytest.raises(Invalid, match="diverged"):
        trained(short_town(), "2024-03-01", "weather-mlp", optimiser="plain", learning_rate=1, hidden=64, steps=200)
