"""What a model scores, one period ahead, on days that it did not train on."""

import numpy as np
from pydantic import JsonValue

from app.domain import Floats, Product
from app.forecasting.inputs.history import History
from app.forecasting.inputs.load_table import peaks
from app.forecasting.model import Model
from app.forecasting.scores import score
from app.forecasting.training.similar_days import tune_on_similar_days

VALIDATION_ROWS = 90
OVERFIT_RATIO = 1.5
"""Of the squared error on held-out days to that on the days trained on."""
SIMILAR_DAY_TRIALS = 40
SIMILAR_DAY_EVIDENCE = 1.65
"""Standard errors by which tuning must win: one-sided 95%."""
SIMILAR_DAY_GAIN = 0.01
"""The least share of the error that tuning must save, since it doubles a forecast's time."""


def validate(model: Model, history: History) -> dict[str, JsonValue]:
    """`Scores` of the model's own output, with those of its AM and PM peaks and an over-fit flag."""
    architecture = model.architecture
    in_season = np.isin(history.calendar.month, model.card.months)
    rows = model.held_out_rows(history)
    rows = rows[in_season[rows]][-VALIDATION_ROWS:]
    if not len(rows):
        return {"count": 0}
    actual, predicted = history.load[rows], architecture.predict(model.validation_weights, history, rows, 0)
    scores = score(actual.ravel(), predicted.ravel())
    metrics: dict[str, JsonValue] = scores.model_dump()
    if Product.AM_PM in model.products:
        for index, half in enumerate(("am", "pm")):
            metrics[half] = score(peaks(actual, 2)[:, index], peaks(predicted, 2)[:, index]).model_dump()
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


def similar_days_help(model: Model, history: History) -> tuple[bool, dict[str, JsonValue]]:
    """Whether tuning on similar days clearly beats going without, and the figures."""
    rows = model.held_out_rows(history)
    rows = rows[np.isin(history.calendar.month[rows], model.card.months) & (rows >= model.warmup + 14)]
    rows = rows[rows >= len(history.periods) - 365]
    if len(rows) < 10:
        return False, {"days": len(rows)}
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, SIMILAR_DAY_TRIALS).astype(np.int64))]

    def miss(row: int, tuned: bool) -> float:
        weights = (
            tune_on_similar_days(model, model.validation_weights, history, row, 0)[0]
            if tuned
            else model.validation_weights
        )
        predicted: Floats = model.architecture.predict(weights, history, np.array([row]), 0)[0]
        return float(np.nanmean(np.abs(predicted - history.load[row])))

    plain, tuned = (np.array([miss(row, choice) for row in rows.tolist()]) for choice in (False, True))
    gain = plain - tuned
    needed = max(SIMILAR_DAY_EVIDENCE * gain.std(ddof=1) / np.sqrt(len(gain)), SIMILAR_DAY_GAIN * plain.mean())
    helps = bool(gain.mean() > needed)
    return helps, {"days": len(rows), "mae_without": float(plain.mean()), "mae_with": float(tuned.mean())}
