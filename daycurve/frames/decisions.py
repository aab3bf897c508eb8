"""Peak advice, its backtest and an event's reduction as tables, whether a service made them or this process did."""

from dataclasses import dataclass

import pandas as pd

from daycurve.frames import Json
from daycurve.frames.records import flat, table_of


@dataclass(frozen=True, repr=False)
class PeakAdvice:
    answer: Json
    """All of it, as the API gives it."""
    timezone: str

    @property
    def days(self) -> pd.DataFrame:
        """Indexed by date, from today: `chance`, `call`, and the `start` and `end` of the window."""
        return table_of(self.answer["days"], self.timezone).set_index("date")

    @property
    def peaks(self) -> pd.DataFrame:
        """Those that would count if the period ended now, the highest first: `time`, `value` and `estimated`."""
        return table_of(self.answer["peaks"], self.timezone, ("time", "value", "estimated"))

    def __repr__(self) -> str:
        return repr(self.days)


@dataclass(frozen=True, repr=False)
class ProgrammeBacktest:
    report: Json
    """All figures, as the API gives them."""
    timezone: str

    @property
    def thresholds(self) -> pd.DataFrame:
        """Indexed by `call_above`: `calls`, `calls_a_period`, and of all the `peaks`, `days_caught` and `caught`."""
        return pd.DataFrame(self.report["thresholds"]).set_index("call_above").assign(peaks=self.report["peaks"])

    @property
    def days(self) -> pd.DataFrame:
        """Indexed by date: each day's `chance` and window, and its `peak_time` if its peak counted."""
        return table_of(self.report["days"], self.timezone).set_index("date")

    def __repr__(self) -> str:
        return repr(self.thresholds)


@dataclass(frozen=True, repr=False)
class MeasuredEvent:
    answer: Json
    """All of it, as the API gives it."""
    timezone: str

    @property
    def baseline(self) -> pd.DataFrame:
        """Indexed by time: the `value` to be expected without the event, its quantiles, and the `actual` reading."""
        table = table_of(self.answer["baseline"] or [], self.timezone, ("timestamp", "value"))
        return table.assign(actual=table.get("actual")).set_index("timestamp").astype(float)

    @property
    def reduction(self) -> pd.Series | None:
        """Energy: `value` and its quantiles. None until all the readings are in."""
        energy = self.answer["reduction"]
        return pd.Series(flat(energy), name="reduction") if energy else None

    def __repr__(self) -> str:
        return repr(self.reduction) if self.answer["reduction"] else f"<{self.answer['no_reduction']['message']}>"
