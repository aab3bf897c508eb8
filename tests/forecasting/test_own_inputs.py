"""Numbers that are known ahead, and other people's forecasts."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from daycurve.domain import DAY, HOUR, OBSERVED, InputReadings, InputSpec
from daycurve.forecasting.architectures import build
from daycurve.forecasting.evaluation.backtest import BacktestPlan, backtest
from daycurve.forecasting.known import known_at
from daycurve.forecasting.known.weather import WeatherInput
from daycurve.forecasting.model import Model
from daycurve.grid import Clock
from tests.forecasting.made_up import (
    ZONE,
    ask,
    at,
    codes,
    mape,
    quick_ensemble,
    town,
    town_model,
    trained,
    weather_rows,
    width,
    with_load,
)

ORIGIN, TOMORROW = "2024-07-09T10:00", "2024-07-10"
TIMES = town().all_load.times
DAYS = Clock(ZONE).wall(TIMES) // DAY
PRICE = np.random.default_rng(0).uniform(0.05, 0.25, 400)[DAYS % 400]
DAY_BEFORE = Clock(ZONE).day_starts(DAYS - 1) + 7 * HOUR


def given(source, name, kind, values, issued=OBSERVED, times=TIMES, daily=False):
    rows = InputReadings(times, values, np.full(len(times), daily), np.broadcast_to(issued, times.shape))
    return replace(source, spec=replace(source.spec, inputs=(InputSpec(name, kind),)), inputs={name: rows})


def cut(source, keep):
    return replace(source, inputs={name: rows.where(keep(rows)) for name, rows in source.inputs.items()})


def tomorrow(model, source, **options):
    return ask(model, source, TOMORROW, as_of=ORIGIN, **options)


@cache
def priced():
    source = given(with_load(town(), lambda _, values: values * (1.15 - PRICE)), "price", "number", PRICE, DAY_BEFORE)
    return source, quick_ensemble(source, "2024-07-01")


def test_a_number_known_ahead_is_learned_and_explained():
    source, model = priced()
    days = [f"2024-07-{day:02}" for day in range(3, 13)]
    assert list(model.card.numbers) == ["price"] and list(model.card.weather) == ["temperature"]
    assert np.mean([mape(ask(model, source, day), source) for day in days]) < 2.2
    dear = given(source, "price", "number", np.where(at(TOMORROW) <= TIMES, 0.25, PRICE), DAY_BEFORE)
    result = tomorrow(model, dear, explain=True)
    parts = {name: part for name, part in vars(result.explanation).items() if part is not None}
    np.testing.assert_allclose(sum(parts.values()), result.values)
    assert parts["inputs"].mean() == pytest.approx(-0.1 / 0.9 * result.values.mean(), rel=0.35)
    assert list(result.weather_read.values) == ["temperature"]


def test_a_number_that_is_missing_or_not_yet_issued_gives_a_warning_and_a_wider_band():
    source, model = priced()
    whole = tomorrow(model, source)
    missing = tomorrow(model, cut(source, lambda rows: rows.times < at(TOMORROW)))
    late = tomorrow(model, given(source, "price", "number", PRICE, DAY_BEFORE + 4 * HOUR * (at(TOMORROW) <= TIMES)))
    assert (codes(whole), codes(missing)) == ([], ["input_missing"]) and width(missing) > 1.5 * width(whole)
    np.testing.assert_array_equal(late.quantiles, missing.quantiles)
    assert codes(tomorrow(model, replace(source, spec=town().spec))) == ["input_missing"]
    assert "for 24 hours" in missing.warnings[0].message
    assert "input_missing" not in codes(ask(model, source, "2024-03-31"))


@pytest.mark.parametrize(("factor", "code"), [(1000, "input_set_aside"), (0.001, "input_extreme")])
def test_a_number_in_another_unit_is_named_and_widens_the_band(factor, code):
    source, model = priced()
    result = tomorrow(model, given(source, "price", "number", PRICE * np.where(at(TOMORROW) <= TIMES, factor, 1)))
    assert codes(result) == [code] and width(result) > 1.5 * width(tomorrow(model, source))


def test_another_forecast_that_is_far_from_its_usual_distance_is_not_followed():
    model, wrong = town_model(), operator(lambda values: np.where(at(TOMORROW) <= TIMES, 0.83 * values, values))
    assert "input_unused" not in codes(tomorrow(model, operator())) and "input_unused" in codes(tomorrow(model, wrong))
    np.testing.assert_array_equal(tomorrow(model, wrong).values, tomorrow(model, town()).values)


def test_a_number_that_comes_monthly_holds_until_the_next():
    months = np.array([at(f"2024-{month:02}-01") for month in range(1, 8)])
    source = given(town(), "solar", "number", np.arange(7.0), times=months, daily=True)
    known = known_at(source, at("2024-07-20"), inputs={"solar": WeatherInput(daily=False, usual=0)})
    table = known.numbers["solar"].best
    assert (set(table[:31].ravel()), set(table[31:60].ravel()), set(table[-1])) == ({0}, {1}, {6})


def held(times, issued=OBSERVED, as_of="2024-07-20"):
    source = given(town(), "x", "number", np.arange(float(len(times))), issued, times, daily=True)
    return known_at(source, at(as_of), inputs={"x": WeatherInput(daily=False, usual=0)}).numbers["x"]


def test_sparse_numbers_hold_however_they_are_issued_or_spaced_and_a_feed_that_stops_lapses():
    months = np.array([at(f"2024-{month:02}-01") for month in range(1, 8)])
    late = held(months, months + 2 * DAY)
    assert (late.best[30:34, 0].tolist(), late.forecast[30:34, 0].tolist()) == ([0, 1, 1, 1], [0, 0, 0, 1])
    assert np.isfinite(late.best).all()
    changes = ("01-01", "01-02", "02-17", "02-18", "04-01", "04-02", "06-20", "06-21")
    assert np.isfinite(held(np.array([at(f"2024-{day}") for day in changes])).best).all()
    assert np.isnan(held(months[:3]).best[-1]).all()
    days = at("2024-01-01") + DAY * np.array([0, *range(40, 60)])
    for issued in (OBSERVED, days - DAY):
        assert np.isfinite(held(days, issued).best).all(axis=1).sum() == len(days)


@cache
def plain():
    """A model that knows nothing of the weather."""
    return trained(town(), "2024-06-01", "autoregression")


def operator(values=None, issued=DAY_BEFORE):
    """It runs 60 MW low, and is otherwise far better than the same time last week."""
    noisy = town().all_load.values - 60 + np.random.default_rng(1).normal(0, 4, len(TIMES))
    return given(town(), "operator", "forecast", noisy if values is None else values(noisy), issued)


def test_a_better_forecast_is_corrected_for_its_bias_and_gets_most_of_the_say():
    alone, helped = tomorrow(plain(), town()), tomorrow(plain(), operator(), explain=True)
    assert mape(helped, town()) < 0.7 < mape(alone, town()) and helped.other_weights["operator"] > 0.9
    assert width(helped) < width(alone) / 2 and codes(helped) == []
    np.testing.assert_allclose(helped.explanation.inputs, helped.values - alone.values, atol=1e-6)


def test_a_worse_forecast_gets_little_say():
    rough = operator(lambda values: values + np.random.default_rng(2).normal(0, 40, len(values)))
    assert 0 < tomorrow(town_model(), rough).other_weights["operator"] < 0.25


@pytest.mark.parametrize(
    ("source", "code"),
    [
        (lambda: cut(operator(), lambda rows: rows.times < at(TOMORROW)), "input_missing"),
        (lambda: operator(issued=DAY_BEFORE + 4 * HOUR), "input_missing"),
        (lambda: operator(lambda values: np.where(at(TOMORROW) <= TIMES, 1000 * values, values)), "input_unused"),
        (lambda: cut(operator(), lambda rows: rows.times > at("2024-07-06")), "input_unused"),
    ],
    ids=["missing", "issued after the origin", "in another unit", "new"],
)
def test_without_a_usable_other_forecast_the_model_stands_alone_with_its_own_band(source, code):
    result = tomorrow(plain(), source())
    assert codes(result) == [code]
    np.testing.assert_array_equal(result.quantiles, tomorrow(plain(), town()).quantiles)


def test_a_backtest_scores_the_other_forecast_beside_ours():
    plan = BacktestPlan(date(2024, 7, 1), date(2024, 7, 8), known_until=10)
    report = backtest(operator(), [build("seasonal-naive")], plan)
    assert report.other_forecasts["operator"].bias == pytest.approx(-60, abs=1)
    assert report.other_forecasts["operator"].count == report.results[0].scores.count == 168


def test_the_same_time_last_week_is_never_blended_since_skill_is_measured_by_it():
    naive = Model.naive(town().spec)
    np.testing.assert_array_equal(tomorrow(naive, operator()).values, tomorrow(naive, town()).values)


def test_another_forecast_does_not_damp_a_what_if():
    def both(source, degrees, product="day-ahead"):
        weather = weather_rows(town(), TOMORROW, "2024-07-11", degrees)
        return [tomorrow(town_model(), source, product=product, weather=each).values for each in (None, weather)]

    for product in ("day-ahead", "am-pm"):
        assert np.diff(both(operator(), 0, product), axis=0) == pytest.approx(0, abs=0.01)
    curves, alone = both(operator(), 4), both(town(), 4)
    assert (
        np.diff(curves, axis=0) == pytest.approx(np.diff(alone, axis=0), abs=0.01)
        and np.diff(alone, axis=0).mean() > 10
    )
    highest = np.reshape(curves, (2, 2, 12)).max(axis=2)
    assert np.diff(both(operator(), 4, "am-pm"), axis=0) == pytest.approx(np.diff(highest, axis=0), rel=0.1)


@pytest.mark.parametrize(("issued", "named"), [(OBSERVED, ["operator"]), (DAY_BEFORE, [])])
def test_a_backtest_names_inputs_that_have_no_issue_times(issued, named):
    plan = BacktestPlan(date(2024, 7, 1), date(2024, 7, 3))
    assert backtest(operator(issued=issued), [build("seasonal-naive")], plan).undated_inputs == named
