"""Many series in one table, with the columns `unique_id`, `ds` and `y`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from daycurve.errors import Invalid
from daycurve.weather_rows import VALUE_NAMES

ID, TIME, LOAD = "unique_id", "ds", "y"
SeriesId = str | int

_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[].*")
_OFFSET = r":\d\d(?:\.\d+)?(?:Z|[-+]\d\d:?\d\d)$"


@dataclass(frozen=True)
class Tables:
    """All that a user gives of one series."""

    load: pd.Series | pd.DataFrame
    weather: pd.DataFrame | pd.Series | None = None
    inputs: pd.DataFrame | pd.Series | None = None


def is_long(table: object) -> bool:
    """A table that was meant to be long counts too, so that the error names the column that it lacks."""
    if not isinstance(table, pd.DataFrame):
        return False
    present = [name in table or name in table.index.names for name in (ID, TIME, LOAD)]
    return all(present) or (any(present) and not isinstance(table.index, pd.DatetimeIndex))


def split(table: pd.DataFrame) -> dict[SeriesId, Tables]:
    """The other columns are weather, by name, or else inputs. A series goes without those in which it has no value."""
    rows = by_time(table)
    others = rows.columns.drop([ID, LOAD])
    weather = [name for name in others if _UNIT_IN_BRACKETS.sub("", str(name)).lower() in VALUE_NAMES]
    inputs = [name for name in others if name not in weather]
    found = {}
    for _, own in rows.groupby(ID, sort=False, observed=True):
        name = own[ID].iloc[0]
        name = name.item() if isinstance(name, np.generic) else name
        if not isinstance(name, SeriesId):
            raise Invalid("invalid_table", f"`{ID}` must hold text or whole numbers, not {name!r}.")
        found[name] = Tables(own[LOAD].dropna().rename(None), _with_values(own[weather]), _with_values(own[inputs]))
    return found


def by_time(table: pd.DataFrame) -> pd.DataFrame:
    """A checked long table, indexed by `ds`."""
    table = _with_keys_as_columns(table)
    if lacking := [name for name in (ID, TIME, LOAD) if name not in table]:
        detail = f"A long table needs the columns `{ID}`, `{TIME}` and `{LOAD}`, and this one lacks `{lacking[0]}`."
        raise Invalid("invalid_table", f"{detail} For one series, give a Series that is indexed by time.")
    if table.empty:
        raise Invalid("invalid_table", "The table has no rows.")
    if table.columns.has_duplicates:
        raise Invalid("invalid_table", f"Two columns are named {table.columns[table.columns.duplicated()][0]!r}.")
    for name in (ID, TIME):
        if blanks := int(table[name].isna().sum()):
            raise Invalid("invalid_table", f"`{name}` is empty in {blanks:,} of the rows. Fill it in, or drop them.")
    return table.drop(columns=TIME).set_index(_times(table[TIME]))


def has_zone(table: pd.DataFrame) -> bool:
    return _times(_with_keys_as_columns(table)[TIME].iloc[:1]).tz is not None


def load_of(table: pd.DataFrame, name: SeriesId | None) -> pd.Series:
    rows = by_time(table)
    return rows.loc[rows[ID] == name, LOAD]


def series_in(tables: Tables) -> list[SeriesId | None]:
    if isinstance(tables.load, pd.DataFrame) and is_long(tables.load):
        return list(by_time(tables.load)[ID].drop_duplicates().tolist())
    return [None]


def one_series(tables: Tables, name: SeriesId | None) -> tuple[SeriesId | None, Tables]:
    """One series of a long table, which need not be named if it is the only one. Other tables stay as they are."""
    if not (isinstance(tables.load, pd.DataFrame) and is_long(tables.load)):
        return name, tables
    series = each_series(tables)
    name = _chosen(list(series), name)
    return name, series[name]


def each_series(tables: Tables) -> dict[SeriesId, Tables]:
    if tables.weather is not None or tables.inputs is not None:
        raise Invalid("invalid_table", "A long table holds its weather and inputs as columns. Merge them into it.")
    return split(pd.DataFrame(tables.load))


def stacked(frames: Mapping[SeriesId, pd.DataFrame], with_zone: bool = True) -> pd.DataFrame:
    """Frames that are indexed by time, as one long table. Series on different clocks meet in UTC."""
    zones = {name: str(pd.DatetimeIndex(frame.index).tz) for name, frame in frames.items()}
    is_one_clock = len(set(zones.values())) == 1
    pieces = []
    for name, frame in frames.items():
        piece = frame.rename_axis(TIME).reset_index()
        for column in piece.select_dtypes("datetimetz"):
            if not with_zone:
                piece[column] = piece[column].dt.tz_localize(None)
            elif not is_one_clock:
                piece[column] = piece[column].dt.tz_convert("UTC")
        piece.insert(0, ID, name)
        pieces.append(piece)
    table = pd.concat(pieces, ignore_index=True)
    table.attrs = {"by_series": {name: frame.attrs | {"timezone": zones[name]} for name, frame in frames.items()}}
    return table


def one_forecast(table: pd.DataFrame, name: SeriesId | None) -> tuple[pd.DataFrame, SeriesId]:
    """The reverse of `stacked` for one series, which need not be named if it is the only one."""
    name = _chosen(table[ID].drop_duplicates().tolist(), name)
    frame = table[table[ID] == name].drop(columns=ID).set_index(TIME)
    frame.attrs = table.attrs.get("by_series", {}).get(name, {})
    return frame, name


def _chosen(names: list[SeriesId], name: SeriesId | None) -> SeriesId:
    if name is None and len(names) == 1:
        [name] = names
    if name is None or name not in names:
        raise Invalid("unknown_series", f"Choose a series with `{ID}`, such as one of {names[:3]}.")
    return name


def _with_keys_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """`groupby` and `resample` leave the id and the time in the index."""
    keys = [name for name in (ID, TIME) if name in table.index.names and name not in table]
    return table.reset_index(keys) if keys else table


def _times(column: pd.Series) -> pd.DatetimeIndex:
    if pd.api.types.is_datetime64_any_dtype(column):
        return pd.DatetimeIndex(column)
    texts = column.astype(str)
    try:
        return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601", utc=bool(texts.str.contains(_OFFSET).all())))
    except ValueError:
        detail = f"`{TIME}` must hold times, all with an offset or all without. Use `pandas.to_datetime`."
        raise Invalid("invalid_table", detail) from None


def _with_values(table: pd.DataFrame) -> pd.DataFrame | None:
    table = table.dropna(axis="columns", how="all")
    return None if table.empty else table
