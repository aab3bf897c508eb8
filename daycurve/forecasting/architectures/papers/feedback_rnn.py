"""The recurrent network of Mishra and Patra, whose three feedback paths are trainable layers of neurons.

hc(k) = g(Wb1·h(k−1) + Bb1)    yc(k) = g(Wb2·y(k−1) + Bb2)    zc(k) = g(Wb3·y(k−1) + Bb3)
h(k) = f(W1·x(k) + Wc1·hc(k) + Wc2·yc(k) + B1)
y(k) = W2·h(k) + Wc3·zc(k) + B2, with h(0) = 0 and y(0) = 0
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import torch
from numpy.random import Generator
from pydantic import Field
from torch import Tensor

from daycurve.domain import Ints
from daycurve.forecasting.architectures.base import Fit, Progress, Tuning
from daycurve.forecasting.architectures.papers.network import (
    ACTIVATIONS,
    Activation,
    DescentParams,
    Rate,
    affine,
    with_networks,
)
from daycurve.forecasting.architectures.papers.nine_lags import LAG_HOURS, NineLagParams, NineLags
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.gradient import Descent
from daycurve.forecasting.optimisers.initialisers import Initialiser, layer
from daycurve.forecasting.optimisers.pack import Arrays, Net

State = tuple[Tensor, Tensor]
"""h and y."""


class FeedbackRnnParams(NineLagParams, DescentParams):
    hidden: int = Field(2, ge=1, le=32, description="Hidden units; the hidden-to-hidden feedback layer has as many")
    output_feedback: int = Field(1, ge=1, le=8, description="Units in each of the two layers that read the output")
    activation: Activation = Field("tanh", description="Of the hidden layer")
    feedback_activation: Activation = Field("tanh", description="Of the three feedback layers")
    initialiser: Initialiser = Field("uniform-0.36", description="How the first weights and biases are drawn")
    steps: int = Field(600, ge=1, le=10_000, description="Weight updates, each on a batch of days")
    learning_rate: Rate = 0.1


class FeedbackRnn(NineLags[FeedbackRnnParams]):
    id = "feedback-rnn"
    summary = "Mishra and Patra: the next hour from nine lags, by a small network with three trainable feedback layers."
    params_type = FeedbackRnnParams
    tuning: ClassVar[Mapping[Tuning, Descent]] = {
        "season": Descent(60, 4e-3),
        "month": Descent(20, 1e-3),
        "similar": Descent(2, 5e-4),
    }

    def initial(self, random: Generator) -> Arrays:
        hidden, loop, kind = self.params.hidden, self.params.output_feedback, self.params.initialiser
        layers = {
            "1": (hidden, len(LAG_HOURS)),
            "2": (1, hidden),
            "b1": (hidden, hidden),
            "b2": (loop, 1),
            "b3": (loop, 1),
        }
        net = {}
        for name, shape in layers.items():
            net[f"W{name}"], net[f"B{name}"] = layer(random, *shape, kind)
        for name, shape in {"c1": (hidden, hidden), "c2": (hidden, loop), "c3": (1, loop)}.items():
            net[f"W{name}"] = layer(random, *shape, kind)[0]
        return net

    def step(self, net: Net, inputs: Tensor, state: State | None) -> tuple[Tensor, State]:
        f, g = ACTIVATIONS[self.params.activation], ACTIVATIONS[self.params.feedback_activation]
        drives = affine(net["W1"], net["B1"], inputs).unbind(2)
        h, y = state or (torch.zeros_like(drives[0]), torch.zeros_like(drives[0][:, :1]))
        outputs = []
        for drive in drives:
            hc = g(net["Bb1"].baddbmm(net["Wb1"], h))
            yc = g(net["Bb2"].addcmul(net["Wb2"], y))
            zc = g(net["Bb3"].addcmul(net["Wb3"], y))
            h = f(drive.baddbmm(net["Wc1"], hc).baddbmm(net["Wc2"], yc))
            y = net["B2"].baddbmm(net["W2"], h).baddbmm(net["Wc3"], zc)
            outputs.append(y)
        return torch.cat(outputs, dim=1), (h, y)

    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        return self.step(net, inputs, None)[0]

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        random = np.random.default_rng(seed)
        weights, examples = self.prepare({}, history, rows, random)
        trained = self.train([self.initial(random)], examples, self.params.descent, random, progress)
        return Fit(with_networks(weights, trained.networks), trained.curve())
