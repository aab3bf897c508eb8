"""The 6-10-2 perceptron of the Jordan study: a day's AM and PM peaks from its date, status and temperatures.

It reads no past load, so a month ahead is as easy as tomorrow: y = W2·σ(W1·x + b1) + b2.
"""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, JsonValue, model_validator
from torch import Tensor

from daycurve.domain import Floats, Ints, Product
from daycurve.forecasting.architectures.base import Fit, Progress, Tuning, Weights
from daycurve.forecasting.architectures.papers.network import (
    DescentParams,
    Network,
    Rate,
    Steps,
    affine,
    limit,
    with_networks,
)
from daycurve.forecasting.inputs.calendar import nearest_month
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.gradient import Descent, Watch
from daycurve.forecasting.optimisers.initialisers import layer
from daycurve.forecasting.optimisers.pack import Arrays, Net

INPUTS = 6
BIAS_VARIANCE = 0.5


class AmPmMlpParams(DescentParams):
    hidden: int = Field(10, ge=1, le=64, description="Logistic hidden units")
    trainings: int = Field(10, ge=1, le=32, description="Trainings from different starts; the lowest error is kept")
    day: Literal["month", "week"] = Field("month", description="Whether the day is counted in its month or its week")
    check_every: int = Field(50, ge=1, le=1000, description="Steps between looks at the error on all training days")
    steps: Steps = 1500
    learning_rate: Rate = 0.03

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        limit(self.steps * self.trainings * self.hidden, 20_000_000, "steps × trainings × hidden")
        checks = self.steps // self.check_every
        limit(checks * self.trainings * self.hidden, 1_000_000, "steps ÷ check_every × trainings × hidden")
        return self


class AmPmMlp(Network[AmPmMlpParams]):
    id = "am-pm-mlp"
    summary = "The Jordan study: AM and PM peaks up to a month ahead, from the date, day status and temperature alone."
    params_type = AmPmMlpParams
    products = (Product.AM_PM,)
    peaks_a_day = 2
    batch_size = 256
    tuning: ClassVar[Mapping[Tuning, Descent]] = {
        "season": Descent(60, 2e-3),
        "month": Descent(20, 1e-3),
        "similar": Descent(15, 5e-4),
    }

    def weather_variables(self, available: tuple[str, ...]) -> tuple[str, ...]:
        return ("temperature",)

    def initial(self, random: Generator) -> Arrays:
        net = {"W1": layer(random, self.params.hidden, INPUTS)[0]}
        net["b1"] = random.normal(0, BIAS_VARIANCE**0.5, (self.params.hidden, 1))
        net["W2"], net["b2"] = layer(random, 2, self.params.hidden)
        return net

    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        return net["b2"].baddbmm(net["W2"], affine(net["W1"], net["b1"], inputs)[:, :, 0].sigmoid())

    def patterns(self, weights: Weights, history: History, rows: Ints, random: Generator) -> tuple[Floats, Floats]:
        return self._inputs(weights, history, rows), history.load[rows].T

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        return self.respond(weights, self._inputs(weights, history, rows)).T

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        params, random, calendar = self.params, np.random.default_rng(seed), history.calendar[rows]
        seen = {"months": np.unique(calendar.month), "years": np.unique(calendar.year)}
        weights, examples = self.prepare(seen, history, rows, random)
        checks: list[Tensor] = []

        def checked_error(net: Net) -> Tensor:
            checks.append(self.error_on_all(net, examples))
            return checks[-1]

        watch = Watch(every=params.check_every, score=checked_error)
        networks = [self.initial(random) for _ in range(params.trainings)]
        trained = self.train(networks, examples, params.descent, random, progress, watch)
        best = int(trained.scores.argmin())
        course = np.nan_to_num([float(check[best]) for check in checks], nan=np.inf, posinf=np.inf)
        least_step = min((int(course.argmin()) + 1) * params.check_every, params.steps)
        steps_an_epoch = -(-len(examples) // self.batch_size)
        details: dict[str, JsonValue] = {
            "training_mse": [_finite(error) for error in trained.scores],
            "least_mse": _finite(course.min()),
            "least_mse_epoch": -(-least_step // steps_an_epoch),
            "final_mse": _finite(course[-1]),
            "epochs": -(-params.steps // steps_an_epoch),
        }
        return Fit(with_networks(weights, [trained.networks[best]]), trained.curve(best), details)

    def _inputs(self, weights: Weights, history: History, rows: Ints) -> Floats:
        """(6, 1, rows)."""
        calendar, temperature = history.calendar[rows], history.weather_forecast[rows, :, 0]
        day = calendar.day if self.params.day == "month" else calendar.weekday
        date = [day, nearest_month(calendar.month, weights["months"]), calendar.year.clip(*weights["years"][[0, -1]])]
        halves = [temperature[:, :12].mean(axis=1), temperature[:, 12:].mean(axis=1)]
        return np.array([*date, calendar.off, *halves], np.float64)[:, None]


def _finite(error: float) -> float | None:
    return float(error) if np.isfinite(error) else None
