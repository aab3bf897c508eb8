import numpy as np
import pytest
import torch

from daycurve.forecasting.optimisers.population import evolve


@pytest.mark.parametrize("method", ["ga", "pso", "ais"])
def test_a_population_finds_the_minimum_a_generation_a_pass_and_never_loses_its_best(method):
    random, goal, passes = np.random.default_rng(0), torch.tensor([1.5, -0.5, 0.2, 2.0]), []

    def loss(net):
        passes.append(len(net["w"]))
        return (net["w"] - goal).square().sum(dim=1)

    first = [{"w": random.uniform(-1, 1, 4)} for _ in range(20)]
    trained = evolve(method, first, loss, 150, random, lambda _: None)
    np.testing.assert_allclose(trained.networks[0]["w"], goal, atol=0.02)
    assert passes == [20] * 151
    assert (np.diff(trained.losses[:, 0]) <= 0).all()
