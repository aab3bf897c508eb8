"""Judge each day's low and high. A stray fault costs its day, and a file that is wrong throughout is refused."""

from collections.abc import Callable
from typing import Final

import numpy as np

from daycurve.domain import Bools, Floats
from daycurve.errors import Invalid
from daycurve.ingest.quantities.weather_units import check_range, impossible
from daycurve.ingest.report import Findings

EXTREMES_LEFT_OUT: Final = "extremes_left_out"
WIDEST_DAY: Final = 45
"""°C from a day's low to its high. The few wider days on record are famous."""
RARELY_ABOVE: Final = 50
"""°C. A few places pass it on a few days, while in °F it is a mild day."""
MOST_IMPOSSIBLE: Final = 0.1
"""The share of days with an impossible value, past which the unit is wrong."""

Describe = Callable[[int, int], str]
"""Names the cell of a row's low (0) or high (1)."""


def unusable(pairs: Floats, daily: Bools, unit: str, is_assumed: bool, describe: Describe, findings: Findings) -> Bools:
    """The rows whose pair is left out. `pairs` is in °C, read as `unit`, which `is_assumed` if nothing named it."""
    given = np.isfinite(pairs).any(axis=1)
    outside, spans = impossible("temperature", pairs), pairs[:, 1] - pairs[:, 0]
    _check_unit(pairs, outside, int(given.sum()), unit, is_assumed, describe)
    faults = (
        ("not_a_whole_day", given & ~daily, "has a time of day, but a low and a high go with a date alone"),
        ("impossible_temperature", outside.any(axis=1), "is not a possible temperature"),
        ("low_above_high", spans < 0, "is below that day's low"),
        ("impossible_range", spans > WIDEST_DAY, f"is more than {WIDEST_DAY} °C above that day's low"),
    )

    def cell(row: int) -> str:
        return describe(row, int(not outside[row, 0] and np.isfinite(pairs[row, 1])))

    lost = np.zeros(len(pairs), np.bool_)
    for reason, faulty, problem in faults:
        if not len(rows := np.flatnonzero(faulty & ~lost)):
            continue
        lost[rows] = True
        message = f"{cell(int(rows[0]))} {problem}."
        if 2 * lost.sum() > given.sum():
            remedy = "Check which columns are `temperature_min` and `temperature_max`."
            raise Invalid("implausible_weather", f"{message} Most of the file's lows and highs are wrong. {remedy}")
        findings.leave_out(reason, rows, cell)
        findings.warn(EXTREMES_LEFT_OUT, f"{message} The low and high of such rows ({len(rows):,}) were left out.")
    return lost


def _check_unit(pairs: Floats, outside: Bools, days: int, unit: str, is_assumed: bool, describe: Describe) -> None:
    def cell(index: int) -> str:
        return describe(*divmod(index, 2))

    faulty, hot = int(outside.any(axis=1).sum()), ((pairs > RARELY_ABOVE) & ~outside).any(axis=1)
    # A fault stands alone, whereas a winter in °F has more days just under the limit than over it.
    if faulty > MOST_IMPOSSIBLE * days or (is_assumed and hot.sum() > faulty):
        check_range("temperature", pairs.ravel(), unit, cell)
    if is_assumed and hot.sum() > max(MOST_IMPOSSIBLE * days, 1):
        doubt = "looks like Fahrenheit (°F), as do other rows. Set `temperature_unit` to F, or to C if it is right."
        raise Invalid("implausible_weather", f"{cell(int(np.nanargmax(pairs)))} {doubt}")
