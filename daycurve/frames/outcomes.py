"""A forecast's paths, totals and risks: how they ride in its `attrs`, and how they become tables."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from daycurve.errors import Invalid
from daycurve.frames.long_table import ID, TIME
from daycurve.frames.records import instants, table_of

_HOW_TO_ASK = {
    "paths": "Ask for them, as with `paths=400`.",
    "totals": 'Ask for them, as with `totals=["day"]`.',
    "risks": "Give the series `limits`, and ask for a product with points.",
}


class Shared(list[Any]):
    """pandas copies `attrs` deeply at every operation, and writes it as JSON. This list skips the copying."""

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<{len(self):,} items: see `.daycurve`>"


def as_attrs(answer: Mapping[str, Any], timezone: str) -> dict[Any, Any]:
    """With the clock and the times, so that the tables outlast any change to the forecast's own index."""
    found: dict[str, Any] = {name: Shared(answer[name]) for name in _HOW_TO_ASK if answer.get(name)}
    if "paths" in found:
        found["path_times"] = Shared(point["timestamp"] for point in answer["points"])
    return found | {"timezone": timezone} if found else {}


def table_in(forecast: pd.DataFrame, name: str) -> pd.DataFrame:
    """For a long table, those of the series that it still holds."""
    by_series = forecast.attrs.get("by_series", {})
    if name in forecast.attrs:
        return _TABLES[name](forecast.attrs)
    if not by_series and "product" not in forecast.attrs:
        cause = "pandas drops that when it joins tables, so take them from each forecast first."
        raise Invalid("not_a_forecast", f"The {name} are in a forecast's `attrs`, and this table has none: {cause}")
    held = forecast[ID].drop_duplicates().tolist() if ID in forecast else list(by_series)
    answers = {each: by_series[each] for each in held if name in by_series.get(each, {})}
    if not answers:
        raise Invalid("not_in_forecast", f"This forecast has no {name}. {_HOW_TO_ASK[name]}")
    zone = getattr(forecast[TIME].dtype, "tz", None) if TIME in forecast else "UTC"
    pieces = {each: _on_clock(_TABLES[name](answer), zone) for each, answer in answers.items()}
    joined: pd.DataFrame = pd.concat(pieces, names=[ID])
    return joined.reset_index(ID).reset_index(drop=True)


def _paths_table(answer: Mapping[Any, Any]) -> pd.DataFrame:
    values = np.array(answer["paths"], float).T
    return pd.DataFrame(values, instants(answer["path_times"], answer["timezone"])).rename_axis(columns="path")


def _on_clock(table: pd.DataFrame, zone: Any) -> pd.DataFrame:
    """With times as the long table has them: in its zone, or on each series' clock with none."""
    if isinstance(table.index, pd.DatetimeIndex):
        table = table.rename_axis(index=TIME, columns=None).reset_index()
    for column in table.select_dtypes("datetimetz"):
        table[column] = table[column].dt.tz_convert(zone) if zone else table[column].dt.tz_localize(None)
    return table


_TABLES: Mapping[str, Callable[[Mapping[Any, Any]], pd.DataFrame]] = {
    "paths": _paths_table,
    "totals": lambda answer: table_of(answer["totals"], answer["timezone"]),
    "risks": lambda answer: table_of(answer["risks"], answer["timezone"]),
}
