"""Two ridge regressions, fitted afresh for each forecast: at its own cut-off, and on every day up to it.

The hourly ridge has coefficients for each hour, and corrects the profile network by its recent errors. The pooled
ridge has one set for all hours and uses no network, so it holds up on short histories and in conditions never seen.
"""

from functools import cached_property

import numpy as np
import torch

from app.domain import Floats
from app.forecasting.architectures.ensemble.sequential import forecast_in_turn
from app.forecasting.architectures.ensemble.tables import Cutoff, earlier, lingering, pool, trailing

HOURLY_PENALTY, HOURLY_MEMORY = 1.5, 0.9995
POOLED_PENALTY, POOLED_MEMORY = 40.0, 0.99
POOLED_ROWS = 300
POOLED_REFIT_ROWS = 7
"""For past rows only. The last row's fit is always up to date."""
HOLIDAY_WEIGHT = 0.5
WILDEST_INPUT = 20


class Ridges:
    """`cutoff` covers all rows of its tables. Both methods give (count, hours) for the last rows."""

    def __init__(self, cutoff: Cutoff) -> None:
        self.cutoff, self.tables = cutoff, cutoff.tables
        self.weights = (
            cutoff.usable * np.where(self.tables.calendar.holiday, HOLIDAY_WEIGHT, 1).astype(np.float32)[:, None]
        )
        self.week_mean, self.typical = cutoff.latest(self.tables.week_mean), cutoff.last_week(self.tables.typical)

    def hourly(self, came: Floats, expected: Floats, count: int) -> Floats:
        """`came` and `expected` are the profile network's curves."""
        cutoff, latest = self.cutoff, self.cutoff.latest
        misses = self.tables.load - came
        week = trailing(misses, 7)
        usual, tail = latest(week), cutoff.tail(misses - week, 24)
        lagged = [misses, earlier(misses, 1), trailing(misses, 3), trailing(misses, 21)]
        own = [
            *(latest(table) - usual for table in lagged),
            cutoff.last_week(misses) - usual,
            pool(usual, 1) - usual,
            *(pool(tail[:, hours], 1) for hours in (slice(1), slice(1, 2), slice(2, 6), slice(6, 12), slice(24))),
            0.5 * (expected - latest(came)),
            0.5 * (expected - latest(trailing(came, 7))),
        ]
        base = expected + usual
        features, targets = self._stack(own, 0), torch.from_numpy((self.tables.load - base).T.copy())
        weights = torch.from_numpy(self.weights.T * self._memory(HOURLY_MEMORY))

        # Rows before `first` are known to all the rows forecast, and are fitted in the usual way.
        first = max(len(base) - count - int(cutoff.ages.max()) + 1, 0)
        weighted = features[..., :first] * weights[:, None, :first]
        normal = (weighted @ features[..., :first].mT).double() + HOURLY_PENALTY * torch.eye(features.shape[1])
        sides = torch.cat([features[..., first:], weighted @ targets[:, :first, None]], dim=2)
        whitened = torch.linalg.solve_triangular(torch.linalg.cholesky(normal).float(), sides, upper=False)
        products = whitened[..., :-1].mT @ whitened
        covariance, fitted = products[..., :-1], products[..., -1]
        covariance.diagonal(dim1=1, dim2=2).add_(1 / weights[:, first:].clamp(min=1e-6))
        updates = forecast_in_turn(covariance, targets[:, first:] - fitted, cutoff.ages)
        forecast: Floats = base[first:] + fitted.T.numpy() + updates
        return forecast[-count:]

    def pooled(self, count: int) -> Floats:
        tables, latest = self.tables, self.cutoff.latest
        tail = self.cutoff.tail(tables.anomaly, 24)
        own = [
            *(latest(table) - self.week_mean for table in (tables.load, earlier(tables.load, 1), tables.month_mean)),
            latest(trailing(tables.anomaly, 7)),
            pool(self.week_mean, 1) - self.week_mean,
            *(pool(tail[:, hours], 1) for hours in (slice(1), slice(1, 6), slice(24))),
        ]
        start = max(len(tail) - POOLED_ROWS, 0)
        base = ((self.week_mean + self.typical) / 2)[start:]
        # (rows, inputs and then the target, hours)
        table = (
            self._stack([0.5 * column for column in own], start, tables.load[start:] - base)
            .permute(2, 1, 0)
            .contiguous()
        )
        weighted = table * torch.from_numpy(self.weights * self._memory(POOLED_MEMORY)[:, None])[start:, None]
        rows = np.arange(len(base) - count, len(base))
        fits = -(-(rows[-1] - rows) // POOLED_REFIT_ROWS)
        stops = (
            (rows[-1] - POOLED_REFIT_ROWS * np.arange(fits[0], -1, -1) - self.cutoff.ages.max() + 1).clip(0).tolist()
        )
        parts = [
            torch.einsum("rih,rjh->ij", weighted[begin:stop], table[begin:stop])
            for begin, stop in zip([0, *stops], stops, strict=False)
        ]
        sums = torch.stack(parts).double().cumsum(dim=0)
        normal = sums[:, :-1, :-1] + POOLED_PENALTY * tables.hours / 24 * torch.eye(table.shape[1] - 1)
        coefficients = torch.linalg.solve(normal, sums[:, :-1, -1]).float()[torch.from_numpy(fits[0] - fits)]
        forecast: Floats = base[rows] + (coefficients[:, None] @ table[-count:, :-1])[:, 0].numpy()
        return forecast

    def _memory(self, keep: float) -> Floats:
        return (keep ** np.arange(len(self.weights) - 1, -1, -1)).astype(np.float32)

    def _stack(self, own: list[Floats], start: int, *extra: Floats) -> torch.Tensor:
        """(hours, inputs, rows from `start`)."""
        columns = [column[start:] for column in own + self._common] + list(extra)
        stacked = np.empty((self.tables.hours, len(columns), len(columns[0])), np.float32)
        for index, column in enumerate(columns):
            stacked[:, index] = column.T
        return torch.from_numpy(stacked).clamp_(-WILDEST_INPUT, WILDEST_INPUT)

    @cached_property
    def _common(self) -> list[Floats]:
        """Inputs of both ridges, each (rows, hours) or (rows, 1)."""
        cutoff, tables, calendar = self.cutoff, self.tables, self.tables.calendar
        tail, summer = cutoff.tail(tables.load - tables.week_mean, 24), calendar.summer_time.astype(np.float32)[:, None]
        load = [
            self.typical - self.week_mean,
            cutoff.last_week(tables.load) - self.week_mean,
            cutoff.latest(tables.anomaly),
            cutoff.last_step,
            tail[:, :1],
            pool(tail, 1),
        ]
        flags = [*(calendar.weekday == day for day in range(7)), tables.lost_workday, calendar.bridge, tables.year_end]
        columns = [
            *(0.5 * column for column in load),
            *(flag[:, None] for flag in flags),
            cutoff.latest(tables.lost_workday),
            cutoff.last_week(tables.lost_workday),
            cutoff.latest(tables.year_end),
            summer - cutoff.latest(trailing(summer, 7)[:, 0]),
        ]
        for index, variable in enumerate(tables.variables):
            came = self._effects(variable, tables.weather[index])
            as_expected = np.array_equal(tables.outlook[index], tables.weather[index])
            expected = came if as_expected else self._effects(variable, tables.outlook[index])
            for past, ahead in zip(came, expected, strict=True):
                usual = cutoff.latest(trailing(past, 7))
                columns += [ahead - usual, cutoff.latest(past) - usual]
        return columns

    def _effects(self, variable: str, weather: Floats) -> list[Floats]:
        """Temperature acts through hinges for heating and for cooling, and with the inertia of buildings."""
        if variable != "temperature":
            return [0.3 * pool(table, self.tables.hours) for table in (weather, lingering(weather, 4))]
        quick, slow = (pool(lingering(weather, hours), self.tables.hours) for hours in (1.5, 14))
        hinges = [-0.5 - quick, quick - 0.5, quick - 1.4, slow - 0.5]
        return [quick, slow, *(np.maximum(hinge, 0) for hinge in hinges)]
