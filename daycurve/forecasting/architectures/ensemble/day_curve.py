"""The day-curve network: the whole day at once, from the latest known load, the weather and the calendar."""

import numpy as np
import torch
from torch import Tensor

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.base import Progress
from daycurve.forecasting.architectures.ensemble.calendar_inputs import calendar_inputs
from daycurve.forecasting.architectures.ensemble.network import Networks, rows_of
from daycurve.forecasting.architectures.ensemble.sequential import forecast_in_turn
from daycurve.forecasting.architectures.ensemble.tables import (
    Cutoff,
    Inputs,
    Tables,
    earlier,
    pool,
    side_by_side,
    trailing,
)

RATE = 5e-3
LEADS = {0: 12, 14: 8, 4: 1, 9: 1, 19: 1, -6: 1, -12: 1, -18: 1, 24: 1, 38: 1, 72: 1, 144: 1, 336: 0.5, 672: 0.5}
"""Cut-offs in hours before the day, and how often each is trained on. Midnight and the morning before are usual."""
LATEST_DAY_SHARE, WEEK_MEAN_SHARE, TYPICAL_DAY_SHARE = 0.4, 0.15, 0.45
"""The mix of lagged curves that the network starts from, so that it has only a correction to learn."""
INPUT_SIZE = 0.5
EMPHASIS = 2
"""For changes and flags, which are small beside the curves and yet say more."""
OTHER_WEATHER_SIZE = 0.5
WILDEST_INPUT = 10

# The Gaussian process on the network's errors. Variances are in units of an ordinary day's noise.
WILDEST_ERROR = 2
KERNEL_MEMBERS = 4
SIMILAR_DAY_MEMORY_DAYS = 100
SLOW_DRIFT_VARIANCE, SLOW_DRIFT_DAYS = 0.1, 20
QUICK_DRIFT_VARIANCE, QUICK_DRIFT_DAYS = 0.2, 2
HOLIDAY_EXTRA_NOISE = 3.0
UNUSABLE_DAY_NOISE = 1e6


def inputs(cutoff: Cutoff) -> tuple[Floats, Floats]:
    """(rows, inputs), and (rows, hours) the mix of lagged curves to which the network adds its output."""
    tables = cutoff.tables
    columns = side_by_side(_load_inputs(cutoff) | _lag_day_inputs(cutoff) | _weather_inputs(cutoff))
    base = (
        LATEST_DAY_SHARE * cutoff.latest(tables.load)
        + WEEK_MEAN_SHARE * cutoff.latest(tables.week_mean)
        + TYPICAL_DAY_SHARE * cutoff.last_week(tables.typical)
    )
    scaled = INPUT_SIZE * columns.clip(-WILDEST_INPUT, WILDEST_INPUT)
    return np.hstack([scaled, calendar_inputs(tables, cutoff.rows)]), base


def _load_inputs(cutoff: Cutoff) -> Inputs:
    """Curves are taken against the usual shape at the latest day's level, and pooled into some parts of the day."""
    tables, latest = cutoff.tables, cutoff.latest
    latest_day, last_anomalies = latest(tables.load), cutoff.tail(tables.anomaly)[:, :12]
    level = pool(latest_day, 1)
    normal = level + tables.scales["shape"]
    lead = cutoff.lead_hours / tables.hours
    lead_marks = [lead == 0, EMPHASIS * np.clip(lead, 0, 1), EMPHASIS * np.clip(-lead, 0, 1), np.log1p(max(lead, 0))]
    return {
        "latest day": pool(latest_day - normal, 12),
        "same day last week": pool(cutoff.last_week(tables.load) - normal, 6),
        "mean of the last week": pool(latest(tables.week_mean) - normal, 6),
        "day before the latest": pool(latest(earlier(tables.load, 1)) - normal, 4),
        "typical for the weekday": pool(cutoff.last_week(tables.typical) - normal, 6),
        "latest day's anomaly": pool(latest(tables.anomaly), 6),
        "anomaly of the last 2 hours": last_anomalies[:, :2],
        "anomaly of the last 12 hours": pool(last_anomalies, 3),
        "last 2 hours over the week's mean": cutoff.tail(tables.above_week)[:, :2],
        "last reading over the last hour": EMPHASIS * cutoff.last_step,
        "level of the last four weeks": pool(latest(tables.month_mean), 1) - level,
        "age of the load": np.tile(lead_marks, (len(cutoff.rows), 1)),
    }


