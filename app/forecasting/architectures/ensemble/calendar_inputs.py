"""The calendar as both networks take it."""

import numpy as np

from app.domain import Floats, Ints
from app.forecasting.architectures.ensemble.tables import Tables

YEAR_END_KNOTS = np.arange(-12, 10, 3)
"""Days from 1 January. Work winds down over these weeks whatever the official holidays are."""


def calendar_inputs(tables: Tables, rows: Ints) -> Floats:
    """(rows, inputs). Flags are sized by how much say they should have at the start of training."""
    calendar, before = tables.calendar[rows], tables.calendar[(rows - 1).clip(0)]
    flags = [
        calendar.holiday,
        tables.lost_workday[rows],
        calendar.eve,
        before.holiday,
        calendar.bridge,
        tables.year_end[rows],
        calendar.off,
        before.off,
    ]
    orders = np.arange(1, int(tables.scales["harmonics"]) + 1)
    angles, sizes = calendar.season[:, None] * orders, np.where(orders <= 2, 0.5, 0.25)
    near_knot = (1 - np.abs(tables.days_from_new_year[rows, None] - YEAR_END_KNOTS) / 3).clip(0)
    occasions = tables.scales["occasions"]
    columns = [
        calendar.weekday[:, None] == np.arange(7),
        np.column_stack(flags),
        0.5 * calendar.summer_time[:, None],
        sizes * np.sin(angles),
        sizes * np.cos(angles),
        1.25 * near_knot * ~calendar.weekend[:, None],
        1.75 * (calendar.occasion[:, None] == occasions),
        1.25 * (calendar.next_occasion[:, None] == occasions),
        1.25 * (before.occasion[:, None] == occasions),
    ]
    return np.concatenate(columns, axis=1, dtype=np.float32)
