"""The day-curve network: the whole day at once, from the latest known load, the weather and the calendar."""

import numpy as np
import torch
from torch import Tensor

from app.domain import Floats, Ints
from app.forecasting.architectures.base import Progress
from app.forecasting.architectures.ensemble.calendar_inputs import calendar_inputs
from app.forecasting.architectures.ensemble.network import Networks
from app.forecasting.architectures.ensemble.sequential import forecast_in_turn
from app.forecasting.architectures.ensemble.tables import Cutoff, Tables, earlier, pool, trailing

RATE = 5e-3
LEADS = {0: 12, 14: 8, 4: 1, 9: 1, 19: 1, -6: 1, -12: 1, -18: 1, 24: 1, 38: 1, 72: 1, 144: 1, 336: 0.5, 672: 0.5}
"""Cut-offs in hours before the day, and how often each is trained on. Midnight and the morning before are usual."""
WILDEST_INPUT = 10
WILDEST_ERROR = 2
KERNEL_MEMBERS = 4


def inputs(cutoff: Cutoff) -> tuple[Floats, Floats]:
    """(rows, inputs), and (rows, hours) the mix of lagged curves to which the network adds its output."""
    tables, rows, latest = cutoff.tables, cutoff.rows, cutoff.latest
    last_day, week_mean, typical = latest(tables.load), latest(tables.week_mean), cutoff.last_week(tables.typical)
    level = pool(last_day, 1)
    normal, anomalies = level + tables.scales["shape"], cutoff.tail(tables.anomaly)[:, :12]
    lead = cutoff.lead_hours / tables.hours
    lost, (summer, recent_summer) = tables.lost_workday, tables.summer_time
    marks = [
        latest(lost),
        latest(earlier(lost, 1)),
        cutoff.last_week(lost),
        latest(tables.year_end),
        latest(1.0 * tables.calendar.off),
    ]
    columns = [
        pool(last_day - normal, 12),
        pool(cutoff.last_week(tables.load) - normal, 6),
        pool(week_mean - normal, 6),
        pool(latest(earlier(tables.load, 1)) - normal, 4),
        pool(typical - normal, 6),
        pool(latest(tables.anomaly), 6),
        anomalies[:, :2],
        pool(anomalies, 3),
        cutoff.tail(tables.above_week)[:, :2],
        2 * cutoff.last_step,
        pool(latest(tables.month_mean), 1) - level,
        np.tile([lead == 0, 2 * np.clip(lead, 0, 1), 2 * np.clip(-lead, 0, 1), np.log1p(max(lead, 0))], (len(rows), 1)),
        *(2 * pool(mark, 1) for mark in marks),
        summer[rows] - pool(latest(recent_summer), 1),
        *_weather_inputs(cutoff),
    ]
    scaled = 0.5 * np.concatenate(columns, axis=1, dtype=np.float32).clip(-WILDEST_INPUT, WILDEST_INPUT)
    return np.hstack([scaled, calendar_inputs(tables, rows)]), 0.4 * last_day + 0.15 * week_mean + 0.45 * typical


def _weather_inputs(cutoff: Cutoff) -> list[Floats]:
    tables, columns = cutoff.tables, []
    for index, variable in enumerate(tables.variables):
        past, day = pool(tables.weather[index], tables.hours), pool(tables.outlook[index, cutoff.rows], tables.hours)
        latest = cutoff.latest(past)
        parts = [(0.5 * day, 4), (0.5 * (day - latest), 2)]
        if variable == "temperature":
            parts = [
                (day, 12),
                (2 * (day - latest), 8),
                (latest, 4),
                (2 * (day - cutoff.last_week(past)), 2),
                (2 * (day - cutoff.latest(trailing(past, 7))), 2),
                (2 * cutoff.latest(past - earlier(past, 1)), 1),
                (cutoff.tail(past)[:, :1], 1),
            ]
        columns += [pool(table, 1 if tables.scales["weather_daily"][index] else count) for table, count in parts]
    return columns


class Examples:
    """Some rows at a mix of cut-offs."""

    def __init__(self, tables: Tables, rows: Ints, leads: dict[int, float]) -> None:
        cutoffs = [Cutoff(tables, rows, -(-hours * tables.slots // 24)) for hours in leads]
        features, bases = zip(*map(inputs, cutoffs), strict=True)
        self.features = torch.from_numpy(np.concatenate(features))
        self.targets = torch.from_numpy(np.concatenate([tables.load[rows] - base for base in bases]))
        self.usable = torch.from_numpy(np.concatenate([cutoff.usable for cutoff in cutoffs]))
        self.periods = np.tile(tables.periods[rows], len(leads))
        self.chances = np.repeat(list(leads.values()), len(rows)) * (self.usable.any(dim=1).numpy() + 1e-9)

    def teach(
        self, networks: Networks, steps: int, rate: float, random: np.random.Generator, progress: Progress
    ) -> tuple[Networks, list[float]]:
        batches = networks.draw(self.periods, self.chances, steps, random)

        def errors(learner: Networks, step: int) -> Tensor:
            batch = batches[step]
            return (learner.output(self.features[batch]) - self.targets[batch]) * self.usable[batch]

        return networks.trained(errors, steps, rate, progress)


def usual_distance(networks: Networks, cutoff: Cutoff) -> float:
    """The median squared distance between two of the rows, as the hidden units see them."""
    hidden = networks.hidden(torch.from_numpy(inputs(cutoff)[0]).expand(networks.members, -1, -1))
    return max(float(_distances(hidden).median()), 1e-3)


def predict(networks: Networks, distance: float, cutoff: Cutoff) -> Floats:
    """(rows, hours): the networks' forecast of consecutive rows, corrected by its own errors on earlier ones.

    The errors are taken as a Gaussian process, alike on days that are recent and on days that the hidden units
    see as similar. This is how the frozen networks learn from each new day.
    """
    features, base = inputs(cutoff)
    batch = torch.from_numpy(features).expand(networks.members, -1, -1)
    hidden = networks.hidden(batch)
    tables, rows = cutoff.tables, cutoff.rows
    forecast = base + networks.combine(networks.output(batch, hidden).numpy(), tables.periods[rows])
    errors = np.where(cutoff.usable, tables.load[rows] - forecast, 0).clip(-WILDEST_ERROR, WILDEST_ERROR)
    days = torch.from_numpy(tables.periods[rows] - tables.periods[rows[0]]).float()
    apart = (days[:, None] - days).abs()
    alike = _decay(_distances(hidden) / distance + apart / 100) + 0.1 * _decay(apart / 20) + 0.2 * _decay(apart / 2)
    noise = np.where(cutoff.usable.any(axis=1), 1 + 3.0 * tables.calendar.holiday[rows], 1e6).astype(np.float32)
    return forecast + forecast_in_turn(
        alike + torch.diag(torch.from_numpy(noise)), torch.from_numpy(errors.T), cutoff.ages
    )


def _decay(exponent: Tensor) -> Tensor:
    # The cap keeps clear of subnormal numbers, on which processors crawl.
    return (-exponent.clamp(max=20)).exp()


def _distances(hidden: Tensor) -> Tensor:
    traits = hidden[:KERNEL_MEMBERS].transpose(0, 1).flatten(1)
    products = traits @ traits.T
    return (products.diagonal()[:, None] + products.diagonal() - 2 * products).clamp(min=0)
