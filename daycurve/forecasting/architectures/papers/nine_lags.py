"""What the networks of Mishra and Patra share: nine lags in, the next hour's load out."""

from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.random import Generator
from pydantic import Field
from torch import Tensor

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.forecasting.architectures.base import Params, Weights
from daycurve.forecasting.architectures.papers.network import Network, net_of
from daycurve.forecasting.architectures.rollout import as_curves, first_unknown, tracks
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.pack import Net, tensor
from daycurve.forecasting.optimisers.scaler import Scaler

LAG_HOURS = np.array([1, 2, 3, 24, 25, 26, 168, 169, 170])
LAG_DAYS = 8
REACH = 3
"""Forecasts stay within this many half ranges of the middle of the training load, so feedback cannot run away."""
Decorrelate = Annotated[
    bool, Field(description="Decorrelate the lags, which speeds up learning. False scales each to the range ±1")
]


class NineLagParams(Params):
    decorrelate: Decorrelate = True


L = TypeVar("L", bound=NineLagParams)


class NineLags(Network[L]):
    """An example is one track of one day. Whatever state a network has starts empty at midnight."""

    products = (Product.DAY_AHEAD, Product.INTRADAY)

    def warmup(self, resolution: Resolution) -> int:
        return LAG_DAYS

    def step(self, net: Net, inputs: Tensor, state: Any) -> tuple[Tensor, Any]:
        """`forward`, carried on from the state that an earlier call gave, or from None."""
        return self.forward(net, inputs), None

    def scalers(self, inputs: Floats, targets: Floats) -> tuple[Scaler, Scaler]:
        of_inputs, of_targets = super().scalers(inputs, targets)
        return Scaler.decorrelating(inputs, 0.3) if self.params.decorrelate else of_inputs, of_targets

    def patterns(self, weights: Weights, history: History, rows: Ints, random: Generator) -> tuple[Floats, Floats]:
        places, slots = tracks(history, rows, random)
        cells = rows[places] * history.slots + slots
        lags = LAG_HOURS[:, None, None] * (history.slots // 24)
        return history.filled.ravel()[cells - lags], history.load.ravel()[cells]

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        net, of_inputs, of_targets = (
            net_of(weights),
            Scaler.stored(weights, "inputs"),
            Scaler.stored(weights, "targets"),
        )
        places, slots = tracks(history, rows)
        first = (first_unknown(history, rows, lead) - LAG_DAYS)[places]
        hours = np.arange(24 * (rows[0] + 1 - first[0]))
        # (hours, tracks), from the earliest lag to the end of the day forecast.
        cells = first * history.slots + slots[0] + hours[:, None] * (history.slots // 24)
        known = cells < rows[places] * history.slots - lead
        load, state = np.where(known, history.filled.ravel()[cells], np.nan), None
        for hour in hours[24 * LAG_DAYS :].tolist():
            inputs = tensor(of_inputs.apply(load[hour - LAG_HOURS]))[:, None]
            output, state = self.step(net, inputs, state if hour % 24 else None)
            forecast = of_targets.undo(output.numpy()[0, 0].astype(np.float64).clip(-REACH, REACH))
            load[hour] = np.where(known[hour], load[hour], forecast)
        return as_curves(load[-24:], len(rows))
