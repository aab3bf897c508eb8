"""A trained model: a validated card plus learned arrays. It never changes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, JsonValue

from daycurve.domain import Floats, Ints, Notice, Product, Resolution, SeriesSpec, Stage, WeatherReadings
from daycurve.forecasting.architectures import build
from daycurve.forecasting.architectures.base import Architecture, Predictor, Weights
from daycurve.forecasting.architectures.baselines.seasonal_naive import SeasonalNaive
from daycurve.forecasting.cache import NO_CACHE, Cache, fingerprint
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.inputs.sun import Coordinates
from daycurve.forecasting.known import Known, known_at
from daycurve.forecasting.known.assembly import TrainedLevel
from daycurve.forecasting.known.weather import WeatherInput
from daycurve.grid import Grid

T = TypeVar("T")
METHOD_VERSION = 2


class ModelCard(BaseModel):
    model_config = ConfigDict(frozen=True)

    architecture: str
    params: dict[str, JsonValue]
    version: int = Field(1, description="Of the method that trained it. It was 1 up to release 0.2.0")
    seed: int = 0
    timezone: str
    resolution: Resolution
    stage: Stage = Stage.OFFLINE
    months: tuple[int, ...] = Field(tuple(range(1, 13)), description="The months that the model may serve")
    trained_from: int = Field(0, description="The first reading trained on, in epoch seconds")
    trained_until: int = Field(0, description="The end of the last reading trained on, in epoch seconds")
    donors_until: int = Field(0, description="The same of other series, if it learned from any")
    sum_of: str | None = Field(None, description="Of a group: a hash of its parts in training")
    weather: dict[str, WeatherInput] = {}
    numbers: dict[str, WeatherInput] = Field({}, description="The series' own inputs that it reads")
    place: Coordinates | None = Field(None, description="Where it takes the sun's position from")
    level: TrainedLevel | None = Field(None, description="The level of load that the weights know")
    occasions: dict[int, tuple[date, ...]] = Field({}, description="The dates on which it met each of its holidays")
    non_negative: bool = Field(True, description="Load was never negative in training")
    similar_days: bool = Field(False, description="Whether forecasts retrain on similar days unless told otherwise")
    metrics: dict[str, JsonValue] = Field({}, description="Errors one period ahead, on days not trained on")
    learning_curve: list[float] = []
    details: dict[str, JsonValue] = {}
    warnings: list[Notice] = []

    def has_other_parts(self, spec: SeriesSpec) -> bool:
        """Whether it learned another sum than the series now is."""
        return bool(self.trained_until) and self.sum_of != spec.sum_of

    def has_seen(self, as_of: int, first_interval: int) -> bool:
        """Whether it trained on load that a forecast with this origin and start could not have known."""
        return self.trained_until > max(min(as_of, first_interval), self.trained_from) or self.donors_until > as_of

    @property
    def weeks_repeated_until(self) -> int | None:
        """Version 1 learned from gaps that repeat the week before, and is shown those as it learned them."""
        return self.trained_until if self.version == 1 and self.trained_until else None

    @property
    def trained_level(self) -> TrainedLevel:
        return self.level or TrainedLevel(at=self.trained_until or None)


@dataclass(frozen=True)
class Model:
    card: ModelCard
    weights: Weights
    twin: Weights
    """The same model trained without the held-out weeks. Empty if the architecture is cross-fitted."""

    @classmethod
    def naive(cls, spec: SeriesSpec, usual_load: float | None = None) -> Self:
        """The same time last week, which needs no training and no file."""
        card = ModelCard(
            architecture=SeasonalNaive.id,
            params={},
            timezone=spec.timezone,
            resolution=spec.resolution,
            level=TrainedLevel(usual=usual_load) if usual_load else None,
        )
        return cls(card, {}, {})

    @classmethod
    def from_stored(cls, document: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> Self:
        def part(prefix: str) -> Weights:
            return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}

        return cls(ModelCard.model_validate(document), part("weights/"), part("twin/"))

    def to_stored(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        pieces = {"weights": self.weights, "twin": self.twin}
        arrays = {
            f"{part}/{name}": np.array(array, order="C") for part in pieces for name, array in pieces[part].items()
        }
        return self.card.model_dump(mode="json"), arrays

    @cached_property
    def architecture(self) -> Architecture[Any]:
        return build(self.card.architecture, self.card.params)

    @property
    def products(self) -> tuple[Product, ...]:
        return self.architecture.products_at(self.card.resolution)

    @property
    def warmup(self) -> int:
        return self.architecture.warmup(self.card.resolution)

    @property
    def validation_weights(self) -> Weights:
        """Weights whose forecasts of `held_out_rows` are out of sample."""
        return self.architecture.blinded(self.weights) if self.architecture.cross_fitted else self.twin

    @cached_property
    def fingerprint(self) -> bytes:
        return fingerprint((self.card.model_dump_json(), self.weights, self.twin))

    @cached_property
    def last_trained_period(self) -> int:
        grid = Grid(self.card.timezone, self.card.resolution)
        return grid.cell_at(self.card.trained_until - 1) // grid.slots

    def known_at(
        self,
        source: Source,
        as_of: int,
        *,
        targets: tuple[int, int] | None = None,
        context: int | None = None,
        supplied: WeatherReadings | None = None,
        cache: Cache = NO_CACHE,
        catches_up: bool = False,
    ) -> Known:
        """What was known, as this model takes it: its weather, its holidays, and load at the level that it learned."""
        card = self.card
        return known_at(
            source,
            as_of,
            targets=targets,
            context=context,
            inputs=card.weather | card.numbers,
            supplied=supplied,
            level=card.trained_level,
            occasions=card.occasions,
            cache=cache,
            place=card.place,
            catches_up=catches_up,
            weeks_repeated_until=card.weeks_repeated_until,
        )

    def view(self, history: History) -> History:
        """The history as this architecture takes it."""
        peaks_a_day = self.architecture.peaks_a_day
        return history.as_peaks(peaks_a_day) if peaks_a_day else history

    def held_out_rows(self, history: History, lead: int = 0) -> Ints:
        """The past rows that this model can forecast out of sample."""
        return self.out_of_sample(history, history.targets(self.warmup, lead))

    def out_of_sample(self, history: History, rows: Ints) -> Ints:
        """Those of some rows that `validation_weights` have not learned from."""
        if self.architecture.cross_fitted:
            return rows
        return rows[history.held_out[rows] | (history.periods[rows] > self.last_trained_period)]


class Replays:
    """Out-of-sample forecasts of past rows with that of a later one, at any number of leads, which share their work."""

    def __init__(self, model: Model, history: History, cache: Cache = NO_CACHE) -> None:
        self.model, self.history, self.cache = model, history, cache

    @cached_property
    def _predict(self) -> Predictor:
        return self.model.architecture.predictor(self.model.weights, self.history)

    def cached(self, name: str, arguments: object, compute: Callable[[], T]) -> T:
        """For work that reads nothing but the model, the history and `arguments`."""
        if not self.cache.is_on:
            return compute()
        return self.cache.get((name, self.model.fingerprint, self.history.fingerprint, arguments), compute)

    def __call__(self, past: Ints, row: int, lead: int) -> tuple[Floats, Floats]:
        values = self.cached("replay", (past, row, lead), lambda: self._values(past, row, lead)).copy()
        return values[:-1], values[-1]

    def _values(self, past: Ints, row: int, lead: int) -> Floats:
        model, by_twin = self.model, past[:0]
        if not model.architecture.cross_fitted:
            by_twin = past[self.history.periods[past] <= model.last_trained_period]
        values = self._predict(np.append(past[len(by_twin) :], row), lead)
        if len(by_twin):
            values = np.vstack([model.architecture.predict(model.twin, self.history, by_twin, lead), values])
        return values
