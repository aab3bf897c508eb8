"""The gradient trainer of the published networks. Members share a pass, and each has its own gradient."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import cos, pi
from typing import Literal

import numpy as np
import torch
from torch import Tensor

from daycurve.domain import Floats
from daycurve.forecasting.optimisers.pack import Arrays, Net, Pack

Optimiser = Literal["adam", "plain"]
CURVE_POINTS = 50
ADAM_MEMORY = 0.99


@dataclass(frozen=True)
class Descent:
    """Rate and momentum are one for all members, or one each. The rate falls to zero along a cosine."""

    steps: int
    rate: float | Sequence[float]
    momentum: float | Sequence[float] = 0.9
    optimiser: Optimiser = "adam"


@dataclass(frozen=True)
class Watch:
    """Looks at the members every few steps and after the last. Both functions give one value a member."""

    every: int
    score: Callable[[Net], Tensor] | None = None
    """Each member ends with the weights that scored lowest."""
    finished: Callable[[Net], Tensor] | None = None
    """A member for which this is true is trained no further."""
    patience: int | None = None
    """Training ends once the lowest score of all members has stood for this many steps."""


@dataclass(frozen=True)
class Trained:
    networks: list[Arrays]
    losses: Floats
    """(steps taken, members)."""
    scores: Floats
    """(members,) the lowest `Watch.score`; infinite without one, or for a member that diverged at once."""

    def curve(self, members: int | list[int] | slice = slice(None)) -> list[float]:
        """The mean loss of some members, in even stretches of the training."""
        return learning_curve(self.losses[:, members])


def learning_curve(losses: Floats) -> list[float]:
    """The mean of each of some even stretches of steps, less any that diverged."""
    stretches = np.array_split(losses, min(CURVE_POINTS, len(losses)))
    return [mean for stretch in stretches if np.isfinite(mean := float(stretch.mean()))]


def descend(
    networks: Sequence[Arrays],
    loss: Callable[[Net, int], Tensor],
    descent: Descent,
    progress: Callable[[float], None] | None = None,
    watch: Watch | None = None,
) -> Trained:
    """Trains copies of the networks, which may differ in size. `loss(net, step)` gives one value a member."""
    pack = Pack(networks)
    rows = pack.rows.clone().requires_grad_()
    rate, momentum = (torch.tensor(value).reshape(-1, 1) for value in (descent.rate, descent.momentum))
    velocity, energy = torch.zeros_like(rows), torch.zeros_like(rows)
    best, scores, record = pack.rows.clone(), torch.full((len(rows),), torch.inf), 0
    running = torch.ones(len(rows), 1, dtype=torch.bool)
    losses = np.empty((descent.steps, len(rows)), np.float32)
    for step in range(descent.steps):
        each = loss(pack.net(rows), step)
        (gradient,) = torch.autograd.grad(each.sum(), rows)
        with torch.no_grad():
            losses[step] = each.detach().numpy()
            gradient *= pack.real
            move = velocity.mul_(momentum).add_(gradient)
            if descent.optimiser == "adam":
                energy.lerp_(gradient.square(), 1 - ADAM_MEMORY)
                size = (energy / (1 - ADAM_MEMORY ** (step + 1))).sqrt_().add_(1e-8)
                move = move * ((1 - momentum) / (1 - momentum ** (step + 1))) / size
            rows -= move * (rate * running * (0.5 + 0.5 * cos(pi * step / descent.steps)))
            if watch and ((step + 1) % watch.every == 0 or step + 1 == descent.steps):
                if watch.score:
                    now = watch.score(pack.net(rows))
                    record, better = step if (now < scores.min()).any() else record, now < scores
                    best[better], scores[better] = rows[better], now[better]
                if watch.finished:
                    running &= ~watch.finished(pack.net(rows))[:, None]
                if not running.any() or (watch.patience and step - record >= watch.patience):
                    losses = losses[: step + 1]
                    break
        if progress and step % 20 == 0:
            progress(step / descent.steps)
    return Trained(pack.networks(torch.where(scores.isfinite()[:, None], best, rows)), losses, scores.numpy())
