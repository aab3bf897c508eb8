"""Mishra and Patra: every tenth day of a year, as in their Table 2, with ISO New England for their own data."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, get_args

import numpy as np

from benchmarks.data import read_set
from benchmarks.papers.experiment import days, midnight, outcomes, table, trained
from daycurve.domain import Product
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.known import known_at
from daycurve.forecasting.model import Model
from daycurve.forecasting.optimisers.initialisers import Initialiser
from daycurve.forecasting.scores import score
from daycurve.grid import day_number

TEST_DAYS = days(date(2006, 2, 7), 33, every=10)
"""Days 38 to 358 of the year."""
MODELS: list[tuple[str, dict[str, Any], float | None, float | None]] = [
    ("feedback-rnn", {}, 1.85, 3.51),
    ("lag-mlp", {"trainer": "backprop"}, 2.55, 4.42),
    ("lag-mlp", {"trainer": "ga"}, 2.13, 5.01),
    ("lag-mlp", {"trainer": "pso"}, 2.07, 4.71),
    ("lag-mlp", {"trainer": "ais"}, 3.99, 8.75),
    ("anfis", {}, 1.75, 4.21),
    ("seasonal-naive", {}, None, None),
    ("ensemble", {}, None, None),
]
"""With the paper's best day (Table 1) and the mean of its 33 days (Table 2)."""
FIGURES = ["Day ahead, best day", "Day ahead", "Hours under-forecast, %", "Hour ahead"]


def run(data: Path) -> None:
    source = read_set(data / "isone")
    rows = (
        [f"{name} {params.get('trainer', '')}".strip(), best, mean, *_figures(source, name, **params)]
        for name, params, best, mean in MODELS
    )
    table("Mishra and Patra: ISO New England, 2006", ["Model", "Paper, best day", "Paper, mean", *FIGURES], rows)
    others = [kind for kind in get_args(Initialiser) if kind != "uniform-0.36"]
    rows = ([kind, *_figures(source, "feedback-rnn", initialiser=kind)] for kind in others)
    table("Mishra and Patra: feedback-rnn's other initialisers", ["Initialiser", *FIGURES], rows)


def _figures(source: MemorySource, name: str, **params: Any) -> Sequence[float | None]:
    model = trained(source, date(2006, 1, 1), name, **params)
    actual, forecast = outcomes(model, source, Product.DAY_AHEAD, TEST_DAYS)
    best = min(score(*day).mape for day in zip(actual.reshape(-1, 24), forecast.reshape(-1, 24), strict=True))
    scores = score(actual, forecast)
    return best, scores.mape, scores.under_forecast_share, _hour_ahead(model, source)


def _hour_ahead(model: Model, source: MemorySource) -> float | None:
    """Each hour of the test days from the load up to its start, replayed in 24 batches."""
    history = known_at(source, midnight(source, date(2007, 1, 1)), inputs=model.card.weather).history
    rows = np.array([day_number(day) for day in TEST_DAYS]) - history.periods[0]
    hours = [model.architecture.predict(model.weights, history, rows, -hour)[:, hour] for hour in range(24)]
    return score(history.load[rows].ravel(), np.column_stack(hours).ravel()).mape
