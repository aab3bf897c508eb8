"""The checks. Each one's name says what must hold."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product as combinations

import numpy as np
import safetensors.numpy
from numpy.testing import assert_, assert_allclose, assert_array_equal, assert_equal, assert_raises_regex

from daycurve.domain import Product, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.conformance.case import NOW, Case, at, with_load
from daycurve.forecasting.engine import forecast
from daycurve.forecasting.known import known_at
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.forecasting.scores import actuals
from daycurve.forecasting.training import offline

MOST_ERROR = 0.25
"""As a share of the load. It catches wrong units and rows, and is no test of skill."""
MOST_CHANGE_BY_TUNING = 0.15
LONGEST = {Product.AM_PM: 31, Product.DAILY_PEAK: 31, Product.ANNUAL: 10}
POINTS_AT_CLOCK_CHANGES = {
    Product.DAY_AHEAD: {"2024-03-31": 46, "2024-10-27": 50},
    Product.AM_PM: {"2024-03-31": 2, "2024-10-27": 2},
    Product.DAILY_PEAK: {"2024-03-31": 1, "2024-10-27": 1},
}
INTRADAY_LEAD = -11
"""The day's first 11 slots are known."""


def that_apply_to(case: Case) -> Iterator[Callable[[Case], None]]:
    yield the_same_seed_gives_the_same_model_whatever_came_after_training
    yield a_saved_and_loaded_model_forecasts_the_same
    yield load_after_the_origin_changes_nothing
    yield a_replayed_day_reads_nothing_after_its_own_cutoff
    yield quantiles_are_finite_ordered_and_apart_and_forecasts_are_near
    yield whatever_trains_on_the_least_history_can_forecast_as_far_as_it_serves
    if case.resolution is Resolution.PT30M:
        yield clock_change_days_have_each_interval_once
        if case.architecture.tunable:
            yield similar_days_tune_a_copy_and_leave_the_model_alone


def the_same_seed_gives_the_same_model_whatever_came_after_training(case: Case) -> None:
    until, weather = case.model.card.trained_until, case.source.all_weather
    altered = with_load(case.source, lambda times, values: np.where(times < until, values, 2 * values))
    later = (weather.times >= until)[:, None]
    again = case.trained_on(replace(altered, all_weather=replace(weather, values=weather.values + later)))
    assert_equal(again.card.model_dump(), case.model.card.model_dump())
    _assert_same(case.forecasts(again), case.forecasts())


def a_saved_and_loaded_model_forecasts_the_same(case: Case) -> None:
    document, arrays = case.model.to_stored()
    arrays = safetensors.numpy.load(safetensors.numpy.save(arrays))
    loaded = Model.from_stored(json.loads(json.dumps(document, allow_nan=False)), arrays)
    _assert_same(case.forecasts(loaded), case.forecasts())


def load_after_the_origin_changes_nothing(case: Case) -> None:
    # A year's peak is stamped with its first day, and is not known until it ends.
    unknown_from = at("2021-01-01") if case.annual else case.origin
    altered = with_load(case.source, lambda times, values: np.where(times < unknown_from, values, 1.5 * values))
    _assert_same(case.forecasts(source=altered), case.forecasts())


def a_replayed_day_reads_nothing_after_its_own_cutoff(case: Case) -> None:
    model = case.model
    history = model.view(known_at(case.source, NOW, inputs=model.card.weather).history)
    rows = np.arange(20, 26) if case.annual else np.arange(90, 96)
    leads = [0, history.slots // 2, 2 * history.slots] + [INTRADAY_LEAD] * (Product.INTRADAY in case.products)
    # A gap just before the cut-off must not be filled from what follows it.
    for lead, gap in combinations(leads, (0, 1)):
        known, cutoff = history.load.copy(), rows[2] * history.slots - lead
        known.ravel()[cutoff - gap : cutoff] = np.nan
        load = known.copy()
        load.ravel()[cutoff:] *= 1.3
        real, altered = (
            model.architecture.predict(model.weights, each, rows, lead)[:3, max(-lead, 0) :]
            for each in (replace(history, load=known), replace(history, load=load))
        )
        assert_allclose(altered, real, rtol=1e-5, err_msg=f"`predict` reads past its cut-off at a lead of {lead}.")


def quantiles_are_finite_ordered_and_apart_and_forecasts_are_near(case: Case) -> None:
    for result in case.forecasts():
        # Otherwise it is the fallback that is checked.
        assert_(result.rejected is None, f"{result.product}: {result.rejected}")
        assert_(np.isfinite(result.quantiles).all(), f"{result.product}: a quantile is not finite.")
        assert_((np.diff(result.quantiles, axis=1) > 0).all(), f"{result.product}: quantiles meet or cross.")
        assert_allclose(result.quantiles[:, 1], result.values)
        error = np.mean(np.abs(result.values / actuals(case.source, result.product, result.times) - 1))
        assert_(error < MOST_ERROR, f"{result.product}: the forecast is off by {error:.0%}.")


def whatever_trains_on_the_least_history_can_forecast_as_far_as_it_serves(case: Case) -> None:
    needed = case.architecture.min_periods(case.resolution)
    with assert_raises_regex(Invalid, f"needs {needed} .* holds {needed - 1}"):
        offline.check(case.source, case.architecture, case.end_of(needed - 1))
    model = offline.train(case.source, case.architecture, case.end_of(needed), seed=0)
    for product in case.products:
        request = ForecastRequest(product, case.end_of(needed), length=LONGEST.get(product))
        quantiles = forecast(model, case.source, request).quantiles
        assert_((quantiles[:, -1] > quantiles[:, 0]).all(), f"{product}: the band has no width.")


def clock_change_days_have_each_interval_once(case: Case) -> None:
    for product in [each for each in case.products if each in POINTS_AT_CLOCK_CHANGES][:1]:
        for day, points in POINTS_AT_CLOCK_CHANGES[product].items():
            result = case.forecast_of(day, product)
            assert_equal((len(np.unique(result.times)), len(result.values), result.times[0]), (points, points, at(day)))


def similar_days_tune_a_copy_and_leave_the_model_alone(case: Case) -> None:
    day, before = "2024-04-10", {name: array.copy() for name, array in case.model.weights.items()}
    plain, tuned, again = (case.forecast_of(day, case.products[0], choice) for choice in (False, True, True))
    assert_equal(plain.similar_days, [])
    assert_(str(max(tuned.similar_days)) < day, "It was tuned on days that were not yet known.")
    change = np.abs(tuned.values / plain.values - 1).max()
    assert_(0 < change < MOST_CHANGE_BY_TUNING, f"Tuning moved the forecast by {change:.0%}.")
    _assert_same([again], [tuned])
    assert_equal(dict(case.model.weights), before, "`tune` changed the weights that it was given.")


def _assert_same(results: Sequence[Forecast], others: Sequence[Forecast]) -> None:
    for result, other in zip(results, others, strict=True):
        assert_array_equal(result.values, other.values, f"The values of {result.product} differ.")
        assert_array_equal(result.quantiles, other.quantiles, f"The quantiles of {result.product} differ.")
