"""What a model scores, one period ahead, on days that it did not train on."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import JsonValue

from daycurve.domain import Floats, Ints, Product
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import peaks
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import Actuals, score
from daycurve.forecasting.training.held_out import (
    daily_misses,
    dropped_rows,
    held_out_forecasts,
    mean_daily_miss,
    with_dropped,
)
from daycurve.forecasting.training.similar_days import tune_on_similar_days

VALIDATION_ROWS = 90
OVERFIT_RATIO = 1.5
"""Of the squared error on held-out days to that on the days trained on."""
FEWEST_SIMILAR_DAY_TRIALS = 10
SIMILAR_DAY_TRIALS = 40
FULL_SIMILAR_DAY_TRIALS = 180
"""A day's gain scatters by about a third of the mean error, so these find a true gain of 7% nine times in ten."""
MORNING_HOUR = 9
SIMILAR_DAY_EVIDENCE = 1.65
"""Standard errors by which tuning must win: one-sided 95%."""
SIMILAR_DAY_GAIN = 0.01
"""The least share of the error that tuning must save, since it doubles a forecast's time."""


def validate(model: Model, history: History, actuals: Actuals | None = None) -> dict[str, JsonValue]:
    """`Scores` of the model's own output, with those of its AM and PM peaks and an over-fit flag.

    `actuals` are tables like `history.load`. Without them, the scores do not say what they leave out.
    """
    architecture, actuals = model.architecture, actuals or Actuals.given(history.load)
    in_season = np.isin(history.calendar.month, model.card.months)
    rows = model.held_out_rows(history)
    rows = rows[in_season[rows]][-VALIDATION_ROWS:]
    if not len(rows):
        return {"count": 0}
    dropped = dropped_rows([model], history, actuals, rows, VALIDATION_ROWS)
    actual, predicted = with_dropped(actuals, rows, dropped), held_out_forecasts(model, history, rows, dropped)
    scores = actual.score(predicted)
    metrics: dict[str, JsonValue] = scores.model_dump()
    if Product.AM_PM in model.products:
        for index, half in enumerate(("am", "pm")):
            metrics[half] = actual.as_peaks(2)[:, index].score(peaks(predicted, 2)[:, index]).model_dump()
    seen = np.setdiff1d(history.targets(model.warmup), model.held_out_rows(history))
    seen = seen[in_season[seen] & (seen >= rows[0] - 3 * history.cycle)]
    training = None
    if len(seen):
        training = score(
            history.load[seen].ravel(), architecture.predict(model.validation_weights, history, seen, 0).ravel()
        ).mse
    metrics["training_mse"] = training
    metrics["overfit"] = None if training is None else bool((scores.mse or 0) > OVERFIT_RATIO * training)
    return metrics


@dataclass(frozen=True)
class SimilarDayErrors:
    """Each day's mean absolute error, without tuning on similar days and with it."""

    periods: Ints
    plain: Floats
    tuned: Floats
    counts: dict[str, int] = field(default_factory=dict)
    """What those days leave out: see `Actuals.counts`."""
    plain_as_sent: float | None = None
    tuned_as_sent: float | None = None
    """The means of the same errors, on all their readings as they were sent."""

    def favour_tuning(self, in_use: bool = False) -> bool:
        """Starting takes clear evidence and going on does not, so that chance does not switch it to and fro."""
        if len(self.periods) < FEWEST_SIMILAR_DAY_TRIALS:
            return in_use
        gain = self.plain - self.tuned
        chance = 0 if in_use else SIMILAR_DAY_EVIDENCE * gain.std(ddof=1) / np.sqrt(len(gain))
        return bool(gain.mean() > max(chance, SIMILAR_DAY_GAIN * self.plain.mean()))

    @property
    def figures(self) -> dict[str, JsonValue]:
        if len(self.periods) < FEWEST_SIMILAR_DAY_TRIALS:
            return {"days": len(self.periods)}
        return {
            "days": len(self.periods),
            "mae_without": float(self.plain.mean()),
            "mae_with": float(self.tuned.mean()),
            **self.counts,
            "mae_without_as_sent": self.plain_as_sent,
            "mae_with_as_sent": self.tuned_as_sent,
        }


def similar_days_help(
    model: Model, history: History, actuals: Actuals | None = None
) -> tuple[bool, dict[str, JsonValue]]:
    """Whether tuning a new model on similar days clearly beats going without, and the figures."""
    if model.architecture.cross_fitted:
        # Their tuning is slow and gains little, so the fuller trial is left to the monthly review.
        errors = similar_day_errors(model, history, SIMILAR_DAY_TRIALS, 0, actuals)
    else:
        errors = similar_day_errors(model, history, FULL_SIMILAR_DAY_TRIALS, morning_lead(history), actuals)
    return errors.favour_tuning(), errors.figures


def morning_lead(history: History) -> int:
    """The cells that are still to come today, when tomorrow is forecast in the morning."""
    return history.slots - MORNING_HOUR * history.slots // 24


def similar_day_errors(
    model: Model, history: History, most: int, lead: int, actuals: Actuals | None = None
) -> SimilarDayErrors:
    """On at most so many of the last year's days that the model did not train on, evenly spread."""
    rows = model.held_out_rows(history, lead)
    rows = rows[np.isin(history.calendar.month[rows], model.card.months) & (rows >= model.warmup + 14)]
    rows = rows[rows >= len(history.periods) - 365]
    if len(rows) < FEWEST_SIMILAR_DAY_TRIALS:
        return SimilarDayErrors(history.periods[rows], np.empty(0), np.empty(0))
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, most).astype(np.int64))]

    def predict(row: int, tuned: bool) -> Floats:
        weights = model.weights if history.periods[row] > model.last_trained_period else model.validation_weights
        if tuned:
            weights = tune_on_similar_days(model, weights, history, row, lead)[0]
        predicted: Floats = model.architecture.predict(weights, history, np.array([row]), lead)[0]
        return predicted

    forecasts = [np.array([predict(row, choice) for row in rows.tolist()]) for choice in (False, True)]
    plain, tuned = (daily_misses(history.load[rows], each) for each in forecasts)
    if actuals is None:
        return SimilarDayErrors(history.periods[rows], plain, tuned)
    sent = (mean_daily_miss(actuals.as_sent[rows], each) for each in forecasts)
    return SimilarDayErrors(history.periods[rows], plain, tuned, actuals[rows].counts(), *sent)
