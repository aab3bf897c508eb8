"""Small residual networks, trained side by side as batched matrix products.

Member k never trains on the weeks whose number leaves remainder k. So every training day has a member that has
not seen it, and the model has out-of-sample errors from its first forecast on, at no cost in training time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import gelu
from torch.optim.adamw import adamw

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.base import Progress, Weights
from daycurve.forecasting.optimisers.gradient import learning_curve

BATCH = 48
WEIGHT_DECAY = 0.25
WARMUP_SHARE, COOLDOWN_SHARE = 0.1, 0.9
"""Of the steps: the learning rate rises over the first and falls over the rest."""
OUTPUT_GAIN = 0.1
"""Small first outputs keep a new network close to the curve that it corrects."""
_MATRICES, _BIASES = ("first", "second", "output", "skip"), ("first_bias", "second_bias", "output_bias")
_ADAM: dict[str, Any] = {"beta1": 0.9, "beta2": 0.99, "eps": 1e-8, "amsgrad": False, "maximize": False, "fused": True}


def rows_of(batch: Tensor, *tables: Tensor) -> list[Tensor]:
    """`table[batch]` of each, several times quicker."""
    return [table.index_select(0, batch.ravel()).view(*batch.shape, -1) for table in tables]


@dataclass(frozen=True)
class Networks:
    layers: dict[str, Tensor]
    """Each (members, inputs, outputs)."""
    trained_until: int
    """The last day trained on. Later days are forecast by all members."""

    @classmethod
    def new(cls, members: int, inputs: int, hidden: int, outputs: int, until: int, random: np.random.Generator) -> Self:
        def uniform(rows: int, columns: int, gain: float) -> Tensor:
            return torch.tensor(random.uniform(-gain, gain, (members, rows, columns)) / rows**0.5, dtype=torch.float32)

        matrices = (
            uniform(inputs, hidden, 1),
            uniform(hidden, hidden, 1),
            uniform(hidden, outputs, OUTPUT_GAIN),
            uniform(inputs, outputs, 0),
        )
        biases = (torch.zeros(members, 1, size) for size in (hidden, hidden, outputs))
        return cls(dict(zip(_MATRICES + _BIASES, (*matrices, *biases), strict=True)), until)

    @classmethod
    def of(cls, weights: Weights) -> Self:
        layers = {name: torch.from_numpy(np.require(weights[name], requirements="W")) for name in _MATRICES + _BIASES}
        return cls(layers, int(weights["trained_until"]))

    @property
    def weights(self) -> Weights:
        arrays = {name: layer.detach().numpy() for name, layer in self.layers.items()}
        return arrays | {"trained_until": np.array(self.trained_until)}

    @property
    def members(self) -> int:
        return len(self.layers["first"])

    def held_out_member(self, periods: Ints) -> Ints:
        return periods // 7 % self.members

    def hidden(self, inputs: Tensor) -> Tensor:
        """(members, rows, inputs) -> (members, rows, hidden)."""
        first = gelu(torch.baddbmm(self.layers["first_bias"], inputs, self.layers["first"]))
        return first + gelu(torch.baddbmm(self.layers["second_bias"], first, self.layers["second"]))

    def output(self, inputs: Tensor, hidden: Tensor | None = None) -> Tensor:
        hidden = self.hidden(inputs) if hidden is None else hidden
        return torch.baddbmm(self.layers["output_bias"], hidden, self.layers["output"]) + inputs @ self.layers["skip"]

    def combine(self, outputs: Floats, periods: Ints) -> Floats:
        """(members, rows, outputs) -> the held-out member's on training days, and the mean of all after them."""
        held_out = outputs[self.held_out_member(periods), np.arange(len(periods))]
        return np.where((periods <= self.trained_until)[:, None], held_out, outputs.mean(axis=0))

    def out_of_sample(self, inputs: Floats, periods: Ints) -> Floats:
        """What `combine` gives, without running the members that it would ignore."""
        seen = int(np.searchsorted(periods, self.trained_until, "right"))
        member = self.held_out_member(periods[:seen])
        place = np.cumsum(member[:, None] == np.arange(self.members), axis=0)[np.arange(seen), member] - 1
        width = int(place.max(initial=-1)) + 1
        batch = np.zeros((self.members, width + len(periods) - seen, inputs.shape[1]), np.float32)
        batch[member, place], batch[:, width:] = inputs[:seen], inputs[seen:]
        outputs = self.output(torch.from_numpy(batch)).numpy()
        return np.concatenate([outputs[member, place], outputs[:, width:].mean(axis=0)])

    def draw(self, periods: Ints, chances: Floats, steps: int, random: np.random.Generator) -> Tensor:
        """(steps, members, BATCH) examples, each member's from outside its own weeks."""
        draws = []
        for member in range(self.members):
            own = chances * (self.held_out_member(periods) != member)
            own = own if own.any() else chances
            draws.append(random.choice(len(periods), (steps, BATCH), p=own / own.sum()))
        return torch.from_numpy(np.stack(draws, axis=1))

    def trained(
        self, errors: Callable[["Networks", int], Tensor], steps: int, rate: float, progress: Progress
    ) -> tuple["Networks", list[float]]:
        """A copy trained on the absolute `errors(networks, step)`, and its learning curve."""
        layers = {name: layer.clone().requires_grad_() for name, layer in self.layers.items()}
        learner = Networks(layers, self.trained_until)
        values = list(layers.values())
        state = [[torch.zeros_like(value) for value in values] for _ in range(2)]
        counts, losses = [torch.zeros(()) for _ in values], np.empty(steps)
        for step in range(steps):
            done = (step + 0.5) / steps
            loss = errors(learner, step).abs().mean()
            gradients = list(torch.autograd.grad(loss, values))
            # The functional form, because torch's optimiser classes take seconds to import their compiler.
            with torch.no_grad():
                for part, decay in ((slice(len(_MATRICES)), WEIGHT_DECAY), (slice(len(_MATRICES), None), 0.0)):
                    adamw(
                        values[part],
                        gradients[part],
                        state[0][part],
                        state[1][part],
                        [],
                        counts[part],
                        lr=rate * min(done / WARMUP_SHARE, (1 - done) / COOLDOWN_SHARE),
                        weight_decay=decay,
                        **_ADAM,
                    )
            losses[step] = loss.item()
            if step % 25 == 0:
                progress(done)
        curve = learning_curve(losses)
        return Networks({name: layer.detach() for name, layer in layers.items()}, self.trained_until), curve
