"""What every architecture must do. A new one needs no test here, only quick settings if its defaults are slow."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import safetensors.numpy

from daycurve.domain import Product, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import ARCHITECTURES, build
from daycurve.forecasting.known import known_at
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import actuals
from daycurve.forecasting.training.offline import check
from tests.forecasting.architectures.quick import QUICK
from tests.forecasting.made_up import NOW, ask, at, growing_region, town_with_all_weather, trained, with_load

TRAINED_UNTIL = "2024-03-20"
CASES = [
    pytest.param(name, resolution, id=f"{name}-{resolution}")
    for name, kind in ARCHITECTURES.items()
    for resolution in (Resolution.PT30M, Resolution.PT12H, Resolution.P1D, Resolution.P1Y)
    if kind.products_at(resolution)
]
each_case = pytest.mark.parametrize(("name", "resolution"), CASES)


def source_at(resolution):
    return growing_region() if resolution is Resolution.P1Y else town_with_all_weather(resolution)


def train(name, resolution, source=None, until=None, seed=0):
    until = until or ("2018-01-01" if resolution is Resolution.P1Y else TRAINED_UNTIL)
    return trained(source or source_at(resolution), until, name, seed, **QUICK.get(name, {}))


model_of = cache(train)


def every_product(model, source, as_of="2024-04-09T10:00"):
    longer = {Product.AM_PM: 3, Product.DAILY_PEAK: 3, Product.ANNUAL: 2, Product.INTRADAY: 20}
    if model.card.resolution is Resolution.P1Y:
        as_of = "2021-06-01"
    return [ask(model, source, None, product, as_of, length=longer.get(product)) for product in model.products]


def assert_equal(results, others):
    for result, other in zip(results, others, strict=True):
        np.testing.assert_array_equal(result.values, other.values)
        np.testing.assert_array_equal(result.quantiles, other.quantiles)


@each_case
def test_the_same_seed_gives_the_same_model_whatever_came_after_training(name, resolution):
    model, source = model_of(name, resolution), source_at(resolution)
    altered = with_load(source, lambda times, values: np.where(times < model.card.trained_until, values, 2 * values))
    weather = source.all_weather
    later = (weather.times >= model.card.trained_until)[:, None]
    again = train(name, resolution, replace(altered, all_weather=replace(weather, values=weather.values + later)))
    assert again.card == model.card
    assert_equal(every_product(again, source), every_product(model, source))


@each_case
def test_a_saved_and_loaded_model_forecasts_the_same(name, resolution):
    model, source = model_of(name, resolution), source_at(resolution)
    document, arrays = model.to_stored()
    arrays = safetensors.numpy.load(safetensors.numpy.save(arrays))
    loaded = Model.from_stored(json.loads(json.dumps(document, allow_nan=False)), arrays)
    assert_equal(every_product(loaded, source), every_product(model, source))


@each_case
def test_load_after_the_origin_changes_nothing(name, resolution):
    model, source = model_of(name, resolution), source_at(resolution)
    origin = at("2021-01-01" if resolution is Resolution.P1Y else "2024-04-09T10:00")
    altered = with_load(source, lambda times, values: np.where(times < origin, values, 1.5 * values))
    assert_equal(every_product(model, altered), every_product(model, source))


@each_case
@pytest.mark.parametrize("gap", [False, True], ids=["whole", "gap-at-the-cutoff"])
def test_a_replayed_day_reads_nothing_after_its_own_cutoff(name, resolution, gap):
    model = model_of(name, resolution)
    history = model.view(known_at(source_at(resolution), NOW, inputs=model.card.weather).history)
    rows = np.arange(20, 26) if history.annual else np.arange(90, 96)
    leads = [0, history.slots // 2, 2 * history.slots] + [-11] * (Product.INTRADAY in model.products)
    for lead in leads:
        known, cutoff = history.load.copy(), rows[2] * history.slots - lead
        known.ravel()[cutoff - gap : cutoff] = np.nan
        load = known.copy()
        load.ravel()[cutoff:] *= 1.3
        real, altered = (
            model.architecture.predict(model.weights, each, rows, lead)[:3, max(-lead, 0) :]
            for each in (replace(history, load=known), replace(history, load=load))
        )
        np.testing.assert_allclose(altered, real, rtol=1e-5)


@each_case
def test_quantiles_are_finite_ordered_and_apart_and_forecasts_are_near(name, resolution):
    model, source = model_of(name, resolution), source_at(resolution)
    for result in every_product(model, source):
        assert np.isfinite(result.quantiles).all()
        assert (np.diff(result.quantiles, axis=1) > 0).all()
        np.testing.assert_allclose(result.quantiles[:, 1], result.values)
        assert np.mean(np.abs(result.values / actuals(source, result.product, result.times) - 1)) < 0.25


@pytest.mark.parametrize(("name", "resolution"), [case for case in CASES if case.values[1] is Resolution.PT30M])
@pytest.mark.parametrize(("day", "half_hours"), [("2024-03-31", 46), ("2024-10-27", 50)])
def test_clock_change_days_have_each_interval_once(name, resolution, day, half_hours):
    model = model_of(name, resolution)
    result = ask(model, source_at(resolution), day, model.products[0])
    expected = {Product.DAY_AHEAD: half_hours, Product.AM_PM: 2, Product.DAILY_PEAK: 1}[result.product]
    assert len(np.unique(result.times)) == len(result.values) == expected
    assert result.times[0] == at(day)


@each_case
def test_whatever_trains_on_the_least_history_can_forecast_as_far_as_it_serves(name, resolution):
    source, architecture = source_at(resolution), build(name, QUICK.get(name))
    needed, annual = architecture.min_periods(resolution), resolution is Resolution.P1Y
    end, too_early = (
        f"{1995 + count}-01-01" if annual else str(np.datetime64("2024-01-01") + count)
        for count in (needed, needed - 1)
    )
    with pytest.raises(Invalid, match=f"needs {needed} .* holds {needed - 1}"):
        check(source, architecture, at(too_early))
    model = train(name, resolution, until=end)
    longest = {Product.AM_PM: 31, Product.DAILY_PEAK: 31, Product.ANNUAL: 10}
    for product in model.products:
        result = ask(model, source, None, product, end, length=longest.get(product))
        assert (result.quantiles[:, 2] > result.quantiles[:, 0]).all()


@pytest.mark.parametrize(
    ("name", "resolution"),
    [case for case in CASES if ARCHITECTURES[case.values[0]].tunable and case.values[1] is Resolution.PT30M],
)
def test_similar_days_tune_a_copy_and_leave_the_model_alone(name, resolution):
    model, source = model_of(name, resolution), source_at(resolution)
    before = {key: array.copy() for key, array in model.weights.items()}
    plain, tuned, again = (
        ask(model, source, "2024-04-10", model.products[0], similar_days=choice) for choice in (False, True, True)
    )
    assert plain.similar_days == []
    assert str(max(tuned.similar_days)) < "2024-04-10"
    assert 0 < np.abs(tuned.values / plain.values - 1).max() < 0.15
    assert_equal([again], [tuned])
    for key, array in before.items():
        np.testing.assert_array_equal(model.weights[key], array)
