"""When a schedule is due.

APScheduler's cron trigger finds the wall-clock times. It is run in UTC, where it meets no clock change: in a local
zone it skips the day after the spring change and fires twice in autumn. `Clock` then gives each time its one instant.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from apscheduler.triggers.cron import CronTrigger

from daycurve.domain import DAY, HOUR
from daycurve.grid import Clock

WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat", "sun")
MONTHS = ("", "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FIELDS = (
    ("minute", 0, 59, ()),
    ("hour", 0, 23, ()),
    ("day", 1, 31, ()),
    ("month", 1, 12, MONTHS),
    ("weekday", 0, 7, WEEKDAYS),
)
_TERM = re.compile(r"(?:\*|(\w{1,3})(?:-(\w{1,3}))?)(?:/([1-9]\d?))?", re.ASCII)
_MONTH_DAYS = (0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


@dataclass(frozen=True)
class Cron:
    """A time in the repeated autumn hour is due once, the first time round. A skipped one is due as the clock jumps."""

    trigger: CronTrigger
    times_a_day: int

    def after(self, instant: int, clock: Clock) -> int:
        wall = int(clock.wall(np.array([instant]))[0])
        while True:
            wall = int(self.trigger.get_next_fire_time(None, datetime.fromtimestamp(wall + 1, UTC)).timestamp())
            if (due := _first_instant(wall, clock)) > instant:
                return due

    def latest(self, first: int, now: int, clock: Clock) -> int:
        """The last occurrence by `now`, given one that is no later."""
        due = first
        # After a long outage, this saves walking through every occurrence that was missed.
        for window in (HOUR, DAY, 32 * DAY):
            if now - window > first and (recent := self.after(now - window, clock)) <= now:
                due = recent
                break
        while (following := self.after(due, clock)) <= now:
            due = following
        return due


@lru_cache(maxsize=1024)
def parse(expression: str) -> Cron:
    """Five fields as in crontab, where both 0 and 7 are Sunday. Raises `ValueError`."""
    texts = expression.lower().split()
    if len(texts) != len(_FIELDS):
        raise ValueError("write five fields, minute hour day month weekday, such as '0 9 * * *'")
    minutes, hours, days, months, weekdays = (_values(text, *field) for text, field in zip(texts, _FIELDS, strict=True))
    names = sorted({WEEKDAYS[day] for day in weekdays})
    if len(days) < 31 and len(names) < 7:
        raise ValueError("restrict the day or the weekday, not both: versions of cron disagree on what that means")
    if days[0] > max(_MONTH_DAYS[month] for month in months):
        raise ValueError("none of those months has such a day")
    numbers = {"minute": minutes, "hour": hours, "day": days, "month": months}
    fields = {name: ",".join(map(str, values)) for name, values in numbers.items()}
    return Cron(CronTrigger(**fields, day_of_week=",".join(names), timezone=UTC), len(minutes) * len(hours))


def _values(text: str, field: str, least: int, most: int, names: tuple[str, ...]) -> list[int]:
    refusal = ValueError(f"the {field} must be *, or numbers and ranges within {least}-{most}, not {text!r}")

    def number(word: str, lowest: int) -> int:
        found = int(word) if word.isdecimal() else names.index(word, lowest) if word in names[lowest:] else -1
        if not lowest <= found <= most:
            raise refusal
        return found

    values: set[int] = set()
    for term in text.split(","):
        if not (parts := _TERM.fullmatch(term)):
            raise refusal
        first, last, step = parts.groups()
        low = number(first, least) if first else least
        high = number(last, low) if last else low if first and not step else most
        values.update(range(low, high + 1, int(step or 1)))
    return sorted(values)


def _first_instant(wall: int, clock: Clock) -> int:
    instant = clock.instants(np.array([wall]))[0]
    skipped = int(clock.wall(instant)[0]) - wall
    if not skipped:
        return int(instant[0])
    minutes = np.arange(instant[0] - skipped, instant[0] + 1, 60)
    return int(minutes[clock.wall(minutes) > wall][0])
