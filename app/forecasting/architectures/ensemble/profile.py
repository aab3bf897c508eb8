"""The profile network: a day's curve from its calendar and weather alone, up to a level.

It reads no load, so it serves every cut-off. Run on past days as well, it tells the hourly ridge how much of
recent load the weather explains, and so how much is likely to last.
"""

import numpy as np
import torch
from torch import Tensor

from app.domain import Floats, Ints
from app.forecasting.architectures.base import Progress
from app.forecasting.architectures.ensemble.calendar_inputs import calendar_inputs
from app.forecasting.architectures.ensemble.network import Networks
from app.forecasting.architectures.ensemble.tables import Tables, earlier, lingering, pool

RATE = 8e-3
PAIR_GAPS = np.array([1, 1, 1, 1, 2, 2, 3, 4, 5, 6, 7, 7])
SAME_HOUR_CARRY, LEVEL_CARRY = 0.6, 0.2


def inputs(tables: Tables, weather: Floats) -> Floats:
    """(rows, inputs). `weather` is each row's own: the tables' `weather` or their `outlook`."""
    columns = [calendar_inputs(tables, np.arange(len(tables.periods)))]
    for index, variable in enumerate(tables.variables):
        past, daily = tables.weather[index], tables.scales["weather_daily"][index]
        if variable != "temperature":
            columns.append(0.25 * pool(weather[index], 1 if daily else 8))
            continue
        columns += [
            pool(weather[index], 1 if daily else 12),
            0.5 * pool(earlier(past, 1), 1 if daily else 4),
            0.5 * pool(earlier(past, 2), 1),
            0.5 * pool(earlier(lingering(past, 100), 1), 1),
        ]
    return np.concatenate(columns, axis=1)


def fit(
    tables: Tables, rows: Ints, members: int, hidden: int, steps: int, random: np.random.Generator, progress: Progress
) -> Networks:
    """Trains on pairs of nearby days and forgives the error that they share, which the ridge will carry forward.

    Growth and other drifts of level then cost the network nothing, and it has no reason to blame them on weather.
    """
    features = torch.from_numpy(inputs(tables, tables.weather)[rows])
    targets, measured = (
        torch.from_numpy(tables.load[rows] - tables.scales["shape"]),
        torch.from_numpy(tables.measured[rows]),
    )
    periods = tables.periods[rows]
    networks = Networks.new(members, features.shape[1], hidden, tables.hours, int(periods[-1]), random)
    days = networks.draw(periods, np.ones(len(rows)), steps, random).numpy()
    partners = days - random.choice(PAIR_GAPS, days.shape)
    blind = networks.blind_member(periods[partners.clip(0)]) == np.arange(members)[:, None]
    partners = np.where(blind, partners - 7, partners)
    # A day without a partner that this member may see is paired with itself.
    blind = networks.blind_member(periods[partners.clip(0)]) == np.arange(members)[:, None]
    pairs = torch.from_numpy(np.concatenate([days, np.where(blind | (partners < 0), days, partners)], axis=2))

    def errors(learner: Networks, step: int) -> Tensor:
        batch = pairs[step]
        own, partner = ((learner.output(features[batch]) - targets[batch]) * measured[batch]).chunk(2, dim=1)
        return own - SAME_HOUR_CARRY * partner - LEVEL_CARRY * partner.mean(dim=2, keepdim=True)

    return networks.trained(errors, steps, RATE, progress)[0]


def predict(networks: Networks, tables: Tables) -> tuple[Floats, Floats]:
    """(rows, hours) twice: with the weather that came, and with the weather that was expected."""
    came = networks.out_of_sample(inputs(tables, tables.weather), tables.periods) + tables.scales["shape"]
    differs = np.flatnonzero((tables.weather != tables.outlook).any(axis=(0, 2)))
    expected = came.copy()
    if len(differs):
        outputs = networks.out_of_sample(inputs(tables, tables.outlook)[differs], tables.periods[differs])
        expected[differs] = outputs + tables.scales["shape"]
    return came, expected