def _lag_day_inputs(cutoff: Cutoff) -> Inputs:
    """What kind of day the lagged curves come from."""
    tables, latest = cutoff.tables, cutoff.latest
    summer, recent_summer = tables.summer_time
    marks = {
        "latest day was a holiday": latest(tables.lost_workday),
        "day before it was a holiday": latest(earlier(tables.lost_workday, 1)),
        "same day last week was a holiday": cutoff.last_week(tables.lost_workday),
        "latest day was at the year's end": latest(tables.year_end),
        "latest day was a day off": latest(1.0 * tables.calendar.off),
    }
    return {name: EMPHASIS * pool(mark, 1) for name, mark in marks.items()} | {
        "clock change since last week": summer[cutoff.rows] - pool(latest(recent_summer), 1)
    }


def _weather_inputs(cutoff: Cutoff) -> Inputs:
    tables = cutoff.tables
    columns: Inputs = {}
    for index, variable in enumerate(tables.variables):
        past, day = pool(tables.observed[index], tables.hours), pool(tables.forecast[index, cutoff.rows], tables.hours)
        latest = cutoff.latest(past)
        # Each table, and the parts of the day into which it is pooled.
        if variable == "temperature":
            pieces = {
                "of the day": (day, 12),
                "over the latest day's": (EMPHASIS * (day - latest), 8),
                "of the latest day": (latest, 4),
                "over that of a week before": (EMPHASIS * (day - cutoff.last_week(past)), 2),
                "over the last week's mean": (EMPHASIS * (day - cutoff.latest(trailing(past, 7))), 2),
                "rise to the latest day": (EMPHASIS * cutoff.latest(past - earlier(past, 1)), 1),
                "of the last hour": (cutoff.tail(past)[:, :1], 1),
            }
        else:
            size = OTHER_WEATHER_SIZE * tables.size_of(variable)
            pieces = {
                "of the day": (size * day, 4),
                "over the latest day's": (size * (day - latest), 2),
            }
        daily = tables.scales["weather_daily"][index]
        columns |= {f"{variable} {name}": pool(table, 1 if daily else count) for name, (table, count) in pieces.items()}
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
            features, targets, usable = rows_of(batches[step], self.features, self.targets, self.usable)
            return (learner.output(features) - targets) * usable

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
    tables, rows = cutoff.tables, cutoff.rows
    outputs, alike = _outputs_and_likeness(networks, distance, features, tables.periods[rows])
    forecast: Floats = base + networks.combine(outputs, tables.periods[rows])
    errors = np.where(cutoff.usable, tables.load[rows] - forecast, 0).clip(-WILDEST_ERROR, WILDEST_ERROR)
    noise = 1 + HOLIDAY_EXTRA_NOISE * tables.calendar.holiday[rows]
    noise = np.where(cutoff.usable.any(axis=1), noise, UNUSABLE_DAY_NOISE).astype(np.float32)
    return forecast + forecast_in_turn(alike + np.diag(noise), errors.T, cutoff.ages)


def _outputs_and_likeness(
    networks: Networks, distance: float, features: Floats, periods: Ints
) -> tuple[Floats, Floats]:
    """(members, rows, hours), and (rows, rows) the covariance of their errors without the noise."""
    batch = torch.from_numpy(features).expand(networks.members, -1, -1)
    hidden = networks.hidden(batch)
    days = torch.from_numpy(periods - periods[0]).float()
    apart = (days[:, None] - days).abs()
    alike = (
        _decay(_distances(hidden) / distance + apart / SIMILAR_DAY_MEMORY_DAYS)
        + SLOW_DRIFT_VARIANCE * _decay(apart / SLOW_DRIFT_DAYS)
        + QUICK_DRIFT_VARIANCE * _decay(apart / QUICK_DRIFT_DAYS)
    )
    return networks.output(batch, hidden).numpy(), alike.numpy()


def _decay(exponent: Tensor) -> Tensor:
    # The cap keeps clear of subnormal numbers, on which processors crawl.
    return (-exponent.clamp(max=20)).exp()


def _distances(hidden: Tensor) -> Tensor:
    traits = hidden[:KERNEL_MEMBERS].transpose(0, 1).flatten(1)
    products = traits @ traits.T
    return (products.diagonal()[:, None] + products.diagonal() - 2 * products).clamp(min=0)
