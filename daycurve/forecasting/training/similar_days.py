"""Online retraining: a copy of the model is tuned on the past days nearest to the day forecast, or on its cluster."""

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.base import Weights
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.model import Model

CLUSTER_SIZE = 40
YEAR_OF_AGE = 0.5
"""A year's age counts like this many standard deviations of temperature, so that recent days are favoured."""
CLUSTERING_ROUNDS = 20
SMALLEST_CLUSTER = 7
"""Tuning on fewer days would learn their noise."""


def nearest_days(history: History, candidates: Ints, row: int) -> Ints:
    """The candidates most like a row in weather, day type and time of year, in date order."""
    traits = _traits(history, candidates, YEAR_OF_AGE)
    distances = ((traits[candidates] - traits[row]) ** 2).sum(axis=1)
    size = min(CLUSTER_SIZE, -(-len(candidates) // 2))
    return np.sort(candidates[np.argsort(distances, kind="stable")[:size]])


def clustered_days(history: History, candidates: Ints, row: int, clusters: int, seed: int) -> Ints:
    """The candidates in the k-means cluster whose centre is nearest to a row, in date order."""
    traits = _traits(history, candidates, year_of_age=0)
    points = traits[candidates]
    # No more clusters than this, so that at least one is large enough.
    count = max(min(clusters, len(points) // SMALLEST_CLUSTER), 1)
    centres = points[np.random.default_rng(seed).choice(len(points), count, replace=False)]
    for _ in range(CLUSTERING_ROUNDS):
        labels = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        for label in np.unique(labels):
            centres[label] = points[labels == label].mean(axis=0)
    distances = ((centres - traits[row]) ** 2).sum(axis=1)
    distances[np.bincount(labels, minlength=count) < min(SMALLEST_CLUSTER, len(points))] = np.inf
    return candidates.compress(labels == distances.argmin())


def _traits(history: History, candidates: Ints, year_of_age: float) -> Floats:
    """(rows, traits), scaled so that distance measures how unlike two days are."""
    calendar = history.calendar
    columns: list[Floats] = [
        4.0 * calendar.off,
        1.0 * calendar.holiday,
        0.7 * (calendar.off & np.roll(calendar.off, 1)),
        0.4 * (~calendar.off & np.roll(calendar.off, 1)),
        np.cos(calendar.season),
        np.sin(calendar.season),
        year_of_age * history.periods / 365,
    ]
    for index, variable in enumerate(history.variables):
        table = history.weather_forecast[..., index]
        summaries = [table.mean(axis=1), table.max(axis=1)] if variable == "temperature" else [table.mean(axis=1)]
        weight = 1.0 if variable == "temperature" else 0.4
        columns += [weight * summary / (summary[candidates].std() or 1) for summary in summaries]
    return np.column_stack(columns)


def tune_on_similar_days(model: Model, weights: Weights, history: History, row: int, lead: int) -> tuple[Weights, Ints]:
    """Tuned weights, and the rows used. Only days that were over by the row's cut-off are candidates."""
    candidates = history.targets(model.warmup)
    candidates = candidates[(candidates + 1) * history.slots <= row * history.slots - max(lead, 0)]
    if not len(candidates):
        return weights, candidates
    if clusters := model.architecture.similar_day_clusters():
        rows = clustered_days(history, candidates, row, clusters, model.card.seed)
    else:
        rows = nearest_days(history, candidates, row)
    return model.architecture.tune(weights, history, rows, "similar", model.card.seed), rows
