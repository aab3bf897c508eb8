"""What the published networks share: scaling, examples, the plain training run, and tuning.

Tensors follow the papers' W·x: weights are (members, units, inputs), and examples lie along the last axis.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import torch
from numpy.random import Generator
from pydantic import Field
from torch import Tensor

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.base import Architecture, P, Params, Progress, Tuning, Weights
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.gradient import Descent, Optimiser, Trained, Watch, descend
from daycurve.forecasting.optimisers.pack import Arrays, Net, tensor
from daycurve.forecasting.optimisers.scaler import Scaler

Activation = Literal["tanh", "logistic", "linear"]
ACTIVATIONS: Mapping[Activation, Callable[[Tensor], Tensor]] = {
    "tanh": torch.tanh,
    "logistic": torch.sigmoid,
    "linear": lambda values: values,
}
Steps = Annotated[int, Field(ge=1, le=20_000, description="Weight updates, each on a batch of days")]
Rate = Annotated[float, Field(gt=0, le=1, description="The first learning rate; it falls to zero along a cosine")]
Momentum = Annotated[float, Field(ge=0, le=0.99, description="For Adam, the decay of its mean gradient")]
OptimiserName = Annotated[Optimiser, Field(description="Adam, or plain gradient descent with momentum")]


class DescentParams(Params):
    steps: Steps
    learning_rate: Rate
    momentum: Momentum = 0.9
    optimiser: OptimiserName = "adam"

    @property
    def descent(self) -> Descent:
        return Descent(self.steps, self.learning_rate, self.momentum, self.optimiser)


def limit(amount: int, most: int, what: str) -> None:
    """For validators: settings that are each within bounds may still be too much work together."""
    if amount > most:
        raise ValueError(f"{what} is {amount:,}, and may be at most {most:,}; lower one of them")


@dataclass(frozen=True)
class Examples:
    """Scaled inputs and targets."""

    inputs: Tensor
    """(features, steps, examples)."""
    targets: Tensor
    """(outputs, examples), 0 where there is none."""
    counted: Tensor
    """(members or 1, outputs, examples): 1 for a target that the member is judged on, else 0."""

    def __len__(self) -> int:
        return self.targets.shape[1]

    def take(self, chosen: Ints) -> Self:
        index = torch.from_numpy(chosen)
        return type(self)(*(part.index_select(-1, index) for part in (self.inputs, self.targets, self.counted)))

    def batch(self, size: int, random: Generator) -> Self:
        return self if len(self) <= size else self.take(random.choice(len(self), size, replace=False))

    def only(self, shares: Floats) -> Self:
        """Each member judged on its own share (members, examples) of the examples."""
        return replace(self, counted=self.counted * tensor(shares)[:, None])


class Network(Architecture[P]):
    """Stored weights hold the scalers and one or more members, whose outputs are averaged."""

    tunable = True
    batch_size: ClassVar[int] = 64
    tuning: ClassVar[Mapping[Tuning, Descent]]
    scaled_range: ClassVar[tuple[float, float]] = (-1, 1)

    @abstractmethod
    def patterns(self, weights: Weights, history: History, rows: Ints, random: Generator) -> tuple[Floats, Floats]:
        """Inputs (features, steps, examples) and targets (outputs, examples) before scaling. Targets may be NaN."""

    @abstractmethod
    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        """(members, outputs, examples)."""

    def scalers(self, inputs: Floats, targets: Floats) -> tuple[Scaler, Scaler]:
        return Scaler.to_range(inputs, *self.scaled_range), Scaler.to_range(targets[None], *self.scaled_range)

    def prepare(self, facts: Weights, history: History, rows: Ints, random: Generator) -> tuple[Weights, Examples]:
        """The `facts` that `patterns` reads with fitted scalers added, and the training examples."""
        inputs, targets = self.patterns(facts, history, rows, random)
        of_inputs, of_targets = self.scalers(inputs, targets)
        weights = {**facts, **of_inputs.store("inputs"), **of_targets.store("targets")}
        return weights, _scaled(weights, inputs, targets)

    def error(self, net: Net, examples: Examples) -> Tensor:
        """(members,) the mean squared error."""
        squares = (self.forward(net, examples.inputs) - examples.targets).square() * examples.counted
        return squares.sum(dim=(1, 2)) / examples.counted.sum(dim=(1, 2)).clamp(min=1)

    def error_on_all(self, net: Net, examples: Examples) -> Tensor:
        """The same as `error`, a batch at a time, so that memory does not grow with the history."""
        parts = [examples.take(chosen) for chosen in np.array_split(np.arange(len(examples)), 1 + len(examples) // 512)]
        total = torch.stack([self.error(net, part) * part.counted.sum(dim=(1, 2)) for part in parts]).sum(dim=0)
        return total / examples.counted.sum(dim=(1, 2)).clamp(min=1)

    def train(
        self,
        networks: Sequence[Arrays],
        examples: Examples,
        descent: Descent,
        random: Generator,
        progress: Progress | None = None,
        watch: Watch | None = None,
    ) -> Trained:
        def loss(net: Net, _: int) -> Tensor:
            return self.error(net, examples.batch(self.batch_size, random))

        return descend(networks, loss, descent, progress, watch)

    def tune(self, weights: Weights, history: History, rows: Ints, purpose: Tuning, seed: int) -> Weights:
        if not len(rows):
            return weights
        random = np.random.default_rng(seed)
        examples = _scaled(weights, *self.patterns(weights, history, rows, random))
        stacked = _members(weights)
        members = [dict(zip(stacked, each, strict=True)) for each in zip(*stacked.values(), strict=True)]
        return with_networks(weights, self.train(members, examples, self.tuning[purpose], random).networks)

    def respond(self, weights: Weights, inputs: Floats) -> Floats:
        """(outputs, examples) for inputs as `patterns` gives them, in the unit of its targets."""
        outputs = self.forward(net_of(weights), tensor(Scaler.stored(weights, "inputs").apply(inputs)))
        return Scaler.stored(weights, "targets").undo(outputs.mean(dim=0).double().numpy())


def with_networks(weights: Weights, networks: Sequence[Arrays]) -> Weights:
    return {**weights, **{f"net.{name}": np.stack([each[name] for each in networks]) for name in networks[0]}}


def net_of(weights: Weights) -> Net:
    return {name: tensor(array) for name, array in _members(weights).items()}


def affine(weights: Tensor, biases: Tensor, inputs: Tensor) -> Tensor:
    """W·x + b at every step: from inputs (features, steps, examples) to (members, units, steps, examples)."""
    sums = weights.flatten(0, 1) @ inputs.flatten(1) + biases.flatten(0, 1)
    return sums.view(*weights.shape[:2], *inputs.shape[1:])


def _members(weights: Weights) -> Weights:
    # In order of name, since a model file does not keep the order in which they were made.
    return {name.removeprefix("net."): weights[name] for name in sorted(weights) if name.startswith("net.")}


def _scaled(weights: Weights, inputs: Floats, targets: Floats) -> Examples:
    scaled = Scaler.stored(weights, "targets").apply(targets[None])
    inputs = Scaler.stored(weights, "inputs").apply(inputs)
    return Examples(tensor(inputs), tensor(np.nan_to_num(scaled[0])), tensor(np.isfinite(scaled).astype(np.float32)))
