"""Notices load or weather whose timestamps slip by an hour, the mark of a file read on the wrong clock.

Around each date, the mean daily shape of the two weeks after is slid over that of the two weeks before. Habits and
daylight drift by minutes in that time; a wrong clock jumps by the hour. A whole file that is off by the same
amount shows no jump, and only temperature can give that away, by peaking at night.
"""

import numpy as np

from app.domain import DAY, HOUR, Floats, LoadReadings, Notice, Resolution, SeriesSpec
from app.forecasting.calendar import calendar_of
from app.forecasting.load_table import arrange
from app.grid import Grid, day_date

WINDOW_DAYS = 14
FEWEST_DAYS = 5
BETTER_FIT = 0.35
"""The shifted shapes must differ this much less than the unshifted ones, in mean square."""
MOST_NOTICES = 6


def load_shifts(spec: SeriesSpec, load: Floats, first: int) -> list[Notice]:
    """`load` is (days, slots) from day number `first`. People keep to the wall clock."""
    hours = load.reshape(len(load), 24, -1).mean(axis=2)
    hours[calendar_of(spec, first + np.arange(len(load))).off] = np.nan
    return _notices("load_shifted", "Load", hours, first)


def weather_shifts(grid: Grid, temperature: Floats, first: int) -> list[Notice]:
    """`temperature` is (days, 24) on the wall clock. The sun keeps to a fixed offset, so it is compared on one."""
    times = Grid(grid.timezone, Resolution.PT1H).intervals(first, first + len(temperature))
    values = temperature.ravel()[grid.wall(times) // HOUR - first * 24]
    standard = times + grid.offsets(times).min()
    known = np.isfinite(values) & (standard >= first * DAY)
    solar = arrange(
        Grid("UTC", Resolution.PT1H), LoadReadings(standard[known], values[known]), first, first + len(temperature)
    )
    found = _notices("weather_shifted", "Temperature", solar, first)
    whole = solar[np.isfinite(solar).all(axis=1)]
    if len(whole) >= WINDOW_DAYS and np.ptp(shape := whole.mean(axis=0)) > 1 and not 11 <= shape.argmax() <= 18:
        message = (
            f"Temperature is highest around {shape.argmax():02}:00, not in the afternoon. Check the file's timezone."
        )
        found.append(Notice("weather_shifted", message))
    return found


def _notices(code: str, subject: str, hours: Floats, first: int) -> list[Notice]:
    return [
        Notice(
            code,
            f"{subject} seems to run one hour {'later' if shift > 0 else 'earlier'} from about {day_date(first + day)} "
            "than before. Check the timezone and stamp with which the files around that date were read.",
        )
        for day, shift in _jumps(hours)[-MOST_NOTICES:]
    ]


def _jumps(hours: Floats) -> list[tuple[int, int]]:
    """(day, +1 or -1) for each place where the daily shape moves by an hour."""
    # Hour-to-hour steps carry the timing, and leave the level out.
    steps = np.diff(hours.ravel(), prepend=np.nan).reshape(hours.shape)
    whole = np.isfinite(steps).all(axis=1)
    steps = np.where(whole[:, None], steps, 0)
    sums, squares, counts = (
        np.cumsum(np.insert(part, 0, 0, axis=0), axis=0) for part in (steps, steps**2, 1.0 * whole)
    )
    days = np.arange(len(hours))

    def shape(starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
        """Unit-length mean shapes, and their sampling variance; NaN with too few days."""
        low, high = (np.clip(edge, 0, len(hours)).astype(np.int64) for edge in (starts, stops))
        count = np.where(counts[high] - counts[low] >= FEWEST_DAYS, counts[high] - counts[low], np.nan)[:, None]
        mean = (sums[high] - sums[low]) / count
        size = (mean**2).sum(axis=1, keepdims=True)
        size[size == 0] = np.nan
        noise = ((squares[high] - squares[low]) / count - mean**2).sum(axis=1, keepdims=True) / count / size
        return mean / np.sqrt(size), noise[:, 0]

    (before, noise), (after, more_noise) = (
        shape(days - WINDOW_DAYS * 1.0, days * 1.0),
        shape(days * 1.0, days + WINDOW_DAYS * 1.0),
    )
    misfit = {shift: ((np.roll(before, shift, axis=1) - after) ** 2).sum(axis=1) for shift in (-1, 0, 1)}
    shifted = np.minimum(misfit[-1], misfit[1])
    clear = (shifted < BETTER_FIT * misfit[0]) & (misfit[0] > 3 * (noise + more_noise))
    gain = np.where(clear, misfit[0] - shifted, 0)
    found = []
    while gain.any():
        day = int(gain.argmax())
        found.append((day, 1 if misfit[1][day] < misfit[-1][day] else -1))
        gain[max(day - WINDOW_DAYS, 0) : day + WINDOW_DAYS] = 0
    return sorted(found)
