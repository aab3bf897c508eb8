"""A provider's answers as observations and issues, such that nothing counts as known before it was."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from app.providers.base import BROKEN, REFUSED, Place, Provider, ProviderError
from daycurve.domain import DAY, HOUR, OBSERVED, WEATHER_VARIABLES, Ints, Notice, WeatherReadings
from daycurve.grid import Clock, day_number
from daycurve.weather_rows import between, overlaid, under

FETCH_EVERY = 6 * HOUR
"""As often as the global weather models run."""
HORIZON = 8 * DAY + HOUR + FETCH_EVERY
"""Today and a week, with a clock change, at any time until the next fetch. More would slow every forecast's read."""
RECENT = 7 * DAY
"""This much of the past surely comes with a forecast, and an archive may lack it."""
_TEMPERATURE = WEATHER_VARIABLES.index("temperature")


@dataclass
class Gathering:
    """The rows of one fetch. Of observations that overlap, those added last win."""

    provider: Provider
    place: Place
    now: Callable[[], int]
    rows: WeatherReadings = field(default_factory=WeatherReadings.empty)
    warnings: list[Notice] = field(default_factory=list)

    def add_latest(self, start: int) -> int:
        """A new issue, and the recent hours from `start`. Gives the issue time."""
        asked = self.now()
        rows = self.provider.latest(self.place, start, asked + HORIZON, asked)
        # A forecast does not say when it was made, but it was out once it had arrived.
        issued = self.now()
        ahead = between(rows, _hour(asked), asked + HORIZON)
        if not np.isfinite(ahead.values[ahead.times > asked, _TEMPERATURE]).any():
            raise ProviderError(BROKEN, f"The forecast from {self.provider.id} has no temperature for any coming hour.")
        self.rows = overlaid(self.rows, between(rows, start, _hour(asked)), under(issued, ahead))
        return issued

    def add_history(self, start: int, end: int) -> bool:
        """False if it is worth asking again. A refusal is not, since smaller plans and some servers have no archive."""
        now = self.now()
        try:
            rows = self.provider.history(self.place, start, min(end, now), now)
        except ProviderError as error:
            if error.code != REFUSED:
                raise
            self.warn_of_history(error)
            return True
        self.rows = overlaid(self.rows, between(rows, start, min(end, _hour(now))))
        first, times = max(start, day_number(self.provider.first_day) * DAY), self._observed_times()
        stop = max(first, min(end, now - RECENT))
        edges = np.concatenate([[first], times[(times >= first) & (times < stop)], [stop]])
        if not len(holes := np.flatnonzero(np.diff(edges) > DAY)):
            return True
        since, until = (Clock(self.place.timezone).date_at(int(each)) for each in edges[holes[0] : holes[0] + 2])
        message = f"The history from {self.provider.id} has no temperatures between {since} and {until}."
        self.warnings.append(Notice("history_unavailable", message))
        return False

    def warn_of_history(self, error: ProviderError) -> None:
        self.warnings.append(Notice("history_unavailable", f"Only recent weather was fetched. {error.detail}"))

    def add_past_forecasts(self, start: int, end: int) -> bool:
        """Issues from before `end`, one at each local midnight. False if it is worth asking again later."""
        lack = "There are no past forecasts, so backtests of that time use observed weather."
        try:
            rows = self.provider.past_forecasts(self.place, start, end, self.now())
        except ProviderError as error:
            self.warnings.append(Notice("past_forecasts_unavailable", f"{lack} {error.detail}"))
            return error.code == REFUSED
        if not len(rows.times):
            self.warnings.append(Notice("past_forecasts_unavailable", lack))
            return True
        # Each value waits for the next midnight: an issue for every hour would be slow to read.
        clock = Clock(self.place.timezone)
        rows = under(clock.day_starts(clock.wall(rows.issued - 1) // DAY + 1), rows)
        self.rows = overlaid(self.rows, rows.where((rows.issued < end) & (rows.times >= rows.issued.clip(start))))
        return True

    def observed_until(self) -> int | None:
        """The end of the last hour that has an observed temperature."""
        times = self._observed_times()
        return int(times[-1]) + HOUR if len(times) else None

    def _observed_times(self) -> Ints:
        return self.rows.times.compress((self.rows.issued == OBSERVED) & np.isfinite(self.rows.values[:, _TEMPERATURE]))


def _hour(instant: int) -> int:
    """The start of the hour under way, which cannot have been observed yet."""
    return instant - instant % HOUR
