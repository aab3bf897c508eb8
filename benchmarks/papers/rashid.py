"""Rashid et al.: the daily peak one day ahead, on their EUNITE data, with a substation for their Irish data."""

from collections.abc import Iterator
from datetime import date
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.data import read_set
from benchmarks.papers.experiment import SEEDS, days, outcomes, table, trained
from daycurve.domain import Product
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.scores import Scores, score

PAPER = {"ar-mcrn-a": (1.58, 26.85), "ar-mcrn-b": (1.57, 33.72)}
VARIANTS: list[dict[str, Any]] = [
    {"past_load": False},
    {"inputs": "absolute", "past_load": False},
    {"day_status": "day-off"},
    {"ending": "best-fold"},
    {"learning": "backprop"},
    {"learning": "online", "learning_rates": [0.01]},
]


def run(data: Path) -> None:
    eunite, substation = read_set(data / "eunite"), read_set(data / "substation")
    header = ["Model", "Paper's MAPE", "MAPE", "Range over seeds", "Paper's largest error", "Largest error"]
    table("Rashid et al.: EUNITE, January 1999", header, _headline(eunite))
    rows = ([params, _january(eunite, 1999, 31, "ar-mcrn-a", **params).mape] for params in VARIANTS)
    table("Rashid et al.: variants of ar-mcrn-a", ["Parameters", "MAPE"], rows)
    cases = [("ar-mcrn-a", {"weather": weather}) for weather in ("temperature", "all")]
    rows = (
        [name, params.get("weather"), _january(substation, 2021, 27, name, **params).mape]
        for name, params in [*cases, ("seasonal-naive", {}), ("ensemble", {})]
    )
    table("Rashid et al.: 12 or 18 inputs, substation, January 2021", ["Model", "Weather", "MAPE"], rows)


def _headline(eunite: MemorySource) -> Iterator[list[object]]:
    for inputs, name in product(("changes", "absolute"), PAPER):
        mape, largest = PAPER[name] if inputs == "changes" else (None, None)
        runs = [_january(eunite, 1999, 31, name, seed, inputs=inputs) for seed in SEEDS]
        errors = [each.mape for each in runs]
        spread = f"{min(errors):.2f}–{max(errors):.2f}"
        yield [f"{name}, {inputs}", mape, median(errors), spread, largest, median(each.max_error for each in runs)]
    for name in ("seasonal-naive", "ensemble"):
        scores = _january(eunite, 1999, 31, name)
        yield [name, None, scores.mape, None, None, scores.max_error]


def _january(source: MemorySource, year: int, count: int, name: str, seed: int = 0, **params: Any) -> Scores:
    first = date(year, 1, 1)
    return score(
        *outcomes(trained(source, first, name, seed, **params), source, Product.DAILY_PEAK, days(first, count))
    )
