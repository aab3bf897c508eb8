"""Arora and Kaur: their 16 topologies and three input cases, with Tetouan for their Jodhpur data."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from time import process_time

from benchmarks.data import read_set
from benchmarks.papers.experiment import days, midnight, outcomes, table, trained
from daycurve.domain import Product
from daycurve.forecasting.evaluation.search import PRESETS, expand, search
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.scores import score

FIRST = date(2017, 10, 1)
PAPER = {
    ("weather-mlp", 7): "0.344",
    ("weather-mlp", 9): "0.006",
    ("weather-mlp", 15): "0.004",
    ("layer-recurrent", 7): "0.797",
}
"""The MSE, in a unit that the paper does not state."""


def run(data: Path) -> None:
    source = read_set(data / "tetouan")
    header = ["Model", "Inputs", "Paper's MSE", "Day ahead", "Week ahead"]
    table("Arora and Kaur: Tetouan, October to December 2017", header, _cases(source))
    ranked, _ = search(source, expand(*PRESETS["arora-kaur"], {}), midnight(source, FIRST), 0, process_time)
    rows = (
        [
            *(each.rank, each.architecture, each.params["layers"], each.params["hidden"]),
            *(each.validation_mse**0.5, each.validation_mape, each.overfit, each.training_seconds),
        ]
        for each in ranked
    )
    header = ["Rank", "Model", "Layers", "Units", "Validation RMSE", "Validation MAPE", "Over-fit", "CPU seconds"]
    table("Arora and Kaur: the 16 topologies", header, rows)


def _cases(source: MemorySource) -> Iterator[list[object]]:
    cases = [(name, {"inputs": count}) for name in ("weather-mlp", "layer-recurrent") for count in (7, 9, 15)]
    for name, params in [*cases, ("seasonal-naive", {}), ("ensemble", {})]:
        model, inputs = trained(source, FIRST, name, **params), params.get("inputs")
        day = score(*outcomes(model, source, Product.DAY_AHEAD, days(FIRST, 91)))
        week = score(*outcomes(model, source, Product.WEEK_AHEAD, days(FIRST, 13, every=7)))
        yield [name, inputs, PAPER.get((name, inputs)), day.mape, week.mape]
