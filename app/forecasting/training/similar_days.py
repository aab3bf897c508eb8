"""Online retraining: a copy of the model is tuned on the cluster of past days nearest to the day forecast."""

import numpy as np

from app.domain import Floats, Ints
from app.forecasting.architectures.base import Weights
from app.forecasting.inputs.history import History
from app.forecasting.model import Model

CLUSTER_SIZE = 40
YEAR_OF_AGE = 0.5
"""A year's age counts like this many standard deviations of temperature, so that recent days are favoured."""


def nearest_days(history: History, candidates: Ints, row: int) -> Ints:
    """The candidates most like a row in weather, day type and time of year, in date order."""
    calendar = history.calendar
    columns: list[Floats] = [
        4.0 * calendar.off,
        1.0 * calendar.holiday,
        0.7 * (calendar.off & np.roll(calendar.off, 1)),
        0.4 * (~calendar.off & np.roll(calendar.off, 1)),
        np.cos(calendar.season),
        np.sin(calendar.season),
        YEAR_OF_AGE * history.periods / 365,
    ]
    for index, variable in enumerate(history.variables):
        table = history.outlook[..., index]
        summaries = [table.mean(axis=1), table.max(axis=1)] if variable == "temperature" else [table.mean(axis=1)]
        weight = 1.0 if variable == "temperature" else 0.4
        columns += [weight * summary / (summary[candidates].std() or 1) for summary in summaries]
    traits = np.column_stack(columns)
    distances = ((traits[candidates] - traits[row]) ** 2).sum(axis=1)
    size = min(CLUSTER_SIZE, -(-len(candidates) // 2))
    return np.sort(candidates[np.argsort(distances, kind="stable")[:size]])


def tune_on_similar_days(model: Model, weights: Weights, history: History, row: int, lead: int) -> tuple[Weights, Ints]:
    """Tuned weights, and the rows used. Only days that were over by the row's cut-off are candidates."""
    candidates = history.targets(model.warmup)
    candidates = candidates[(candidates + 1) * history.slots <= row * history.slots - max(lead, 0)]
    if not len(candidates):
        return weights, candidates
    rows = nearest_days(history, candidates, row)
    return model.architecture.tune(weights, history, rows, "similar", model.card.seed), rows
