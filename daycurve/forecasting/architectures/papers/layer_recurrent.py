"""Arora and Kaur's layer-recurrent network: each hidden layer also reads its own output of an hour before.

h_l(t) = tanh(W_l·h_(l−1)(t) + R_l·h_l(t−1) + b_l), from an empty state at midnight, and a linear output.
"""

from collections.abc import Mapping
from typing import ClassVar

import torch
from numpy.random import Generator
from pydantic import Field
from torch import Tensor

from daycurve.forecasting.architectures.base import Tuning
from daycurve.forecasting.architectures.papers.network import Rate, Steps
from daycurve.forecasting.architectures.papers.weather_network import WeatherNetwork, WeatherNetworkParams
from daycurve.forecasting.optimisers.gradient import Descent
from daycurve.forecasting.optimisers.initialisers import layer
from daycurve.forecasting.optimisers.pack import Arrays, Net


class LayerRecurrentParams(WeatherNetworkParams):
    """The default is topology T13, the paper's best recurrent one that it does not mark as over-fitted."""

    layers: int = Field(2, ge=1, le=2, description="Hidden tanh layers")
    hidden: int = Field(5, ge=1, le=64, description="Units in each layer")
    steps: Steps = 1200
    learning_rate: Rate = 0.05


class LayerRecurrent(WeatherNetwork[LayerRecurrentParams]):
    id = "layer-recurrent"
    summary = "Arora and Kaur: the inputs of weather-mlp, with hidden layers that remember the hours before."
    params_type = LayerRecurrentParams
    tuning: ClassVar[Mapping[Tuning, Descent]] = {
        "season": Descent(60, 2e-3),
        "month": Descent(20, 2e-3),
        "similar": Descent(4, 1e-3),
    }

    def initial(self, random: Generator, inputs: int) -> Arrays:
        net, units = {}, self.params.units
        for index in range(self.params.layers):
            net[f"W{index}"], net[f"b{index}"] = layer(random, units, units if index else inputs)
            net[f"R{index}"] = layer(random, units, units)[0]
        net["V"], net["c"] = layer(random, 1, units)
        return net

    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        hidden = inputs.flatten(1)
        for index in range(self.params.layers):
            first, *later = torch.chunk(net[f"W{index}"] @ hidden + net[f"b{index}"], inputs.shape[1], dim=2)
            states = [first.tanh()]
            for drive in later:
                states.append(drive.baddbmm(net[f"R{index}"], states[-1]).tanh())
            hidden = torch.cat(states, dim=2)
        return net["c"].baddbmm(net["V"], hidden).view(-1, *inputs.shape[1:])
