"""Plain loops over plain floats, to work out the papers' equations apart from the batched code."""

from math import exp

import numpy as np

from daycurve.forecasting.architectures.base import no_progress
from daycurve.forecasting.optimisers.pack import Pack, tensor
from daycurve.forecasting.training.offline import check
from tests.forecasting.made_up import at


def logistic(value):
    return 1 / (1 + exp(-value))


def neurons(activation, biases, *connections):
    """One value a unit. Each connection is (weights (units, inputs), the inputs' values)."""
    return [
        activation(
            float(bias[0])
            + sum(float(w) * x for weights, values in connections for w, x in zip(weights[unit], values, strict=True))
        )
        for unit, bias in enumerate(biases)
    ]


def scrambled(network):
    """The same shapes with weights that are all large enough to matter."""
    random = np.random.default_rng(1)
    return {name: random.uniform(-1, 1, array.shape) for name, array in network.items()}


def batched(architecture, network, steps):
    """The architecture's outputs for one sequence (steps, features), run beside another member and example."""
    pack = Pack([{name: -array for name, array in network.items()}, network])
    inputs = np.stack([np.ones_like(steps.T), steps.T], axis=-1)
    return architecture.forward(pack.net(pack.rows), tensor(inputs))[1, :, 1].numpy()


def fitted(architecture, source, until="2024-04-01", seed=0):
    """The fit alone, and its history."""
    data = check(source, architecture, at(until))
    return architecture.fit(data.history, data.rows, seed, no_progress), data.history
