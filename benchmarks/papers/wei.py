"""Wei et al.: Taiwan's four regions, trained on 1981 to 1996, and 1997 to 2000 one year ahead."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import taiwan
from benchmarks.papers.experiment import SEEDS, outcomes, table, trained
from daycurve.domain import Floats, Product
from daycurve.forecasting.evaluation.ranking import friedman
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.scores import score

YEARS = [date(year, 1, 1) for year in range(1997, 2001)]
AS_PRINTED = {"target": "level", "early_stopping": False, "starts": 1, "hidden": [1, 5, 10, 15]}


def run(_: Path | None) -> None:
    regions = taiwan()

    def errors(name: str, seed: int = 0, **params: Any) -> Floats:
        models = ((trained(source, YEARS[0], name, seed, **params), source) for source in regions.values())
        return np.array([score(*outcomes(model, source, Product.ANNUAL, YEARS)).mape for model, source in models])

    by_seed = sorted((errors("elman", seed) for seed in SEEDS), key=np.mean)
    results = {
        "elman, the median seed": (0.069, by_seed[len(by_seed) // 2]),
        "elman on the load itself, 10,000 epochs": (
            0.069,
            errors("elman", **AS_PRINTED),
        ),
        "autoregression": (3.93, errors("autoregression")),
        "regression": (5.86, errors("regression")),
        "seasonal-naive": (None, errors("seasonal-naive")),
        "straight drift": (None, np.array([_drift(source) for source in regions.values()])),
    }
    ranks = friedman(np.column_stack([found for _, found in results.values()]))
    rows = (
        [name, paper and str(paper), found.mean(), *found, rank]
        for (name, (paper, found)), rank in zip(results.items(), ranks.mean_ranks, strict=True)
    )
    table("Wei et al.: Taiwan, 1997 to 2000", ["Model", "Paper", "Mean", *regions, "Mean rank"], rows)
    print(f"\nFriedman's χ² = {ranks.chi_square:.2f}, p = {ranks.p_value:.3f}")
    print(f"elman over the seeds: {by_seed[0].mean():.2f} to {by_seed[-1].mean():.2f}")


def _drift(source: MemorySource) -> float | None:
    """Last year's value plus the mean yearly change so far."""
    load = source.all_load.values
    known = np.arange(len(load) - len(YEARS), len(load)) - 1
    return score(load[known + 1], load[known] + (load[known] - load[0]) / known).mape
