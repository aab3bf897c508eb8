"""Arora and Kaur's feed-forward network: h_l = tanh(W_l·h_(l−1) + b_l) for one or two layers, and a linear output."""

from collections.abc import Mapping
from typing import ClassVar

from numpy.random import Generator
from torch import Tensor

from daycurve.forecasting.architectures.base import Tuning
from daycurve.forecasting.architectures.papers.network import Rate, Steps
from daycurve.forecasting.architectures.papers.weather_network import WeatherNetwork, WeatherNetworkParams
from daycurve.forecasting.optimisers.gradient import Descent
from daycurve.forecasting.optimisers.initialisers import layer
from daycurve.forecasting.optimisers.pack import Arrays, Net


class WeatherMlpParams(WeatherNetworkParams):
    steps: Steps = 2000
    learning_rate: Rate = 0.02


class WeatherMlp(WeatherNetwork[WeatherMlpParams]):
    id = "weather-mlp"
    summary = "Arora and Kaur: each hour's load from its weather, calendar and earlier load, by a perceptron."
    params_type = WeatherMlpParams
    tuning: ClassVar[Mapping[Tuning, Descent]] = {
        "season": Descent(60, 2e-3),
        "month": Descent(20, 1e-3),
        "similar": Descent(12, 1e-3),
    }

    def initial(self, random: Generator, inputs: int) -> Arrays:
        net, units = {}, self.params.units
        for index in range(self.params.layers):
            net[f"W{index}"], net[f"b{index}"] = layer(random, units, units if index else inputs)
        net["V"], net["c"] = layer(random, 1, units)
        return net

    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        hidden = inputs.flatten(1)
        for index in range(self.params.layers):
            hidden = (net[f"W{index}"] @ hidden + net[f"b{index}"]).tanh()
        return net["c"].baddbmm(net["V"], hidden).view(-1, *inputs.shape[1:])
