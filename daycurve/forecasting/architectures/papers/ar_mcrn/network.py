"""The two wirings, which the paper's weight formulas (1) and (2) fix, and its cross-validation (section IV-E).

h2(t) = σ(W2·x(t) + Σ C_k·h2(t−k) + Σ D_k·y(t−k) + b2)
h1(t) = σ(W1·x(t) + b1) in a, and σ(W1·h2(t) + b1) in b
y(t) = V1·h1(t) + V2·h2(t) + b
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import ClassVar

import numpy as np
import torch
from numpy.random import Generator
from pydantic import JsonValue
from torch import Tensor

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.forecasting.architectures.base import Fit, Progress, Tuning, Weights, part_of
from daycurve.forecasting.architectures.papers.ar_mcrn.inputs import ALL_WEATHER, day_inputs
from daycurve.forecasting.architectures.papers.ar_mcrn.params import BATCH_DAYS, ArMcrnParams
from daycurve.forecasting.architectures.papers.changes import changed, least_base, relative_change
from daycurve.forecasting.architectures.papers.network import Examples, Network, affine, with_networks
from daycurve.forecasting.architectures.rollout import first_unknown, lagged, roll_forward
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.optimisers.gradient import Descent, Trained, Watch, descend
from daycurve.forecasting.optimisers.initialisers import layer
from daycurve.forecasting.optimisers.pack import Arrays, Net

LOOKS = 20
"""How often in a training the errors on all days are worked out."""


class ArMcrn(Network[ArMcrnParams]):
    params_type = ArMcrnParams
    products = (Product.DAILY_PEAK,)
    peaks_a_day = 1
    batch_size = BATCH_DAYS
    scaled_range = (0, 1)
    tuning: ClassVar[Mapping[Tuning, Descent]] = {
        "season": Descent(60, 8e-3),
        "month": Descent(20, 2e-3),
        "similar": Descent(8, 6e-3),
    }
    stacked: ClassVar[bool]
    """The feed-forward layer reads the recurrent layer in place of the inputs."""

    def warmup(self, resolution: Resolution) -> int:
        return len(self._lags)

    def weather_variables(self, available: tuple[str, ...]) -> tuple[str, ...]:
        has_all = self.params.weather == "auto" and set(ALL_WEATHER) <= set(available)
        return ALL_WEATHER if has_all or self.params.weather == "all" else ALL_WEATHER[:1]

    def similar_day_clusters(self) -> int | None:
        return self.params.clusters

    def initial(self, random: Generator, inputs: int, h1: int, h2: int) -> Arrays:
        net = {}
        net["W2"], net["b2"] = layer(random, h2, inputs, "uniform-1")
        net["W1"], net["b1"] = layer(random, h1, h2 if self.stacked else inputs, "uniform-1")
        net["C"] = random.uniform(-0.3, 0.3, (h2, self.params.context_layers, h2))
        net["D"] = random.uniform(-0.3, 0.3, (h2, self.params.output_contexts))
        net["V1"], net["b"] = layer(random, 1, h1, "uniform-0.36")
        net["V2"] = layer(random, 1, h2, "uniform-0.36")[0]
        return net

    def forward(self, net: Net, inputs: Tensor) -> Tensor:
        layers, copies = self.params.context_layers, self.params.output_contexts
        drives = affine(net["W2"], net["b2"], inputs).unbind(2)
        feedback = torch.cat([net["C"].flatten(2), net["D"]], dim=2)
        states, outputs = [torch.zeros_like(drives[0])] * layers, [torch.zeros_like(drives[0][:, :1])] * copies
        for day, drive in enumerate(drives):
            if contexts := states[:layers] + outputs[:copies]:
                held = torch.cat(contexts, dim=1)
                drive = drive.baddbmm(feedback, held.detach() if self.params.learning == "backprop" else held)
            h2 = drive.sigmoid()
            states.insert(0, h2)
            if copies or day == len(drives) - 1:
                h1 = (net["W1"] @ (h2 if self.stacked else inputs[:, day]) + net["b1"]).sigmoid()
                outputs.insert(0, net["b"].baddbmm(net["V1"], h1).baddbmm(net["V2"], h2))
        return outputs[0]

    def patterns(self, weights: Weights, history: History, rows: Ints, random: Generator) -> tuple[Floats, Floats]:
        peaks, target = lagged(history, rows, self._lags)[..., 0], history.load[rows].T
        if self.params.inputs == "changes":
            target = relative_change(peaks[-1], target, weights["least_base"])
            # A change from a filled-in peak is no target, unless there are hardly any others.
            measured = np.isfinite(history.load[rows - 1, 0])
            target[:, ~measured & (measured.mean() > 0.25)] = np.nan
        return day_inputs(self.params, weights, history, rows, rows, peaks), target

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        unknown, least = first_unknown(history, rows, lead), weights["least_base"]

        def next_peak(days: Ints, peaks: Floats) -> Floats:
            output = self.respond(weights, day_inputs(self.params, weights, history, days, unknown, peaks[..., 0])).T
            return changed(peaks[-1], output, least) if self.params.inputs == "changes" else output

        return roll_forward(history, rows, lead, self._lags, next_peak)

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        params, random = self.params, np.random.default_rng(seed)
        facts = {"least_base": least_base(history.load[rows]), "months": np.unique(history.calendar.month[rows])}
        weights, examples = self.prepare(facts, history, rows, random)
        examples = examples.take(np.flatnonzero(examples.counted.numpy()))
        inputs, folds, passes = len(examples.inputs), min(params.folds, len(examples)), 1 + (params.ending == "retrain")
        sizes = params.hidden or ((2, 3) if len(history.variables) == 1 else (3, 4),)
        candidates = list(product(sizes, params.learning_rates, params.momenta))
        every = -(-params.updates // LOOKS)

        member_sizes, rates, momenta = zip(*(each for each in candidates for _ in range(folds)), strict=True)
        fold_of_day = np.arange(len(examples)) * folds // len(examples)
        left_out = (np.arange(len(rates))[:, None] % folds == fold_of_day).astype(np.float32)
        validation = examples.only(left_out)
        trained = self._learn(
            [self.initial(random, inputs, *size) for size in member_sizes],
            examples.only(1 - left_out),
            Descent(params.updates, rates, momenta, params.optimiser),
            random,
            part_of(progress, 0, passes),
            Watch(every, score=lambda net: self.error_on_all(net, validation)),
        )
        errors = trained.scores.reshape(-1, folds)
        winner = int(errors.mean(axis=1).argmin())
        (size, rate, momentum), best = candidates[winner], winner * folds + int(errors[winner].argmin())
        networks, curve = [trained.networks[best]], trained.curve(best)

        if params.ending == "retrain":
            goal = float(trained.scores[best])
            trained = self._learn(
                [self.initial(random, inputs, *size) for _ in range(params.starts)],
                examples,
                Descent(params.updates, rate, momentum, params.optimiser),
                random,
                part_of(progress, 1, passes),
                Watch(every, finished=lambda net: self.error_on_all(net, examples) <= goal),
            )
            networks, curve = trained.networks, trained.curve()
        details: dict[str, JsonValue] = {
            "structure": f"{inputs}-{size[0]}-{size[1]}-{params.context_layers}*{size[1]}-1",
            "learning_rate": rate,
            "momentum": momentum,
            "fold_mse": [float(error) if np.isfinite(error) else None for error in errors[winner]],
            "steps": len(trained.losses),
        }
        return Fit(with_networks(weights, networks), curve, details)

    @property
    def _lags(self) -> range:
        return range(self.params.unrolled_days + 1, 0, -1)

    def _learn(
        self,
        networks: Sequence[Arrays],
        examples: Examples,
        descent: Descent,
        random: Generator,
        progress: Progress,
        watch: Watch,
    ) -> Trained:
        if self.params.learning != "online":
            return self.train(networks, examples, descent, random, progress, watch)

        def one_day(net: Net, step: int) -> Tensor:
            # Counted back from the end, so that the last update is on the latest day.
            return self.error(net, examples.take(np.array([(step - descent.steps) % len(examples)])))

        return descend(networks, one_day, descent, progress, watch)


class ArMcrnA(ArMcrn):
    id = "ar-mcrn-a"
    summary = "Rashid et al.: the change in the daily peak, from a recurrent and a feed-forward layer side by side."
    stacked = False


class ArMcrnB(ArMcrn):
    id = "ar-mcrn-b"
    summary = "Rashid et al.: the change in the daily peak, from a recurrent layer with a feed-forward layer above it."
    stacked = True
