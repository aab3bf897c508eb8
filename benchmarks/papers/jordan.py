"""The Jordan study: trained on 14 months, then all of March from its first midnight. ISO New England stands in."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmarks.data import read_set
from benchmarks.papers.experiment import midnight, outcomes, table, trained
from daycurve.domain import Product
from daycurve.forecasting.inputs.source import LATEST, MemorySource
from daycurve.forecasting.scores import score

MARCH = date(2006, 3, 1)
PAPER = [
    ["paper, in Jordan", "AM", 3380.26, 0.38, 47.75, 2.81, 125.32, 0.91, None],
    ["paper, in Jordan", "PM", 2043.12, 0.23, 40.69, 2.40, 86.95, 0.88, None],
]


def run(data: Path) -> None:
    source = read_set(data / "isone")
    source = replace(source, all_load=source.load(midnight(source, date(2005, 1, 1)), LATEST))
    header = ["Model", "Peak", "MSE", "NMSE", "MAE", "Least error", "Largest error", "r", "MAPE"]
    table("The Jordan study: ISO New England, March 2006", header, _rows(source))


def _rows(source: MemorySource) -> Iterator[list[object]]:
    yield from PAPER
    for name, params in (("am-pm-mlp", {}), ("am-pm-mlp", {"day": "week"}), ("seasonal-naive", {}), ("ensemble", {})):
        actual, forecast = outcomes(trained(source, MARCH, name, **params), source, Product.AM_PM, [MARCH], 31)
        for index, half in enumerate(("AM", "PM")):
            found = score(actual[index::2], forecast[index::2])
            figures = [found.mse, found.nmse, found.mae, found.min_error, found.max_error, found.r, found.mape]
            yield [name + (", day of the week" if params else ""), half, *figures]
