"""A backtest's figures as tables, whether a service made them or this process did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import pandas as pd

from daycurve.frames import Json, plots
from daycurve.frames.long_table import ID, SeriesId, stacked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SCORES = ("mape", "wape", "mae", "rmse", "bias")
_OTHER_FIGURES = ("coverage", "skill")
_DAY_SCORES = ("mae", "wape", "bias")


@dataclass(frozen=True, repr=False)
class BacktestResult:
    report: Json
    """All figures, as the API gives them."""
    forecasts: pd.DataFrame
    """Indexed by time: `architecture`, `as_of`, `value`, `actual`, the quantiles, `actual_as_sent` and `filled`."""
    unit: str | None = None

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each architecture. `skill` is the gain over the same time last week.

        `left_out` counts the readings that were set aside or excluded, and the columns `..._as_sent` include them.
        """
        results = self.report["results"]
        rows = [
            {name: each["scores"][name] for name in _SCORES}
            | {name: each[name] for name in _OTHER_FIGURES}
            | _left_out(each["scores"], _SCORES)
            | {f"{name}_as_sent": each.get(f"{name}_as_sent") for name in _OTHER_FIGURES}
            for each in results
        ]
        return pd.DataFrame(rows, pd.Index([each["architecture"] for each in results], name="architecture"))

    @property
    def worst_days(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"architecture": each["architecture"]}
            | {name: day[name] for name in ("date", "day_type", *_DAY_SCORES)}
            | _left_out(day, _DAY_SCORES)
            for each in self.report["results"]
            for day in each["worst_days"]
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draws each architecture's error by local hour. It needs the `plot` extra."""
        return plots.draw_backtest(ax or plots.new_axes(), self.report, self.unit)

    def __repr__(self) -> str:
        return repr(self.scores)


@dataclass(frozen=True, repr=False)
class FleetBacktestResult(BacktestResult):
    """Of a long table. Its tables have `unique_id` too, and `report` holds one report for each."""

    by_series: Mapping[SeriesId, BacktestResult] = field(default_factory=dict)

    @classmethod
    def of(cls, by_series: Mapping[SeriesId, BacktestResult], with_zone: bool) -> Self:
        reports = {str(name): each.report for name, each in by_series.items()}
        forecasts = stacked({name: each.forecasts for name, each in by_series.items()}, with_zone)
        return cls(reports, forecasts, by_series=by_series)

    @property
    def scores(self) -> pd.DataFrame:
        return pd.concat({name: each.scores for name, each in self.by_series.items()}, names=[ID])

    @property
    def worst_days(self) -> pd.DataFrame:
        days = pd.concat({name: each.worst_days for name, each in self.by_series.items()}, names=[ID])
        return days.reset_index(ID).reset_index(drop=True)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draws each series' WAPE. For one series' hours, call `by_series[unique_id].plot()`."""
        return plots.draw_fleet_scores(ax or plots.new_axes(), self.scores["wape"].unstack(sort=False))


def _left_out(scores: Json, names: Sequence[str]) -> Json:
    """Null in the report of an earlier release, which did not record it."""
    sent = scores.get("as_sent") or {}
    return {"left_out": scores.get("left_out")} | {f"{name}_as_sent": sent.get(name) for name in names}
