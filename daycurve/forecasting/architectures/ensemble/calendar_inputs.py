"""The calendar as both networks take it."""

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.architectures.ensemble.tables import Tables, side_by_side

YEAR_END_KNOT_SPACING = 3
YEAR_END_KNOTS = np.arange(-12, 10, YEAR_END_KNOT_SPACING)
"""Days from 1 January. Work winds down over these weeks whatever the official holidays are."""

# An input's size sets how much say it has at the start of training. Plain flags have size 1.
SUMMER_TIME_SIZE = 0.5
COARSE_HARMONICS = 2
COARSE_HARMONIC_SIZE, FINE_HARMONIC_SIZE = 0.5, 0.25
OCCASION_SIZE = 1.75
NEAR_OCCASION_SIZE = 1.25


def calendar_inputs(tables: Tables, rows: Ints) -> Floats:
    """(rows, inputs)."""
    if "calendar" not in tables.derived:
        tables.derived["calendar"] = _of_all_rows(tables)
    return tables.derived["calendar"][rows]


def _of_all_rows(tables: Tables) -> Floats:
    rows = np.arange(len(tables.periods))
    calendar, before = tables.calendar, tables.calendar[(rows - 1).clip(0)]
    orders = np.arange(1, int(tables.scales["harmonics"]) + 1)
    angles = calendar.season[:, None] * orders
    sizes = np.where(orders <= COARSE_HARMONICS, COARSE_HARMONIC_SIZE, FINE_HARMONIC_SIZE)
    near_knot = (1 - np.abs(tables.days_from_new_year[:, None] - YEAR_END_KNOTS) / YEAR_END_KNOT_SPACING).clip(0)
    occasions = tables.scales["occasions"]
    flags: dict[str, Bools | Floats] = {
        "holiday": calendar.holiday,
        "holiday on a working day": tables.lost_workday,
        "holiday tomorrow": calendar.eve,
        "holiday yesterday": before.holiday,
        "bridge day": calendar.bridge,
        "year's end": tables.year_end,
        "day off": calendar.off,
        "day off yesterday": before.off,
    }
    return side_by_side(
        {
            "weekday": calendar.weekday[:, None] == np.arange(7),
            **{name: flag[:, None].astype(np.float32) for name, flag in flags.items()},
            "summer time": SUMMER_TIME_SIZE * calendar.summer_time[:, None],
            "time of year, sines": sizes * np.sin(angles),
            "time of year, cosines": sizes * np.cos(angles),
            "weekday near the new year": NEAR_OCCASION_SIZE * near_knot * ~calendar.weekend[:, None],
            "which holiday": OCCASION_SIZE * (calendar.occasion[:, None] == occasions),
            "which holiday tomorrow": NEAR_OCCASION_SIZE * (calendar.next_occasion[:, None] == occasions),
            "which holiday yesterday": NEAR_OCCASION_SIZE * (before.occasion[:, None] == occasions),
        }
    )
