"""First weights for a layer: the six that Mishra and Patra compare, and one for papers that name none."""

from typing import Literal

import numpy as np
from numpy.random import Generator

from daycurve.domain import Floats

Initialiser = Literal["uniform-0.36", "uniform-1", "uniform-0-1", "unit-rows", "unit-columns", "nguyen-widrow"]
_RANGES = {"uniform-0.36": (-0.36, 0.36), "uniform-0-1": (0.0, 1.0)}


def layer(random: Generator, units: int, inputs: int, kind: Initialiser | None = None) -> tuple[Floats, Floats]:
    """Weights (units, inputs) and biases (units, 1). Without a kind, they are uniform within ±1/√inputs."""
    low, high = _RANGES.get(kind or "", (-1.0, 1.0))
    weights, biases = random.uniform(low, high, (units, inputs)), random.uniform(low, high, (units, 1))
    if kind is None:
        return weights / max(inputs, 1) ** 0.5, biases / max(inputs, 1) ** 0.5
    if kind in ("unit-rows", "unit-columns", "nguyen-widrow"):
        weights /= np.linalg.norm(weights, axis=0 if kind == "unit-columns" else 1, keepdims=True)
    length = 0.7 * units ** (1 / inputs) if kind == "nguyen-widrow" else 1
    return length * weights, length * biases
