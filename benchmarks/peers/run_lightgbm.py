"""LightGBM on the change from the same time yesterday, with hand-made lag, weather and holiday inputs."""

import holidays
import lightgbm
import numpy as np
import pandas as pd
from protocol import Predict, walk_forward

TREES = 1000
SETTINGS = {
    "objective": "l2",
    "learning_rate": 0.04,
    "num_leaves": 15,
    "min_data_in_leaf": 20,
    "feature_fraction": 0.5,
    "bagging_fraction": 0.8,
    "bagging_freq": 1,
    "seed": 0,
    "deterministic": True,
    "force_col_wise": True,
    "verbosity": -1,
}
"""The same for all sets, and chosen on the months or year before each test period."""
DAY = pd.Timedelta(days=1)


class Days:
    """Lays a table out as local days × slots of the clock, so that a lag keeps its time of day over a clock change."""

    def __init__(self, index: pd.DatetimeIndex, series: dict) -> None:
        step, wall = pd.Timedelta(series["resolution"]), index.tz_convert(series["timezone"]).tz_localize(None)
        self.dates = pd.date_range(wall[0].normalize(), wall[-1].normalize())
        self.slots = DAY // step
        self.cells = ((wall - self.dates[0]) // step).to_numpy()

    def fold(self, values: pd.Series) -> pd.DataFrame:
        """Short gaps are bridged from before, so that no day borrows from the next."""
        flat = values.groupby(self.cells).mean().reindex(range(len(self.dates) * self.slots))
        return pd.DataFrame(flat.ffill(limit=self.slots // 8).to_numpy().reshape(-1, self.slots))

    def unfold(self, values: pd.DataFrame | pd.Series | np.ndarray) -> np.ndarray:
        """Takes a value a cell or a value a day, and gives one for each row of the table."""
        values = np.asarray(values, float)
        return values.ravel()[self.cells] if values.ndim == 2 else values[self.cells // self.slots]


def load_inputs(load: pd.DataFrame) -> dict:
    """Each comes from earlier days alone."""
    ago = {days: load.shift(days) for days in (1, 2, 3, 6, 7, 8, 14)}
    level, last = load.mean(axis=1), load.iloc[:, -1]
    week = ago[1].rolling(7, min_periods=3)
    return {
        **{f"load_{days}": ago[days] - ago[1] for days in (2, 3, 6, 7, 14)},
        "load_1": ago[1],
        "step_last_week": ago[7] - ago[8],
        "week_on_week": ago[1] - ago[8],
        "week_mean": week.mean() - ago[1],
        "week_median": week.median() - ago[1],
        "shape": ago[1].sub(level.shift(1), axis=0),
        "from_last": ago[1].sub(last.shift(1), axis=0),
        "last_change": last.diff().shift(1),
        "last_week_change": last.diff(7).shift(1),
        "evening_change": load.iloc[:, -load.shape[1] // 4 :].mean(axis=1).diff().shift(1),
        "level_change": level.diff().shift(1),
        "level_week_change": level.diff(7).shift(1),
    }


def weather_inputs(name: str, values: pd.Series, days: Days) -> dict:
    raw = days.fold(values)
    views = {"now": raw, "mean": raw.mean(axis=1)}
    if name == "temperature":
        views |= {"high": raw.max(axis=1), "low": raw.min(axis=1)}
        views |= {f"{hours}h": days.fold(values.rolling(f"{hours}h").mean()) for hours in (4, 12, 48)}
    inputs = {f"{name}_{view}": each for view, each in views.items()}
    inputs |= {f"{key}_change": each.diff() for key, each in inputs.items()}
    if name == "temperature":
        inputs |= {"week_change": raw.diff(7), "from_week_mean": raw - raw.shift(1).rolling(7).mean()}
        for side, degrees in (("cooling", views["4h"] - 18), ("heating", 16 - views["12h"])):
            inputs[f"{side}_change"] = degrees.clip(lower=0).diff()
    return inputs


def calendar_inputs(days: Days, days_off: holidays.HolidayBase, seasons: bool) -> dict:
    def off(shift: int) -> np.ndarray:
        return np.array([not days_off.is_working_day(day) for day in (days.dates + shift * DAY).date], float)

    dates = days.dates
    inputs = {
        "slot": np.tile(np.arange(days.slots), (len(dates), 1)),
        "weekday": dates.day_of_week,
        "off": off(0),
        "off_change": off(0) - off(-1),
        "bridge": (1 - off(0)) * off(-1) * off(1),
        "year_end": (dates + 9 * DAY).day_of_year.to_numpy().clip(max=17),
    }
    inputs |= {f"holiday{n:+}": [day in days_off for day in (dates + n * DAY).date] for n in (1, 0, -1, -2, -7)}
    return inputs | ({"day_of_year": dates.day_of_year} if seasons else {})


def train(table: pd.DataFrame, spec: dict) -> Predict:
    series = spec["series"]
    days_off = holidays.country_holidays(series["country"], subdiv=series.get("subdivision"))
    days_off.update(series.get("holidays", []))
    forward, back = (np.log, np.exp) if table["load"].min() > 0 else (np.positive, np.positive)
    seasons = table.index[-1] - table.index[0] > 365 * DAY

    def examples(rows: pd.DataFrame) -> pd.DataFrame:
        days = Days(rows.index, series)
        inputs = load_inputs(days.fold(forward(rows["load"])).ffill()) | calendar_inputs(days, days_off, seasons)
        for name in rows.columns.drop("load"):
            inputs |= weather_inputs(name, rows[name], days)
        return pd.DataFrame({name: days.unfold(values) for name, values in inputs.items()}, rows.index)

    history = examples(table)
    change = (forward(table["load"]) - history["load_1"]).dropna()
    model = lightgbm.train(SETTINGS, lightgbm.Dataset(history.loc[change.index], change), TREES)

    def predict(known: pd.DataFrame, times: pd.DatetimeIndex) -> pd.Series:
        inputs = examples(known).loc[times]
        return back(inputs["load_1"] + model.predict(inputs))

    return predict


if __name__ == "__main__":
    walk_forward(train)
