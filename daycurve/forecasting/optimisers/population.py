"""Trainers that need no gradient. Each generation's candidates are evaluated in one batched pass."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.random import Generator
from torch import Tensor

from daycurve.domain import Floats
from daycurve.forecasting.optimisers.gradient import Trained
from daycurve.forecasting.optimisers.pack import Arrays, Net, Pack, tensor

Method = Literal["ga", "pso", "ais"]
Errors = Callable[[Floats], Floats]
"""From candidates (members, weights) to their errors (members,)."""
Generations = Iterator[tuple[Floats, Floats]]
"""After each generation, candidates and their errors. The best one found so far is always among them."""


def evolve(
    method: Method,
    networks: Sequence[Arrays],
    loss: Callable[[Net], Tensor],
    generations: int,
    random: Generator,
    progress: Callable[[float], None],
) -> Trained:
    """The best network found, starting from a population of networks of one size."""
    pack = Pack(networks)
    search = _METHODS[method](
        pack.rows.numpy().astype(np.float64), lambda rows: loss(pack.net(tensor(rows))).numpy(), generations, random
    )
    lowest = []
    for generation, (candidates, errors) in enumerate(search):
        best = candidates[errors.argmin()]
        lowest.append(errors.min())
        if generation % 20 == 0:
            progress(generation / generations)
    return Trained(pack.networks(tensor(best[None])), np.array(lowest)[:, None], np.array(lowest[-1:]))


def _genetic(population: Floats, errors_of: Errors, generations: int, random: Generator) -> Generations:
    """Tournaments of three, crossover along the line through both parents, Gaussian mutation and one elite."""
    errors, size = errors_of(population), len(population)
    for spread in np.geomspace(0.3, 0.01, generations):
        rivals = random.integers(size, size=(3, 2, size))
        mothers, fathers = population[np.take_along_axis(rivals, errors[rivals].argmin(axis=0)[None], 0)[0]]
        children = mothers + random.uniform(-1, 2, (size, 1)) * (fathers - mothers)
        children += (random.random(children.shape) < 0.1) * random.normal(0, spread, children.shape)
        children[0] = population[errors.argmin()]
        population, errors = children, errors_of(children)
        yield population, errors


def _swarm(positions: Floats, errors_of: Errors, generations: int, random: Generator) -> Generations:
    """Each particle is drawn to its own best place and the swarm's, with falling inertia and a speed limit."""
    best, errors, velocity = positions, errors_of(positions), np.zeros_like(positions)
    for inertia in np.linspace(0.8, 0.5, generations):
        own, social = 1.7 * random.random((2, *positions.shape))
        velocity = inertia * velocity + own * (best - positions) + social * (best[errors.argmin()] - positions)
        velocity = velocity.clip(-0.2, 0.2)
        positions = positions + velocity
        now = errors_of(positions)
        best, errors = np.where((now < errors)[:, None], positions, best), np.fmin(now, errors)
        yield best, errors


def _immune(antibodies: Floats, errors_of: Errors, generations: int, random: Generator) -> Generations:
    """Clonal selection: the better an antibody, the more clones it gets and the less they mutate.

    Each is replaced by its best clone if that is better, and the worst by a newcomer.
    """
    errors, size, scatter = errors_of(antibodies), len(antibodies), antibodies.std()
    # The rank of each clone's parent: about half go to the best, a quarter to the next, and so on.
    parents = np.log2(size / np.arange(size, 0, -1)).astype(np.int64)
    for spread in np.geomspace(0.3, 0.01, generations):
        order = errors.argsort()
        antibodies, errors = antibodies[order], errors[order]
        mutation = (random.random(antibodies.shape) < 0.2) * random.normal(0, spread, antibodies.shape)
        clones = antibodies[parents] + mutation * (1 + parents[:, None])
        clones[-1] = random.normal(0, scatter, clones.shape[1])
        found = errors_of(clones)
        for rank in np.unique(parents[:-1]):
            family = np.flatnonzero(parents[:-1] == rank)
            fittest = family[found[family].argmin()]
            if found[fittest] < errors[rank]:
                antibodies[rank], errors[rank] = clones[fittest], found[fittest]
        antibodies[-1], errors[-1] = clones[-1], found[-1]
        yield antibodies, errors


_METHODS: Mapping[Method, Callable[[Floats, Errors, int, Generator], Generations]] = {
    "ga": _genetic,
    "pso": _swarm,
    "ais": _immune,
}
