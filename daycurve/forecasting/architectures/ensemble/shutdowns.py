"""A plain forecast for the days on which a listed shutdown begins and ends, when the last days say least."""

import numpy as np

from daycurve.domain import Bools, Floats
from daycurve.forecasting.architectures.ensemble.like_days import LikeDays
from daycurve.forecasting.architectures.ensemble.tables import Cutoff, Tables
from daycurve.forecasting.inputs.load_table import runs

EDGE_DAYS = 2
"""A shutdown's own days speak for it once this many are known. A restart may take as many to reach full load."""
LAG_DAYS = 7
"""A shutdown misleads the members' lags for this long."""
YEAR_DAYS, SAME_SEASON_DAYS = 365, 45


def around_shutdowns(by_weekday: LikeDays) -> tuple[Floats, Bools] | None:
    """(rows, hours) the forecast and (rows,) where it applies, or None if that is nowhere.

    A shutdown begins as an earlier one did, or else like a day off. Work resumes as it was before, and as slowly as it
    did after the earlier one.
    """
    cutoff = by_weekday.cutoff
    tables, rows = cutoff.tables, cutoff.rows
    shutdowns = [range(*edges) for edges in zip(*runs(tables.calendar.shutdown), strict=True)]
    age = int(cutoff.ages.max())
    last_known = rows - age
    if not (recent := [each for each in shutdowns if each.stop + LAG_DAYS > last_known[0]]):
        return None
    as_day_off = LikeDays(cutoff, tables.calendar.acts_as_weekday).median
    plain, applies = by_weekday.median.copy(), np.zeros(len(rows), np.bool_)
    for shutdown in recent:
        # No forecast that was made from its own days has been checked yet.
        begins = np.isin(rows, shutdown) & (last_known <= shutdown.start + age)
        after = (rows >= shutdown.stop) & ~tables.calendar.shutdown[rows]
        misled = (last_known >= shutdown.start) & (last_known < shutdown.stop + LAG_DAYS)
        restarts = after & (rows < shutdown.stop + EDGE_DAYS)
        applies |= begins | restarts | (after & misled)
        for index in np.flatnonzero(begins | restarts).tolist():
            row, earlier = int(rows[index]), _earlier(tables, shutdowns, shutdown, int(last_known[index]))
            days_seen = last_known[index] + 1 - shutdown.start
            if restarts[index]:
                plain[index] += _restart_lag(by_weekday, earlier, row, row - shutdown.stop) if earlier else 0
            elif earlier and days_seen < EDGE_DAYS:
                plain[index] = tables.load[earlier[min(row - shutdown.start, len(earlier) - 1)]]
            else:
                plain[index] = (by_weekday.last if days_seen > 0 else as_day_off)[index]
    return plain, applies


def _earlier(tables: Tables, shutdowns: list[range], own: range, last_known: int) -> range | None:
    """The shutdown to go by: last year's at this season, or else the latest. It was measured, and so were its edges."""
    ended = [each for each in shutdowns if each.start > LAG_DAYS and each.stop + EDGE_DAYS <= last_known + 1]
    measured = [each for each in ended if each != own and tables.measured[each].mean() > 0.5]
    same_season = [each for each in measured if abs(own.start - each.start - YEAR_DAYS) <= SAME_SEASON_DAYS]
    return next(reversed(same_season or measured), None)


def _restart_lag(by_weekday: LikeDays, earlier: range, row: int, days_after: int) -> Floats:
    """(hours,) how far the load lay from that before an earlier shutdown, as many days after it as a row lies."""
    tables, then = by_weekday.cutoff.tables, earlier.stop + days_after
    if tables.calendar.off[[then, row]].any() or not tables.measured[then].all():
        return np.zeros(tables.hours, np.float32)
    at_its_end = Cutoff(tables, np.array([then]), days_after * tables.slots)
    return np.asarray(tables.load[then] - LikeDays(at_its_end, by_weekday.labels).median[0])
