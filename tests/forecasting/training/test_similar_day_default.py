from dataclasses import replace

import numpy as np
import pytest

from daycurve.forecasting.architectures.baselines.seasonal_naive import SeasonalNaive, SeasonalNaiveParams
from daycurve.forecasting.known import known_at
from daycurve.forecasting.training import review, validation
from daycurve.forecasting.training.offline import validated
from tests.forecasting.made_up import at, town, trained


class Biased(SeasonalNaive):
    """Runs 200 high, until tuning changes that."""

    tunable = True

    def predict(self, weights, history, rows, lead):
        return super().predict(weights, history, rows, lead) + weights["bias"]

    def tune(self, weights, history, rows, purpose, seed):
        return {"bias": self.tuned_bias}


@pytest.mark.parametrize(("tuned_bias", "on"), [(100, True), (199.5, False), (300, False)])
def test_similar_days_are_on_by_default_only_where_they_clearly_help(monkeypatch, tuned_bias, on):
    monkeypatch.setattr(validation, "SIMILAR_DAY_TRIALS", 20)
    model = replace(trained(town(), "2024-06-01", "seasonal-naive"), weights={"bias": np.array(200)})
    model.__dict__["architecture"] = architecture = Biased(SeasonalNaiveParams())
    architecture.tuned_bias = tuned_bias
    card = validated(model, known_at(town(), at("2024-06-01"), inputs={}).history).card
    figures = card.metrics["similar_days"]
    assert (card.similar_days, figures["days"]) == (on, 20)
    assert figures["mae_with"] - figures["mae_without"] == pytest.approx(tuned_bias - 200, rel=0.1)


@pytest.mark.parametrize(
    ("gain", "scatter", "starts", "goes_on"), [(10, 5, True, True), (3, 30, False, True), (0.5, 0, False, False)]
)
def test_starting_takes_more_evidence_than_going_on(gain, scatter, starts, goes_on):
    plain = np.full(40, 100.0)
    errors = validation.SimilarDayErrors(np.arange(40), plain, plain - gain + scatter * np.resize([1, -1], 40))
    assert (errors.favour_tuning(), errors.favour_tuning(in_use=True)) == (starts, goes_on)


@pytest.mark.parametrize(("tuned_bias", "in_use"), [(100, False), (300, True)])
def test_a_review_reverses_the_setting_on_the_days_known_by_then(monkeypatch, tuned_bias, in_use):
    monkeypatch.setattr(review, "FULL_SIMILAR_DAY_TRIALS", 12)
    model = trained(town("P1D"), "2024-03-01", "seasonal-naive")
    model = replace(model, card=model.card.model_copy(update={"similar_days": in_use}), weights={"bias": np.array(200)})
    model.__dict__["architecture"] = architecture = Biased(SeasonalNaiveParams())
    architecture.tuned_bias = tuned_bias
    assert review.review_similar_days(model, town("P1D"), at("2024-03-10")) is None
    found = review.review_similar_days(model, town("P1D"), at("2024-04-01"))
    assert (found.trial.challenger_wins, found.trial.last_day) == (True, "2024-03-31")
    assert found.trial.challenger_mae < found.trial.champion_mae
    assert found.challenger.card.similar_days is not in_use
    assert found.challenger.weights is model.weights
