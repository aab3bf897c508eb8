"""Hands a set to the service piece by piece, as time passes, and collects its forecasts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from benchmarks.harness import Service

DAY = pd.Timedelta(days=1)
TINY = {"members": 2, "hidden": 8, "steps": 5}
QUICK_HISTORY = 60 * DAY
KEYS = ["timestamp", "date", "issued_at", "station"]
"""The columns that hold no values."""


@dataclass
class Feed:
    path: str
    rows: pd.DataFrame
    """Those not sent yet, indexed by when each becomes known."""
    query: dict[str, str]


@dataclass
class Replay:
    service: Service
    data: Path
    quick: bool
    stand_in: bool
    """Whether observed weather stands in for forecasts in the sets that have none."""
    feeds: list[Feed] = field(default_factory=list)

    def read(self, name: str, zone: str) -> pd.DataFrame:
        """The file as it is, indexed by the start of each row's interval or day."""
        table = pd.read_csv(self.data / f"{name}.csv")
        if "date" in table:
            return table.set_axis(pd.DatetimeIndex(table["date"].to_numpy()).tz_localize(zone))
        return table.set_axis(instants(table["timestamp"]).tz_convert(zone))

    def feed(self, path: str, table: pd.DataFrame, known: pd.DatetimeIndex | None = None, **query: str) -> None:
        """By default a row is known from its issue time, or else once its interval or day has ended."""
        if known is None and "issued_at" in table:
            known = instants(table["issued_at"])
        elif known is None:
            known = table.index + (pd.DateOffset(days=1) if "date" in table else table.index[1] - table.index[0])
        rows = table.set_axis(known).dropna(how="all", subset=value_columns(table))
        self.feeds.append(Feed(path, rows, query))

    def advance(self, now: pd.Timestamp) -> None:
        for feed in self.feeds:
            if self.quick:
                feed.rows = feed.rows[feed.rows.index > now - QUICK_HISTORY]
            due = feed.rows.index <= now
            if due.any():
                self.service.call("POST", feed.path, content=feed.rows[due].to_csv(index=False), params=feed.query)
                feed.rows = feed.rows[~due]

    def origins(self, first: str, last: str, every: str, zone: str, hour: int = 0) -> pd.DatetimeIndex:
        """That hour on the eve of each day to forecast."""
        eves = pd.date_range(first, last, freq=every) - DAY
        return self.thinned((eves + pd.Timedelta(hours=hour)).tz_localize(zone))

    def thinned(self, origins: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return origins[:3] if self.quick else origins

    def train(self, series: str, now: pd.Timestamp, **request) -> None:
        self.service.train(series, train_until=now.isoformat(), params=TINY if self.quick else {}, **request)

    def tomorrow(self, series: str, now: pd.Timestamp, **request) -> dict:
        return self.service.forecast(series, date=str(now.date() + DAY), as_of=now.isoformat(), **request)

    def walk(self, names: Sequence[str], origins: pd.DatetimeIndex, groups: Sequence[str] = ()) -> dict[str, list]:
        """Trains once, at the first origin, and gives each series' answers. Groups are asked for their parts."""
        self.advance(origins[0])
        answers = {name: [] for name in [*names, *groups]}
        for name in answers:
            self.train(name, origins[0])
        for now in origins:
            self.advance(now)
            for name, own in answers.items():
                own.append(self.tomorrow(name, now, parts=name in groups))
        return answers


def instants(stamps: Iterable[str]) -> pd.DatetimeIndex:
    return pd.to_datetime(list(stamps), utc=True)


def value_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table if name not in KEYS]
