"""An answer's lists of objects as tables, with real times and dates."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

_TIMES = ("timestamp", "time", "start", "end", "peak_time", "issued_at", "created_at")


def instants(texts: Sequence[str | None], timezone: str) -> pd.DatetimeIndex:
    times = pd.to_datetime(pd.Index(list(texts), dtype=object), utc=True, format="ISO8601")
    return times.tz_convert(timezone).rename("timestamp")


def flat(record: Mapping[str, Any]) -> dict[str, Any]:
    """With each of its `quantiles` as a field of its own, such as `q0.9`."""
    found: dict[str, Any] = {}
    for name, value in record.items():
        found |= {f"q{each}": figure for each, figure in value.items()} if name == "quantiles" else {name: value}
    return found


def table_of(records: Sequence[Mapping[str, Any]], timezone: str, columns: Sequence[str] = ()) -> pd.DataFrame:
    """`columns` come first, and are there even with no rows."""
    rows = [dict.fromkeys(columns) | flat(each) for each in records]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=list(columns))
    for name in table.columns.intersection(list(_TIMES)):
        table[name] = instants(table[name].tolist(), timezone)
    if "date" in table:
        table["date"] = pd.to_datetime(table["date"])
    return table
