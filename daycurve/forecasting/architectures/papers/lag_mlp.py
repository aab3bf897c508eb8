"""The perceptrons that Mishra and Patra compare with: y = W2·f(W1·x + B1) + B2, under four trainers."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator
from torch import Tensor

from daycurve.domain import Ints
from daycurve.forecasting.architectures.base import Fit, Progress, Tuning
from daycurve.forecasting.architectures.papers.network import (
    ACTIVATIONS,
    Activation,
    DescentParams,
    Rate,
    affine,
    limit,
    with_networks,
)
from daycurve.forecasting.architectures.papers.nine_lags import LAG_HOURS, Decorrelate, NineLagParams, NineLags
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.gradient import Descent
from daycurve.forecasting.optimisers.initialisers import Initialiser, layer
from daycurve.forecasting.optimisers.pack import Arrays, Net
from daycurve.forecasting.optimisers.population import evolve

FITNESS_TRACKS = 128
"""A population is judged on one sample of this many days, so that generations can be compared."""


class LagMlpParams(NineLagParams, DescentParams):
    trainer: Literal["backprop", "ga", "pso", "ais"] = Field(
        "backprop", description="Back-propagation, a genetic algorithm, a particle swarm or an artificial immune system"
    )
    hidden: int | None = Field(None, ge=1, le=64, description="Hidden units. Null is 17 for backprop, else 4")
    activation: Activation | None = Field(None, description="Of the hidden layer. Null is tanh for ga, else logistic")
    initialiser: Initialiser = Field("nguyen-widrow", description="How the first weights and biases are drawn")
    steps: int = Field(1500, ge=1, le=20_000, description="Weight updates, or generations")
    learning_rate: Rate = 0.1
    decorrelate: Decorrelate = False
    population: int = Field(40, ge=4, le=200, description="Candidates in a generation; backprop has none")

    @property
    def units(self) -> int:
        return self.hidden or (17 if self.trainer == "backprop" else 4)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.trainer != "backprop":
            limit(self.steps * self.population * self.units, 10_000_000, "steps × population × hidden")
        return self


class LagMlp(NineLags[LagMlpParams]):
    id = "lag-mlp"
    summary = "Mishra and Patra's comparators: the next hour from nine lags, by a perceptron with a choice of trainer."
    params_type = LagMlpParams
    tuning: ClassVar[Mapping[Tuning, Descent]] = {
        "season": Descent(60, 1e-3),
        "month": Descent(20, 5e-4),
        "similar": Descent(10, 5e-4),
    }

    def initial(self, random: Generator) -> Arrays:
        net = {}
        net["W1"], net["B1"] = layer(random, self.params.units, len(LAG_HOURS), self.params.initialiser)
        net["W2"], net["B2"] = layer(random, 1, self.params.units, self.params.initialiser)
        return net

    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        f = ACTIVATIONS[self.params.activation or ("tanh" if self.params.trainer == "ga" else "logistic")]
        hidden = f(affine(net["W1"], net["B1"], inputs))
        return net["B2"].baddbmm(net["W2"], hidden.flatten(2)).view(-1, *inputs.shape[1:])

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        params, random = self.params, np.random.default_rng(seed)
        weights, examples = self.prepare({}, history, rows, random)
        if params.trainer == "backprop":
            trained = self.train([self.initial(random)], examples, params.descent, random, progress)
        else:
            sample = examples.batch(FITNESS_TRACKS, random)
            first = [self.initial(random) for _ in range(params.population)]
            trained = evolve(params.trainer, first, lambda net: self.error(net, sample), params.steps, random, progress)
        return Fit(with_networks(weights, trained.networks), trained.curve())
