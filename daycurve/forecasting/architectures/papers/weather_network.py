"""What the two networks of Arora and Kaur share: the 7-, 9- and 15-input cases, for each hour of the day forecast.

The paper's "week after" is the week being forecast. Its weather is the outlook, and its load, which is not yet
known, gives way to one more past week.
"""

from abc import abstractmethod
from typing import Literal, Self, TypeVar

import numpy as np
from numpy.random import Generator
from pydantic import Field, JsonValue, model_validator

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Fit, Progress, Weights
from daycurve.forecasting.architectures.papers.network import DescentParams, Examples, Network, limit, with_networks
from daycurve.forecasting.architectures.rollout import as_curves, first_unknown, lagged, roll_forward, tracks
from daycurve.forecasting.inputs.calendar import Calendar, nearest_month
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.gradient import Watch
from daycurve.forecasting.optimisers.pack import Arrays

DayType = Literal["weekend", "holiday"]
WEEKDAY, WEEKEND, HOLIDAY = 1.0, 0.5, 0.1
LOAD_LAGS = {7: (1,), 9: (7, 14, 21), 15: (7, 14, 21)}
WEATHER_LAGS = {7: (0,), 9: (0,), 15: (0, 7, 14)}
"""In days before the day forecast."""


class WeatherNetworkParams(DescentParams):
    inputs: Literal[7, 9, 15] = Field(
        7,
        description="The paper's case. 7 reads the day before's load, 9 that of three past weeks, "
        "and 15 also the weather of two past weeks",
    )
    variables: tuple[Literal["temperature", "wind_speed", "humidity"], ...] = Field(
        ("temperature", "wind_speed", "humidity"),
        min_length=1,
        max_length=3,
        description="The weather to read. Leave out what the series lacks",
    )
    day_types: tuple[DayType, ...] | None = Field(
        None, max_length=2, description="The day types told apart from weekdays. Null takes those in the history"
    )
    layers: int = Field(1, ge=1, le=2, description="Hidden tanh layers")
    hidden: int | None = Field(None, ge=1, le=64, description="Units in each layer. Null is 15, or 25 with 15 inputs")
    error_goal: float | None = Field(
        None, ge=0, le=1, description="Training stops after the first epoch with this mean squared error, as scaled"
    )

    @property
    def units(self) -> int:
        return self.hidden or (25 if self.inputs == 15 else 15)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        limit(self.steps * self.layers * self.units, 1_000_000, "steps × layers × hidden")
        return self


W = TypeVar("W", bound=WeatherNetworkParams)


class WeatherNetwork(Network[W]):
    """An example is one track of one day."""

    products = (Product.DAY_AHEAD, Product.WEEK_AHEAD)
    batch_size = 32

    @abstractmethod
    def initial(self, random: Generator, inputs: int) -> Arrays: ...

    def warmup(self, resolution: Resolution) -> int:
        return max(super().warmup(resolution), *LOAD_LAGS[self.params.inputs])

    def weather_variables(self, available: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.params.variables))

    def check(self, history: History, rows: Ints) -> None:
        if lacking := sorted(set(self.params.day_types or ()) - _day_types(history.calendar[rows])):
            raise Invalid(
                "missing_day_type",
                f"{self.id} was asked to fit the day type {' and '.join(lacking)}, and the history holds no such day. "
                "Set the series' country, weekend or holidays, or take it out of day_types.",
            )

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        random, calendar = np.random.default_rng(seed), history.calendar[rows]
        fitted = _day_types(calendar)
        if self.params.day_types is not None:
            fitted &= set(self.params.day_types)
        # A holiday that was not fitted counts as a weekend day, and such a weekend day as a weekday.
        weekend = WEEKEND if "weekend" in fitted else WEEKDAY
        status = np.array([WEEKDAY, weekend, HOLIDAY if "holiday" in fitted else weekend])
        weights, examples = self.prepare({"status": status, "months": np.unique(calendar.month)}, history, rows, random)
        first = self.initial(random, len(examples.inputs))
        trained = self.train([first], examples, self.params.descent, random, progress, self._goal(examples))
        structure = "-".join(map(str, [len(examples.inputs), *[self.params.units] * self.params.layers, 1]))
        details: dict[str, JsonValue] = {"structure": structure, "steps": len(trained.losses)}
        return Fit(with_networks(weights, trained.networks), trained.curve(), details)

    def patterns(self, weights: Weights, history: History, rows: Ints, random: Generator) -> tuple[Floats, Floats]:
        places, slots = tracks(history, rows, random)
        load = lagged(history, rows, LOAD_LAGS[self.params.inputs])[:, places, slots]
        days = rows[places]
        return self._inputs(weights, history, days, days, slots, load), history.load[days, slots]

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        places, slots = tracks(history, rows)
        unknown = first_unknown(history, rows, lead)[places]

        def next_day(days: Ints, load: Floats) -> Floats:
            inputs = self._inputs(weights, history, days[places], unknown, slots, load[:, places, slots])
            return as_curves(self.respond(weights, inputs), len(rows))

        return roll_forward(history, rows, lead, LOAD_LAGS[self.params.inputs], next_day)

    def _goal(self, examples: Examples) -> Watch | None:
        if (goal := self.params.error_goal) is None:
            return None
        epoch = -(-len(examples) // self.batch_size)
        return Watch(every=epoch, finished=lambda net: self.error_on_all(net, examples) <= goal)

    def _inputs(
        self, weights: Weights, history: History, days: Ints, unknown: Ints, slots: Ints, load: Floats
    ) -> Floats:
        """(features, 24, tracks): weather, month, day type, hour and load. From `unknown` on, it is the outlook."""
        calendar, columns = history.calendar[days], []
        for lag in WEATHER_LAGS[self.params.inputs]:
            ahead = (days - lag >= unknown)[:, None, None]
            columns += list(np.where(ahead, history.weather_forecast[days - lag], history.weather[days - lag]).T)
        status = weights["status"][np.where(calendar.holiday, 2, calendar.weekend)]
        columns += [nearest_month(calendar.month, weights["months"]), status, slots * 24 / history.slots, *load]
        return np.array(np.broadcast_arrays(*columns), np.float64)


def _day_types(calendar: Calendar) -> set[DayType]:
    found: dict[DayType, bool] = {
        "weekend": bool((calendar.weekend & ~calendar.holiday).any()),
        "holiday": bool(calendar.holiday.any()),
    }
    return {name for name, present in found.items() if present}
