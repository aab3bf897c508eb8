"""The days that validation and trials lose to screening and exclusions, and the errors with those days put back."""

from collections.abc import Sequence

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import Actuals


def dropped_rows(models: Sequence[Model], history: History, actuals: Actuals, scored: Ints, most: int) -> Ints:
    """The rows that all the models could be scored on beside `scored`, had their readings not been left out.

    `scored` holds the last `most` rows that could be scored, or all of them.
    """
    first = scored[0] if len(scored) == most else history.first_row + max(model.warmup for model in models)
    rows = np.setdiff1d(np.arange(first, history.cutoff_cell // history.slots), scored)
    rows = rows[actuals.left_out[rows].any(axis=1)]
    for model in models:
        rows = model.out_of_sample(history, rows[np.isin(history.calendar.month[rows], model.card.months)])
    return rows


def with_dropped(actuals: Actuals, scored: Ints, dropped: Ints) -> Actuals:
    """The scored rows and then the dropped ones, which count only as they were sent."""
    found = actuals[np.append(scored, dropped)]
    found.believed[len(scored) :] = np.nan
    return found


def held_out_forecasts(model: Model, history: History, *row_sets: Ints) -> Floats:
    """One period ahead. Each set is forecast apart, so that its figures do not depend on the others."""
    predict, weights = model.architecture.predict, model.validation_weights
    return np.vstack([predict(weights, history, rows, 0) for rows in row_sets if len(rows)])


def daily_misses(actual: Floats, predicted: Floats) -> Floats:
    """The mean absolute error of each row that has an actual."""
    misses: Floats = np.nanmean(np.abs(predicted - actual)[np.isfinite(actual).any(axis=1)], axis=1)
    return misses


def mean_daily_miss(actual: Floats, predicted: Floats) -> float | None:
    """None if the forecast is not finite."""
    return float(daily_misses(actual, predicted).mean()) if np.isfinite(predicted).all() else None
