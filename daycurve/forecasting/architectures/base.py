"""The one interface that every architecture implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, JsonValue

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.forecasting.inputs.history import History

Weights = Mapping[str, NDArray[Any]]
"""Everything that was learned, scalers included. Never changed once made."""
Progress = Callable[[float], None]
"""Told how far the work is, from 0 to 1."""
Predictor = Callable[[Ints, int], Floats]
"""`Architecture.predict` for given weights and history."""
Tuning = Literal["season", "month", "similar"]


def no_progress(_: float) -> None:
    """For callers who are not watching."""


def part_of(progress: Progress, index: int, count: int, size: int = 1) -> Progress:
    """Progress within `size` of `count` equal parts, from the part `index` on."""
    return lambda done: progress((index + done * size) / count)


class Params(BaseModel):
    """Settings, validated at submission. Every number has bounds, so that no request can exhaust the machine."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Fit:
    weights: Weights
    learning_curve: list[float] = field(default_factory=list)
    """The training loss at even steps."""
    details: dict[str, JsonValue] = field(default_factory=dict)
    """What training found out, such as the size that a search chose."""


P = TypeVar("P", bound=Params)


class Architecture(ABC, Generic[P]):
    """Parameters and pure functions. Quantiles, validation, clock changes and storage are shared code."""

    id: ClassVar[str]
    summary: ClassVar[str]
    params_type: ClassVar[type[Params]]
    products: ClassVar[tuple[Product, ...]]
    peaks_a_day: ClassVar[int | None] = None
    """1 or 2 for an architecture that sees only daily, or AM and PM, peaks in place of the load curve."""
    tunable: ClassVar[bool] = False
    """It implements `tune`, and so takes part in the cascade and in similar-day retraining."""
    cross_fitted: ClassVar[bool] = False
    """`predict` is out of sample even on training rows. Others get a twin that leaves `History.held_out` out."""
    takes_numbers: ClassVar[bool] = False
    """It reads any further `History.variables` after its weather, and so gets the series' own inputs."""
    takes_sun: ClassVar[bool] = False
    """It reads `History.sun`, and hourly radiation that was shaped by it."""
    blends_other_forecasts: ClassVar[bool] = True
    """Its forecast is blended with the series' `forecast` inputs."""
    context: ClassVar[int] = 400
    """Days of history that a forecast reads, so that its cost does not grow with the series."""

    def __init__(self, params: P) -> None:
        self.params = params

    @property
    def learns_from_others(self) -> bool:
        """Whether it can be trained with `like`. Such a model has no twin, so it must be cross-fitted too."""
        return self.cross_fitted and type(self).fit_across is not Architecture.fit_across

    def warmup(self, resolution: Resolution) -> int:
        """Whole rows of load that `predict` needs before a cut-off."""
        return 1 if resolution is Resolution.P1Y else 7

    def min_periods(self, resolution: Resolution) -> int:
        """Days (or years) of usable load needed to train, the warm-up included."""
        return self.warmup(resolution) + (8 if resolution is Resolution.P1Y else 35)

    def weather_variables(self, available: tuple[str, ...]) -> tuple[str, ...]:
        """The variables to read, in the order of `History.variables`. Naming one that is lacking refuses the job."""
        return ()

    def check(self, history: History, rows: Ints) -> None:
        """Raises `Invalid` at submission if the rows to train on lack something else that the parameters ask for."""

    @abstractmethod
    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        """Learn with `history.load[rows]` as the only targets; their NaN cells are no targets."""

    @abstractmethod
    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        """(rows, slots): each row, in rising order, as forecast from the cells before `row * slots - lead`.

        `history.filled` may hold later cells, which must not be read. A row's own weather comes from
        `history.outlook`. With a negative lead, the values for cells that are already known are ignored.
        """

    def predictor(self, weights: Weights, history: History) -> Predictor:
        """An architecture overrides this if forecasts at several leads have work to share."""
        return partial(self.predict, weights, history)

    def fit_across(self, series: Iterable[tuple[History, Ints]], count: int, seed: int, progress: Progress) -> Fit:
        """`fit` on the histories and rows of at most `count` other series, which may be read only once."""
        raise NotImplementedError(f"{self.id} does not learn from other series")

    def tune(self, weights: Weights, history: History, rows: Ints, purpose: Tuning, seed: int) -> Weights:
        """A copy of the weights, trained gently further on some rows."""
        raise NotImplementedError(f"{self.id} is not trained by gradient")

    def runs_scenarios(self, weights: Weights) -> bool:
        """Whether `in_scenarios` works. Other models get one average weather where there is no forecast."""
        return False

    def in_scenarios(self, weights: Weights, history: History, weather: Floats, curves: Floats) -> Floats:
        """(scenarios, rows, slots) what the `curves` of the last rows would be in other `weather`.

        That is (scenarios, rows, 24, variables), and ends with them, but may start earlier or later.
        """
        raise NotImplementedError(f"{self.id} does not run scenarios")

    def similar_day_clusters(self) -> int | None:
        """Into how many clusters past days are split, to tune on the target day's. None tunes on the nearest days."""
        return None

    def blinded(self, weights: Weights) -> Weights:
        """Cross-fitted architectures only: weights that treat rows after training like rows within it."""
        return weights

    def in_sample(self, weights: Weights) -> Weights:
        """The opposite of `blinded`: weights that use all that they learned, on training rows too."""
        return weights

    def occasions(self, weights: Weights) -> Ints:
        """The `Calendar.occasion` numbers that the weights tell apart."""
        return np.empty(0, np.int64)

    @classmethod
    def products_at(cls, resolution: Resolution) -> tuple[Product, ...]:
        """What a model of a series at this resolution can serve."""
        if resolution is Resolution.P1Y:
            possible = {Product.ANNUAL}
        elif resolution.is_curve:
            possible = set(Product) - {Product.ANNUAL}
        else:
            possible = {Product.DAILY_PEAK, Product.AM_PM} if resolution.slots == 2 else {Product.DAILY_PEAK}
        enough_slots = resolution.slots >= (cls.peaks_a_day or 1)
        return tuple(product for product in cls.products if product in possible and enough_slots)
