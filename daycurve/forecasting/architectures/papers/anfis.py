"""ANFIS on the nine lags: first-order Sugeno rules with Gaussian memberships, and hybrid learning.

w_r = Π_i exp(−(x_i − c_ri)² / 2s_ri²)        y = Σ_r w_r (p_r·x + q_r) / Σ_r w_r
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import torch
from numpy.random import Generator
from pydantic import Field
from torch import Tensor

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.base import Fit, Progress, Tuning
from daycurve.forecasting.architectures.papers.network import Examples, Rate, affine, with_networks
from daycurve.forecasting.architectures.papers.nine_lags import NineLagParams, NineLags
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.gradient import Descent, descend
from daycurve.forecasting.optimisers.pack import Arrays, Net, tensor

SAMPLE_TRACKS = 730
CLUSTERING_ROUNDS = 20
RIDGE = 1e-5
"""For each example. It keeps a rule that seldom fires from getting wild coefficients."""


class AnfisParams(NineLagParams):
    rules: int = Field(8, ge=1, le=32, description="Rules, placed by k-means on the inputs")
    epochs: int = Field(
        60, ge=1, le=1000, description="Each solves for the rules' outputs, then moves the memberships one step"
    )
    learning_rate: Rate = 0.03


class Anfis(NineLags[AnfisParams]):
    id = "anfis"
    summary = "Mishra and Patra's comparator: the next hour from nine lags, by fuzzy rules placed by clustering."
    params_type = AnfisParams
    tuning: ClassVar[Mapping[Tuning, Descent]] = {
        "season": Descent(60, 2e-3),
        "month": Descent(20, 5e-4),
        "similar": Descent(8, 2e-3),
    }

    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        return (_strengths(net, inputs) * affine(net["p"], net["q"], inputs)).sum(dim=1)

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        random = np.random.default_rng(seed)
        weights, examples = self.prepare({}, history, rows, random)
        sample = examples.batch(SAMPLE_TRACKS, random)
        first = _clusters(sample.inputs.flatten(1).T.numpy(), self.params.rules, random)

        def loss(net: Net, _: int) -> Tensor:
            return self.error({**net, **_consequents(net, sample)}, sample)

        trained = descend([first], loss, Descent(self.params.epochs, self.params.learning_rate), progress)
        (premises,) = trained.networks
        solved = _consequents({name: tensor(array[None]) for name, array in premises.items()}, sample)
        network = {**premises, **{name: values[0].numpy() for name, values in solved.items()}}
        return Fit(with_networks(weights, [network]), trained.curve())


def _strengths(net: Net, inputs: Tensor) -> Tensor:
    """(members, rules, steps, examples) normalised. As a softmax, it stays finite far from every rule."""
    centres, precisions = net["c"], torch.exp(-2 * net["log_s"])
    offsets = (precisions * centres.square()).sum(dim=2, keepdim=True)
    coefficients = torch.cat([precisions, -2 * precisions * centres], dim=2)
    return torch.softmax(-0.5 * affine(coefficients, offsets, torch.cat([inputs.square(), inputs])), dim=1)


@torch.no_grad()
def _consequents(net: Net, examples: Examples) -> Net:
    """The least-squares p and q for one member's memberships."""
    inputs = torch.cat([examples.inputs, torch.ones_like(examples.inputs[:1])]).flatten(1)
    strengths = (_strengths(net, examples.inputs)[0] * examples.counted).flatten(1)
    design = (strengths[:, None] * inputs).flatten(0, 1).double()
    normal = design @ design.T + RIDGE * design.shape[1] / len(strengths) * torch.eye(len(design))
    solved = torch.linalg.solve(normal, design @ examples.targets.flatten().double()).float().view(1, -1, len(inputs))
    return {"p": solved[..., :-1], "q": solved[..., -1:]}


def _clusters(points: Floats, count: int, random: Generator) -> Arrays:
    """Centres by k-means. Every membership starts as wide as its input's standard deviation."""
    centres = points[random.choice(len(points), count, replace=False)]
    for _ in range(CLUSTERING_ROUNDS):
        nearest = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        for rule in np.unique(nearest):
            centres[rule] = points[nearest == rule].mean(axis=0)
    return {"c": centres, "log_s": np.log(np.tile(points.std(axis=0).clip(1e-3), (count, 1)))}
