from dataclasses import replace

import numpy as np
import pytest

from daycurve.domain import Product, Stage
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.calendar import calendar_of
from daycurve.forecasting.training.cascade import specialise
from daycurve.forecasting.training.trial import hold_trial
from daycurve.grid import day_number
from tests.forecasting.made_up import ask, at, town, town_model, trained

UNTIL = at("2024-06-01")


def test_a_stage_stays_close_to_its_parent_and_serves_only_its_months():
    season = specialise(town_model(), town(), UNTIL, Stage.SEASON, (3, 4, 5))
    tuned, parent = (ask(model, town(), "2024-05-31").values for model in (season, town_model()))
    assert 0 < np.abs(tuned / parent - 1).max() < 0.01
    with pytest.raises(Invalid, match="serves months 3, 4, 5, not 2024-06-01"):
        ask(season, town(), "2024-05-30", "daily-peak", length=3)


def test_a_stage_is_skipped_with_its_reason():
    with pytest.raises(Invalid, match="needs 20 days, and the history holds 0 in months 7"):
        specialise(town_model(), town(), UNTIL, Stage.MONTH, (7,))
    with pytest.raises(Invalid, match="not trained by gradient"):
        specialise(trained(town(), "2024-06-01", "seasonal-naive"), town(), UNTIL, Stage.MONTH, (5,))


def test_the_worse_model_loses_whichever_side_it_is_on_and_a_tie_goes_to_the_challenger():
    good, naive = town_model(), trained(town(), "2024-06-01", "seasonal-naive")
    pairs = [(naive, good), (good, naive), (good, good)]
    assert [hold_trial(*pair, town(), UNTIL, Product.DAY_AHEAD).challenger_wins for pair in pairs] == [
        False,
        True,
        True,
    ]


def test_a_stage_is_not_promoted_on_a_lead_within_chance():
    def nudged(keep, stage):
        """Last week's load, nudged: a little better on some days and a little worse on others."""
        model = trained(town(), "2024-06-01", "seasonal-naive")
        model = replace(model, card=model.card.model_copy(update={"stage": stage}))
        model.architecture.predict = lambda weights, history, rows, lead: history.latest(rows, lead, 7) * keep
        return model

    champion = nudged(1.0, Stage.OFFLINE)
    offline, month = (
        hold_trial(nudged(0.995, stage), champion, town(), UNTIL, Product.DAY_AHEAD)
        for stage in (Stage.OFFLINE, Stage.MONTH)
    )
    assert (offline.challenger_wins, month.challenger_wins) == (True, False)
    assert month.reason == "The challenger's lead is within chance."


def test_similar_days_are_of_the_same_kind():
    sunday = ask(town_model(), town(), "2024-06-16", similar_days=True).similar_days
    assert len(sunday) == 40
    assert calendar_of(town().spec, np.array([day_number(day) for day in sunday])).off.sum() > 30
