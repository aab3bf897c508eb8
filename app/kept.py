"""What only the promise to users keeps. `moved` gives these their released paths, and nothing else uses them."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.ensemble.ridges import Ridges
from daycurve.forecasting.architectures.ensemble.tables import Cutoff
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.model import Model, Replays
from daycurve.forecasting.screening.decisions import Decisions
from daycurve.forecasting.screening.expectation import Conditions
from daycurve.forecasting.screening.faults import screen_load
from daycurve.grid import Grid

T = TypeVar("T")


class Answer(NamedTuple):
    values: Floats
    quantiles: Floats


def find_faults(load: Floats) -> NDArray[np.int8]:
    """A `Fault` for each cell of (days, slots), judged with no weather and no holidays."""
    return screen_load(load, Conditions.unknown(len(load)), Decisions.none(load.size)).faults


def screen(grid: Grid, table: Floats) -> Floats:
    """The table without its faults, judged with no weather and no holidays."""
    conditions = None if grid.annual else Conditions.unknown(len(table))
    return np.where(screen_load(table, conditions, Decisions.none(table.size)).faults, np.nan, table)


def replay(model: Model, history: History, past: Ints, row: int, lead: int) -> tuple[Floats, Floats]:
    return Replays(model, history)(past, row, lead)


def ridge_forecast(cutoff: Cutoff, came: Floats, expected: Floats, count: int) -> list[Floats]:
    return Ridges(cutoff.tables, came, expected).forecast(cutoff, count)


def quantile(values: Floats, level: float) -> float:
    return float(np.quantile(values, level))


def median(values: Floats) -> float:
    return float(np.median(values))


def aside(work: Callable[[], T]) -> Callable[[], T]:
    """Calling the result gives that of `work`."""
    return work
