import numpy as np
import pytest
import torch

from daycurve.forecasting.optimisers.gradient import Descent, Watch, descend


def distance(net, step=0):
    """From 3, in every weight, padding included."""
    return (net["w"] - 3).square().flatten(1).sum(dim=1)


@pytest.mark.parametrize("optimiser", ["adam", "plain"])
def test_each_member_moves_as_under_torchs_own_optimiser(optimiser):
    rates, momenta, start = (0.1, 0.02), (0.9, 0.5), np.array([1.0, -2.0])
    trained = descend([{"w": start}] * 2, distance, Descent(15, rates, momenta, optimiser))
    for network, rate, momentum in zip(trained.networks, rates, momenta, strict=True):
        w = torch.tensor(start[None], requires_grad=True)
        peer = (
            torch.optim.Adam([w], rate, (momentum, 0.99))
            if optimiser == "adam"
            else torch.optim.SGD([w], rate, momentum)
        )
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(peer, 15)
        for _ in range(15):
            peer.zero_grad()
            distance({"w": w}).backward()
            peer.step()
            schedule.step()
        np.testing.assert_allclose(network["w"], w.detach()[0], atol=1e-4)


def test_a_small_network_trains_beside_a_large_one_as_it_would_alone():
    def loss(net, step):
        return (net["w"].sum(dim=(1, 2)) - 5).square()

    small, descent = {"w": np.ones((1, 2))}, Descent(10, 0.1)
    together = descend([small, {"w": np.ones((3, 3))}], loss, descent).networks[0]
    np.testing.assert_allclose(together["w"], descend([small], loss, descent).networks[0]["w"], rtol=1e-6)


def test_the_best_scoring_weights_are_kept_and_patience_ends_training():
    watch = Watch(1, score=lambda net: (net["w"][:, 0] - 1).abs(), patience=5)
    trained = descend([{"w": np.zeros(1)}], distance, Descent(500, 0.05), watch=watch)
    assert trained.networks[0]["w"].item() == pytest.approx(1, abs=0.03)
    assert len(trained.losses) < 40


def test_a_finished_member_stops_while_the_others_go_on():
    watch = Watch(1, finished=lambda net: distance(net) < torch.tensor([4, 0]))
    trained = descend([{"w": np.zeros(1)}] * 2, distance, Descent(300, 0.05), watch=watch)
    assert [network["w"].item() for network in trained.networks] == pytest.approx([1, 3], abs=0.06)
