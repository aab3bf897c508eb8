from datetime import date, timedelta

import numpy as np
import pytest

from daycurve.domain import Product
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import build
from daycurve.forecasting.evaluation.backtest import BacktestPlan, backtest
from daycurve.forecasting.scores import actuals, coverage, score
from tests.forecasting.made_up import ask, growing_region, load_before, quick_ensemble, town

QUICK = {"steps": 40, "members": 2, "hidden": 8}
START, END = date(2024, 3, 28), date(2024, 4, 3)


def test_a_backtest_equals_a_walk_through_which_never_holds_later_load():
    (result,) = backtest(town(), [build("ensemble", QUICK)], BacktestPlan(START, END, known_until=10)).results
    cutoffs = [f"{START + timedelta(days=day - 1)}T10:00" for day in range(6)]
    model = quick_ensemble(load_before(town(), cutoffs[0]), cutoffs[0], **QUICK)
    walk = [ask(model, load_before(town(), end), str(START + timedelta(days=day))) for day, end in enumerate(cutoffs)]
    times, values, quantiles = (
        np.concatenate([getattr(f, part) for f in walk]) for part in ("times", "values", "quantiles")
    )
    actual = actuals(town(), Product.DAY_AHEAD, times)
    # The walk has the weather of later hours, which moves the estimate for the hour that the clocks skip.
    walked = score(actual, values).model_dump(exclude_none=True)
    assert result.scores.model_dump(include=set(walked)) == pytest.approx(walked, rel=1e-3)
    assert result.coverage == coverage(actual, quantiles[:, 0], quantiles[:, 2])
    assert (result.scores.count, result.weather) == (6 * 24 - 1, {"observed": 6})
    assert {name: each.count for name, each in result.by_day_type.items()} == {
        "holiday": 48,
        "weekend": 47,
        "workday": 48,
    }
    assert (list(result.by_month), len(result.by_hour), result.peak.days) == (["2024-03", "2024-04"], 24, 6)


def test_architectures_are_ranked_and_given_their_skill():
    report = backtest(
        town(), [build("seasonal-naive"), build("ensemble", QUICK)], BacktestPlan(START, END, refit_every=3)
    )
    naive, ensemble = report.results
    assert naive.skill == 0
    assert ensemble.skill == pytest.approx(1 - ensemble.scores.mae / naive.scores.mae)
    assert report.friedman.cases == 6
    assert report.friedman.mean_ranks[1] < report.friedman.mean_ranks[0]


def test_an_annual_backtest_steps_by_years():
    plan = BacktestPlan(date(2020, 1, 1), date(2025, 1, 1), Product.ANNUAL)
    (result,) = backtest(growing_region(), [build("seasonal-naive")], plan).results
    assert result.scores.mae == pytest.approx(np.abs(np.diff(growing_region().all_load.values[-6:])).mean())


@pytest.mark.parametrize(
    ("plan", "code"),
    [
        (BacktestPlan(END, START), "invalid_period"),
        (BacktestPlan(date(2024, 1, 5), END), "too_little_history"),
        (BacktestPlan(date(2025, 1, 1), date(2025, 2, 1)), "nothing_to_score"),
        (BacktestPlan(START, date(2026, 1, 1), refit_every=1), "too_many_trainings"),
    ],
)
def test_a_backtest_that_cannot_work_is_refused(plan, code):
    with pytest.raises(Invalid) as refusal:
        backtest(town(), [build("ensemble")], plan)
    assert refusal.value.code == code
