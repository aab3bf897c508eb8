"""Between pandas and the service's files and answers. Nothing here imports torch.

`long_table` has many series in one table, `results` has backtests, and `plots` draws. `outcomes` has paths, totals and
risks, and `decisions` has peak advice and events. Both make their tables with `records`.
"""

import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from daycurve.errors import Invalid
from daycurve.frames import long_table, outcomes, plots
from daycurve.frames.records import instants as instants

if TYPE_CHECKING:
    from matplotlib.axes import Axes

When = str | date
"""A date, a datetime or a pandas Timestamp, or the same as text. A time needs its offset or time zone."""
Json = dict[str, Any]

AS_WRITTEN: Mapping[str, Any] = {"decimal": "point"}
"""What the reader need not guess about a table that pandas wrote."""


def as_json(value: Any) -> Any:
    """With dates, times and zones as text, however deep they lie."""
    if isinstance(value, Mapping):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index):
        return [as_json(each) for each in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, ZoneInfo):
        return value.key
    return value.item() if isinstance(value, np.generic) else value


def as_day(when: When | None) -> When | None:
    """pandas has no type for a date, so a midnight stands for its day."""
    return when.date() if isinstance(when, datetime) and when.time() == time() else when


def as_list(names: str | Sequence[str] | None) -> Sequence[str] | None:
    return [names] if isinstance(names, str) else names


def as_file(table: pd.Series | pd.DataFrame, name: str) -> bytes:
    """CSV. A Series becomes the column `name`, followed by its own name, which may state the unit."""
    is_table = isinstance(table, pd.Series | pd.DataFrame)
    if not is_table or table.index.inferred_type not in ("datetime64", "datetime", "date"):
        detail = f"The {name} must be a pandas Series or DataFrame that is indexed by time. Use `set_index` and"
        raise Invalid("not_indexed_by_time", f"{detail} `pandas.to_datetime`.")
    if isinstance(table, pd.Series):
        own = table.name if isinstance(table.name, str) else ""
        table = table.to_frame(own if name in own.lower() else f"{name} {own}".strip())
    return table.to_csv(index_label="timestamp").encode()


def forecast_frame(answer: Json, timezone: str) -> pd.DataFrame:
    """`value` and a column for each quantile. All else that the answer says is in `attrs`."""
    if figures := answer.get("points"):
        index = instants([figure["timestamp"] for figure in figures], timezone)
    else:
        halves = {"am": "00:00", "pm": "12:00"} if answer["product"] == "am-pm" else {"": "00:00"}
        figures = [day.get(half, day) for day in answer["days"] for half in halves]
        walls = pd.DatetimeIndex([f"{day['date']} {start}" for day in answer["days"] for start in halves.values()])
        first_pass = np.ones(len(walls), np.bool_)
        index = walls.tz_localize(timezone, ambiguous=first_pass, nonexistent="shift_forward").rename("timestamp")
    rows = [
        {"value": figure["value"]}
        | {f"q{probability}": value for probability, value in figure["quantiles"].items()}
        | ({"model_value": figure["model_value"]} if answer.get("adjustments") else {})
        | figure.get("explanation", {})
        for figure in figures
    ]
    frame = pd.DataFrame(rows, index)
    if "time" in figures[0]:
        frame["peak_time"] = instants([figure["time"] for figure in figures], timezone)
    frame.attrs = {name: part for name, part in answer.items() if name not in ("points", "days")}
    frame.attrs |= outcomes.as_attrs(answer, timezone)
    return frame


def timed_frame(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """With its `timestamp` as the index, and any `as_of` as times."""
    if "as_of" in table:
        table = table.assign(as_of=instants(table["as_of"].tolist(), timezone))
    return table.drop(columns="timestamp").set_index(instants(table["timestamp"].tolist(), timezone))


def read_csv(content: bytes) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(content))


@pd.api.extensions.register_dataframe_accessor("daycurve")
class ForecastAccessor:
    """`forecast.daycurve.plot()`, `.paths`, `.totals` and `.risks`. An accessor lets a forecast stay a plain DataFrame.

    The three tables are those of the answer as it was given: cutting or scaling the forecast does not change them.
    """

    def __init__(self, forecast: pd.DataFrame) -> None:
        self._forecast = forecast

    @property
    def paths(self) -> pd.DataFrame:
        """Possible courses of the load: a row for each interval, and a numbered column for each path."""
        return outcomes.table_in(self._forecast, "paths")

    @property
    def totals(self) -> pd.DataFrame:
        """Energy: `name`, `start`, `end`, `value`, the quantiles, `measured` and `whole`."""
        return outcomes.table_in(self._forecast, "totals")

    @property
    def risks(self) -> pd.DataFrame:
        """A row for each day and limit: `limit`, `date`, `chance`, `start`, `end` and the limit's `value`."""
        return outcomes.table_in(self._forecast, "risks")

    def plot(
        self,
        load: pd.Series | pd.DataFrame | None = None,
        *,
        unique_id: long_table.SeriesId | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draws the forecast and its band, after the last days of `load`. It needs the `plot` extra."""
        forecast = self._forecast
        if long_table.ID in forecast:
            forecast, unique_id = long_table.one_forecast(forecast, unique_id)
        if "product" not in forecast.attrs or "value" not in forecast or forecast.empty:
            raise Invalid("not_a_forecast", "Only a forecast can be drawn, with its `value` and its `attrs`.")
        if isinstance(load, pd.DataFrame):
            load = long_table.load_of(load, unique_id) if long_table.is_long(load) else load.iloc[:, 0]
        return plots.draw_forecast(ax or plots.new_axes(), forecast, load)
