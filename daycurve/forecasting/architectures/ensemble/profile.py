"""The profile network: a day's curve from its calendar and weather alone, up to a level.

It reads no load, so it serves every cut-off. Run on past days as well, it tells the hourly ridge how much of
recent load the weather explains, and so how much is likely to last.
"""

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.base import Progress
from daycurve.forecasting.architectures.ensemble.calendar_inputs import calendar_inputs
from daycurve.forecasting.architectures.ensemble.network import Networks, rows_of
from daycurve.forecasting.architectures.ensemble.tables import Inputs, Tables, earlier, pool, side_by_side, smoothed
from daycurve.forecasting.inputs.summaries import row_means

RATE = 8e-3
PAIR_GAPS = np.array([1, 1, 1, 1, 2, 2, 3, 4, 5, 6, 7, 7])
"""Days between the two of a training pair, each as often as it is drawn."""
SAME_HOUR_CARRY, LEVEL_CARRY = 0.6, 0.2
"""The shares of the earlier day's error, in the same hour and over the day, that the later day is forgiven."""
OTHER_WEATHER_SIZE = 0.25
PAST_TEMPERATURE_SIZE = 0.5
BUILDING_HALF_LIFE_HOURS = 100
ROWS_AT_ONCE = 256
MONTH_DAYS, YEAR_DAYS = 28, 365
YEAR_SHARE = 2 / 3
"""In the miss that is expected to last. The last month has the rest."""


def inputs(tables: Tables, weather: Floats) -> Floats:
    """(rows, inputs). `weather` is each row's own: the tables' `observed` or their `forecast`."""
    calendar = calendar_inputs(tables, np.arange(len(tables.periods)))
    return side_by_side({"calendar": calendar} | _weather_inputs(tables, tables.observed, weather))


def _weather_inputs(tables: Tables, observed: Floats, weather: Floats) -> Inputs:
    """All are linear in the weather, which `changes` relies on."""
    columns: Inputs = {}
    for index, variable in enumerate(tables.variables):
        past, daily = observed[index], tables.scales["weather_daily"][index]
        if variable != "temperature":
            columns[variable] = OTHER_WEATHER_SIZE * tables.size_of(variable) * pool(weather[index], 1 if daily else 8)
            continue
        stored_heat = smoothed(past, BUILDING_HALF_LIFE_HOURS)
        columns |= {
            "temperature": pool(weather[index], 1 if daily else 12),
            "temperature a day before": PAST_TEMPERATURE_SIZE * pool(earlier(past, 1), 1 if daily else 4),
            "temperature two days before": PAST_TEMPERATURE_SIZE * pool(earlier(past, 2), 1),
            "temperature of the last days": PAST_TEMPERATURE_SIZE * pool(earlier(stored_heat, 1), 1),
        }
    return columns


def fit(
    tables: Tables, rows: Ints, members: int, hidden: int, steps: int, random: np.random.Generator, progress: Progress
) -> Networks:
    """Trains on pairs of nearby days and forgives the error that they share, which the ridge will carry forward.

    Growth and other drifts of level then cost the network nothing, and it has no reason to blame them on weather.
    """
    features = torch.from_numpy(inputs(tables, tables.observed)[rows])
    targets, measured = (
        torch.from_numpy(tables.load[rows] - tables.scales["shape"]),
        torch.from_numpy(tables.measured[rows]),
    )
    periods = tables.periods[rows]
    networks = Networks.new(members, features.shape[1], hidden, tables.hours, int(periods[-1]), random)
    days = networks.draw(periods, np.ones(len(rows)), steps, random).numpy()
    partners = days - random.choice(PAIR_GAPS, days.shape)
    held_out = networks.held_out_member(periods[partners.clip(0)]) == np.arange(members)[:, None]
    partners = np.where(held_out, partners - 7, partners)
    # A day without a partner that this member may see is paired with itself.
    held_out = networks.held_out_member(periods[partners.clip(0)]) == np.arange(members)[:, None]
    pairs = torch.from_numpy(np.concatenate([days, np.where(held_out | (partners < 0), days, partners)], axis=2))

    def errors(learner: Networks, step: int) -> Tensor:
        given, wanted, counted = rows_of(pairs[step], features, targets, measured)
        own, partner = ((learner.output(given) - wanted) * counted).chunk(2, dim=1)
        return own - SAME_HOUR_CARRY * partner - LEVEL_CARRY * partner.mean(dim=2, keepdim=True)

    return networks.trained(errors, steps, RATE, progress)[0]


