"""Runs the members and blends them. A pass forecasts some consecutive rows at one lead, each from its own cut-off."""

from dataclasses import dataclass, field, replace

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.base import Weights
from daycurve.forecasting.architectures.ensemble import day_curve, profile
from daycurve.forecasting.architectures.ensemble.abilities import Abilities
from daycurve.forecasting.architectures.ensemble.blend import blend, refine
from daycurve.forecasting.architectures.ensemble.like_days import LikeDays
from daycurve.forecasting.architectures.ensemble.network import Networks
from daycurve.forecasting.architectures.ensemble.ridges import Ridges
from daycurve.forecasting.architectures.ensemble.tables import Cutoff, Tables, unscale
from daycurve.forecasting.architectures.ensemble.takeover import taken_over
from daycurve.forecasting.calibration import CALIBRATION_ROWS
from daycurve.forecasting.inputs.history import History

SPARE_ROWS = 2
ROWS_A_PASS = CALIBRATION_ROWS + 2 + SPARE_ROWS
"""The days to calibrate on, the day under way, the one forecast, and some to spare for gaps."""
BLENDED_ROWS = ROWS_A_PASS + 8
"""A pass, and some rows before it for the weights to settle on."""
CORRECTED_ROWS = 110
PAIRED_FROM_DAYS = 7
"""From this lead on, a day more or less of load says next to nothing, so two days share a pass."""


@dataclass
class Passes:
    """Passes on one history share all that no cut-off changes."""

    history: History
    context: int
    scales: Weights
    curves: Networks
    profiles: Networks
    distance: float
    _shared: dict[tuple[int, int, int], tuple[Tables, Ridges]] = field(default_factory=dict)
    _done: dict[tuple[int, int], Floats] = field(default_factory=dict)

    @property
    def shares(self) -> bool:
        return Abilities.of(self.scales).shares_passes

    def predict(self, rows: Ints, lead: int) -> Floats:
        slots = self.history.slots
        # The first day of a pair is read off the pass for the second.
        early = int(self.shares and _is_first_of_pair(lead // slots))
        lead += early * slots
        # A pass that spans the days between the last reading and the forecast also holds the days to calibrate on.
        longer = max(lead // slots - SPARE_ROWS, 0) if self.shares else 0
        forecast = np.empty((len(rows), slots))
        stop = len(rows)
        while stop:
            last = int(rows[stop - 1]) + early
            start = int(np.searchsorted(rows, last - ROWS_A_PASS - longer, "right"))
            if (last, lead) not in self._done:
                self._done[last, lead] = self._pass(last, lead, longer)
            forecast[start:stop] = self._done[last, lead][rows[start:stop] - last - 1]
            stop = start
        return forecast

    def _pass(self, last: int, lead: int, longer: int) -> Floats:
        # The last days and all those to come share one set of tables.
        first_to_come = -(-self.history.cutoff_cell // self.history.slots)
        anchor, stop = last, last + 1
        if self.shares and last >= first_to_come - SPARE_ROWS:
            anchor, stop = first_to_come, max(stop, len(self.history.periods))
        start = max(anchor - self.context, 0)
        tables, ridges = self._prepared(start, anchor, stop)
        rows = np.arange(max(last - self.context, start), last + 1) - start
        recent, corrected, whole = (
            Cutoff(tables, rows[-length:], lead, int(rows[0]))
            for length in (BLENDED_ROWS + longer, CORRECTED_ROWS + longer, len(rows))
        )
        count = len(recent.rows)
        members = [day_curve.predict(self.curves, self.distance, corrected)[-count:], *ridges.forecast(whole, count)]
        by_kind = LikeDays.by_kind(recent) if tables.abilities.follows_like_days else None
        if by_kind and tables.abilities.blends_like_days:
            members.append(by_kind.median)
        hourly = blend(np.stack(members), tables.load[recent.rows], recent.usable, int(recent.ages.max()))
        if by_kind:
            hourly = taken_over(hourly, by_kind)
        return unscale(refine(hourly, recent), self.scales)

    def _prepared(self, start: int, anchor: int, stop: int) -> tuple[Tables, Ridges]:
        if (start, anchor, stop) not in self._shared:
            history, rows = self.history, len(self.history.periods)
            if stop > rows:
                # The later day of a pair was not asked for. Any day can stand in, as no row reads a later one.
                history = history.keep(np.arange(stop).clip(max=rows - 1))
            tables = Tables(history, self.scales, slice(start, stop))
            # Older days get one member each, as training days do, so that the work does not grow with a model's age.
            older = int(history.periods[0]) + anchor - BLENDED_ROWS
            profiles = self.profiles
            if self.shares and older > profiles.trained_until:
                profiles = replace(profiles, trained_until=older)
            self._shared[start, anchor, stop] = tables, Ridges(tables, *profile.predict(profiles, tables))
        return self._shared[start, anchor, stop]


def _is_first_of_pair(days_ahead: int) -> bool:
    """Pairs are counted within each week ahead, so that no day loses its latest day of the same weekday."""
    day_of_week = days_ahead % 7
    return days_ahead >= PAIRED_FROM_DAYS and day_of_week % 2 == 1
