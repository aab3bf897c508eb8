"""Trains and forecasts through the service's own code, and prints Markdown tables."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from daycurve.domain import Floats, Product
from daycurve.forecasting.architectures import build
from daycurve.forecasting.architectures.base import no_progress
from daycurve.forecasting.engine import forecast
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model, ModelCard
from daycurve.forecasting.request import ForecastRequest
from daycurve.forecasting.scores import actuals
from daycurve.forecasting.training.offline import check, train
from daycurve.grid import Grid

SEEDS = range(5)


def midnight(source: MemorySource, day: date) -> int:
    grid = Grid(source.spec.timezone, source.spec.resolution)
    return grid.start_of(grid.period_of(day))


def days(first: date, count: int, every: int = 1) -> list[date]:
    return [first + timedelta(days=every * index) for index in range(count)]


def trained(source: MemorySource, until: date, name: str, seed: int = 0, **params: Any) -> Model:
    """The weights that a training job gives, in half the time.

    A published architecture goes without its twin, which serves only quantiles and the trial of similar days.
    The papers' experiments have neither.
    """
    architecture, spec = build(name, params), source.spec
    if name in ("ensemble", "seasonal-naive"):
        return train(source, architecture, midnight(source, until), seed)
    data = check(source, architecture, midnight(source, until))
    weights = architecture.fit(data.history, data.rows, seed, no_progress).weights
    card = ModelCard(
        architecture=name,
        params=params,
        timezone=spec.timezone,
        resolution=spec.resolution,
        trained_until=data.known.load_until,
        weather=dict(data.known.inputs),
    )
    return Model(card, weights, weights)


def outcomes(
    model: Model, source: MemorySource, product: Product, origins: Sequence[date], length: int | None = None
) -> tuple[Floats, Floats]:
    """Actuals and forecasts, end to end. Each forecast knows the load up to the start of its origin."""
    results = [forecast(model, source, ForecastRequest(product, midnight(source, day), day, length)) for day in origins]
    times = np.concatenate([result.times for result in results])
    return actuals(source, product, times), np.concatenate([result.values for result in results])


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as it comes."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = ("–" if cell is None else f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