def predict(networks: Networks, tables: Tables) -> tuple[Floats, Floats]:
    """(rows, hours) twice: with the weather that was observed, and with the weather that was forecast."""
    shape, periods = tables.scales["shape"], tables.periods
    on_observed = networks.out_of_sample(inputs(tables, tables.observed), periods) + shape
    on_forecast = on_observed.copy()
    if len(differs := np.flatnonzero((tables.observed != tables.forecast).any(axis=(0, 2)))):
        features = inputs(tables, tables.forecast)[differs]
        on_forecast[differs] = networks.out_of_sample(features, periods[differs]) + shape
    return on_observed, on_forecast


def changes(networks: Networks, tables: Tables, weather: Floats, count: int) -> Floats:
    """(scenarios, count, hours) how the last rows' curves change in `weather`: (scenarios, rows, 24, variables)."""
    apart = tables.standard(weather) - tables.forecast[:, -weather.shape[1] :]
    # Unchanged days lead in: those that have their weather, and two for the inputs that look back.
    apart = np.pad(apart, ((0, 0), (0, 0), (max(count - weather.shape[1], 0) + 2, 0), (0, 0)))
    moves = np.stack([side_by_side(_weather_inputs(tables, each, each))[-count:] for each in apart])
    batch = np.tile(inputs(tables, tables.forecast)[-count:], (len(moves) + 1, 1, 1))
    batch[1:, :, -moves.shape[2] :] += moves
    flat = torch.from_numpy(batch.reshape(-1, batch.shape[2]))
    pieces = torch.split(flat, ROWS_AT_ONCE)
    outputs = [networks.output(part.expand(networks.members, -1, -1)).mean(dim=0) for part in pieces]
    curves = torch.cat(outputs).numpy().reshape(len(batch), count, -1)
    return np.asarray(curves[1:] - curves[0])


def lasting_curves(networks: Networks, tables: Tables, count: int) -> Floats:
    """(count, hours) the last rows' profile at the level that lasts: with its mean miss of a month and of a year."""
    curves = networks.out_of_sample(inputs(tables, tables.observed), tables.periods) + tables.scales["shape"]
    return np.asarray(curves[-count:] + _lasting_miss(np.where(tables.measured, tables.load - curves, np.nan)))


def _lasting_miss(misses: Floats) -> Floats:
    """(hours,) from (rows, hours), which is NaN where load was not measured."""
    daily = row_means(misses)
    if not len(read := np.flatnonzero(np.isfinite(daily))):
        return np.zeros(misses.shape[1], np.float32)
    misses, daily = misses[: read[-1] + 1], daily[: read[-1] + 1]
    month, year = (row_means(misses[-days:].T) for days in (MONTH_DAYS, YEAR_DAYS))
    month, year = (np.nan_to_num(each, nan=float(np.nanmean(each))) for each in (month, year))
    # Growth and steps do not come back, so the year pulls only as far as the level wanders from month to month.
    months = row_means(sliding_window_view(daily, min(MONTH_DAYS, len(daily))))
    moves = months[MONTH_DAYS:] - months[:-MONTH_DAYS]
    moves = moves[np.isfinite(moves)]
    wander = float(np.median(np.abs(moves - np.median(moves)))) if len(moves) else 0.0
    pull = YEAR_SHARE * (year - month)
    return np.asarray(month + pull - pull.mean() + np.clip(pull.mean(), -wander, wander))
