"""The Elman network of Wei et al., one year ahead, with their search over 1 to 15 hidden units.

H(t) = tanh(U_hi·w(t) + U_hc·H(t−1) + b_h)        w(t+1) ≈ σ(U_oh·H(t) + b_o)
"""

from typing import Annotated, Literal, Self

import numpy as np
import torch
from numpy.random import Generator
from pydantic import Field, model_validator
from torch import Tensor

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.forecasting.architectures.base import Fit, Params, Progress, Weights
from daycurve.forecasting.architectures.papers.changes import changed, least_base, relative_change
from daycurve.forecasting.architectures.papers.network import (
    Momentum,
    Network,
    OptimiserName,
    Rate,
    affine,
    limit,
    with_networks,
)
from daycurve.forecasting.architectures.rollout import lagged, roll_forward
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.gradient import Descent, Watch
from daycurve.forecasting.optimisers.initialisers import layer
from daycurve.forecasting.optimisers.pack import Arrays, Net, Pack
from daycurve.forecasting.optimisers.scaler import Scaler

UNROLLED_YEARS = 3
FOLDS = 3
PATIENCE = 500
HEADROOM = (0.2, 0.8)
"""Where the training targets lie within the logistic output's range."""


class ElmanParams(Params):
    hidden: tuple[Annotated[int, Field(ge=1, le=32)], ...] = Field(
        tuple(range(1, 16)), min_length=1, max_length=16, description="Candidate sizes; validation chooses one"
    )
    lags: int = Field(1, ge=1, le=16, description="Past years among the inputs. The context layer holds earlier ones")
    pad_lags: bool = Field(
        False, description="Also train on years whose lags reach back before the series; its first change stands in"
    )
    target: Literal["change", "growth", "level"] = Field(
        "change", description="What goes in and comes out: the yearly change, the relative change, or the load itself"
    )
    epochs: int = Field(10_000, ge=1, le=20_000, description="The most passes over the training years")
    error_goal: float = Field(1e-5, ge=0, le=1, description="Training stops at this mean squared error, as scaled")
    early_stopping: bool = Field(
        True, description="Keep the epoch that validation favours, and stop 500 epochs after it"
    )
    starts: int = Field(5, ge=1, le=10, description="Networks of each size, which are averaged. The paper has one")
    learning_rate: Rate = 0.05
    momentum: Momentum = 0.9
    optimiser: OptimiserName = "plain"

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        work = self.epochs * len(self.hidden) * self.starts * max(self.hidden)
        limit(work, 20_000_000, "epochs × candidate sizes × starts × the largest size")
        return self


class Elman(Network[ElmanParams]):
    id = "elman"
    summary = "Wei et al.: next year's load from the years before, by an Elman network whose size is searched."
    params_type = ElmanParams
    products = (Product.ANNUAL,)
    tunable = False

    def warmup(self, resolution: Resolution) -> int:
        return (1 if self.params.pad_lags else self.params.lags) + 1

    def initial(self, random: Generator, hidden: int) -> Arrays:
        net = {}
        net["U_hi"], net["b_h"] = layer(random, hidden, self.params.lags, "uniform-0.36")
        net["U_hc"] = 0.5 * layer(random, hidden, hidden)[0]
        net["U_oh"], net["b_o"] = layer(random, 1, hidden, "uniform-0.36")
        return net

    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        first, *later = affine(net["U_hi"], net["b_h"], inputs).unbind(2)
        hidden = first.tanh()
        for drive in later:
            hidden = drive.baddbmm(net["U_hc"], hidden).tanh()
        return net["b_o"].baddbmm(net["U_oh"], hidden).sigmoid()

    def scalers(self, inputs: Floats, targets: Floats) -> tuple[Scaler, Scaler]:
        return Scaler.to_range(inputs, -1, 1), Scaler.to_range(targets[None], *HEADROOM)

    def patterns(self, weights: Weights, history: History, rows: Ints, random: Generator) -> tuple[Floats, Floats]:
        load = lagged(history, rows, self._lags)[..., 0]
        return self._inputs(weights, rows, load), self._encode(weights, load[-1], history.load[rows].T)

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        def next_year(years: Ints, load: Floats) -> Floats:
            output = self.respond(weights, self._inputs(weights, years, load[..., 0])).T
            if self.params.target == "growth":
                return changed(load[-1], output, weights["least_base"])
            return load[-1] + output if self.params.target == "change" else output

        return roll_forward(history, rows, lead, self._lags, next_year)

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        """Each start of each size trains once for each fold and once on all years, from the same first weights."""
        params, random = self.params, np.random.default_rng(seed)
        weights, examples = self.prepare({"least_base": least_base(history.load[rows])}, history, rows, random)
        starts = [self.initial(random, size) for size in params.hidden for _ in range(params.starts)]
        networks = [start for start in starts for _ in range(FOLDS + 1)]
        members = np.arange(len(networks)).reshape(len(params.hidden), params.starts, FOLDS + 1)
        left_out = (members.reshape(-1, 1) % (FOLDS + 1) == np.arange(len(examples)) % FOLDS).astype(np.float32)
        training, validation = examples.only(1 - left_out), examples.only(left_out)

        def validation_error(net: Net) -> Tensor:
            """(members,) that of the member's size, over its starts and folds."""
            by_size = self.error(net, validation).view(members.shape)[..., :FOLDS].mean(dim=(1, 2))
            return by_size.repeat_interleave(members[0].size)

        watch = Watch(
            every=20,
            score=validation_error if params.early_stopping else None,
            finished=lambda net: self.error(net, training) <= params.error_goal,
            patience=PATIENCE if params.early_stopping else None,
        )
        descent = Descent(params.epochs, params.learning_rate, params.momentum, params.optimiser)
        trained = self.train(networks, training, descent, random, progress, watch)
        pack = Pack(trained.networks)
        winner = int(validation_error(pack.net(pack.rows)).nan_to_num(torch.inf).argmin()) // members[0].size
        kept = members[winner, :, FOLDS].tolist()
        return Fit(
            with_networks(weights, [trained.networks[member] for member in kept]),
            trained.curve(kept),
            {"hidden": params.hidden[winner], "epochs": len(trained.losses)},
        )

    @property
    def _lags(self) -> range:
        return range(UNROLLED_YEARS + self.params.lags, 0, -1)

    def _encode(self, weights: Weights, before: Floats, after: Floats) -> Floats:
        if self.params.target == "growth":
            return relative_change(before, after, weights["least_base"])
        return after - before if self.params.target == "change" else after

    def _inputs(self, weights: Weights, years: Ints, load: Floats) -> Floats:
        """(lags, unrolled years, years). The series' first change stands in for those before it."""
        series = self._encode(weights, load[:-1], load[1:])
        places = np.maximum(np.arange(len(series))[:, None], len(series) + 1 - years)
        series = np.take_along_axis(series, places, axis=0)
        return np.array([series[start : start + UNROLLED_YEARS] for start in reversed(range(self.params.lags))])
