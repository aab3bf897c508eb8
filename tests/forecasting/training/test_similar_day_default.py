from dataclasses import replace

import numpy as np
import pytest

from app.forecasting.architectures.baselines.seasonal_naive import SeasonalNaive, SeasonalNaiveParams
from app.forecasting.known import known_at
from app.forecasting.training import validation
from app.forecasting.training.offline import validated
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
