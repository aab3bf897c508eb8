"""Several networks side by side, so that folds, restarts, sizes and populations take one pass."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np
import torch
from torch import Tensor

from daycurve.domain import Floats

Arrays = Mapping[str, Floats]
"""One network's weights and biases, by name."""
Net = Mapping[str, Tensor]
"""Several networks' weights and biases. The first axis is the member."""


def tensor(values: Floats) -> Tensor:
    return torch.from_numpy(np.array(values, np.float32, order="C"))


class Pack:
    """Each network as one row of a matrix. Smaller ones are padded with zeros, which `real` marks as no weights."""

    def __init__(self, networks: Sequence[Arrays]) -> None:
        self._own = [{name: tuple(map(slice, array.shape)) for name, array in each.items()} for each in networks]
        self._shapes = {
            name: tuple(map(max, zip(*(each[name].shape for each in networks), strict=True))) for name in networks[0]
        }
        self._sizes = [prod(shape) for shape in self._shapes.values()]
        self.rows = torch.zeros(len(networks), sum(self._sizes))
        self.real = torch.zeros_like(self.rows)
        values, real = self._arrays(self.rows), self._arrays(self.real)
        for member, own in enumerate(self._own):
            for name, place in own.items():
                values[name][member][place], real[name][member][place] = networks[member][name], 1

    def net(self, rows: Tensor) -> Net:
        """Views of any number of rows."""
        parts = zip(self._shapes.items(), torch.split(rows, self._sizes, dim=1), strict=True)
        return {name: part.view(len(rows), *shape) for (name, shape), part in parts}

    def networks(self, rows: Tensor) -> list[Arrays]:
        """Each row as a network of its original size."""
        arrays = self._arrays(rows.detach())
        return [
            {name: arrays[name][member][place].copy() for name, place in own.items()}
            for member, own in zip(range(len(rows)), self._own, strict=False)
        ]

    def _arrays(self, rows: Tensor) -> dict[str, Floats]:
        return {name: part.numpy() for name, part in self.net(rows).items()}
