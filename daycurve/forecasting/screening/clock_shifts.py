"""Notices load or weather whose timestamps slip by an hour, the mark of a file read on the wrong clock.

Around each date, the mean daily shape of the weeks after is slid over that of the weeks before. Habits and
daylight drift by minutes in that time; a wrong clock jumps by the hour. A whole file that is off by the same
amount shows no jump, and only temperature can give that away, by peaking at night.
"""

import numpy as np

from daycurve.domain import DAY, HOUR, Floats, Ints, LoadReadings, Notice, Resolution, SeriesSpec
from daycurve.forecasting.inputs.calendar import calendar_of
from daycurve.forecasting.inputs.load_table import arrange
from daycurve.grid import Grid, day_date

LOAD_WINDOW_DAYS = 14
WEATHER_WINDOW_DAYS = 28
"""Weather is noisier than load, so its shape takes longer to show."""
LEAST_SHIFT = 0.75
"""In hours."""
LEAST_EVIDENCE = 5.0
"""In standard errors. Every date is tested, so the bar is high."""
WEATHER_EVIDENCE = 7.0
"""Higher still, because weather comes in spells, so that its days are not independent."""
WORST_FIT = 0.4
"""The share of the change in shape that the shift may leave unexplained."""
MOST_NOTICES = 6


def load_shifts(spec: SeriesSpec, load: Floats, first: int) -> list[Notice]:
    """`load` is (days, slots) from day number `first`. People keep to the wall clock."""
    hours = load.reshape(len(load), 24, -1).mean(axis=2)
    hours[calendar_of(spec, first + np.arange(len(load))).off] = np.nan
    return _notices("load_shifted", "Load", _jumps(hours, LOAD_WINDOW_DAYS, LEAST_EVIDENCE), first)


def weather_shifts(grid: Grid, temperature: Floats, first: int) -> list[Notice]:
    """`temperature` is (days, 24) on the wall clock. The sun keeps to a fixed offset, so it is compared on one."""
    stop = first + len(temperature)
    times = Grid(grid.timezone, Resolution.PT1H).intervals(first, stop)
    values = temperature.ravel()[grid.wall(times) // HOUR - first * 24]
    standard = times + grid.offsets(times).min()
    known = np.isfinite(values) & (standard >= first * DAY)
    solar = arrange(Grid("UTC", Resolution.PT1H), LoadReadings(standard[known], values[known]), first, stop)
    # Daily means have no shape, but on this clock their steps move with summer time.
    solar[np.ptp(temperature, axis=1) == 0] = np.nan
    found = _notices("weather_shifted", "Temperature", _jumps(solar, WEATHER_WINDOW_DAYS, WEATHER_EVIDENCE), first)
    whole = solar[np.isfinite(solar).all(axis=1)]
    if len(whole) >= LOAD_WINDOW_DAYS and np.ptp(shape := whole.mean(axis=0)) > 1 and not 11 <= shape.argmax() <= 18:
        message = f"Temperature is highest around {shape.argmax():02}:00, not in the afternoon."
        found.append(Notice("weather_shifted", f"{message} Check the timezone with which it was read."))
    return found


def _notices(code: str, subject: str, jumps: list[tuple[int, int]], first: int) -> list[Notice]:
    return [
        Notice(
            code,
            f"{subject} seems to run one hour {'later' if shift > 0 else 'earlier'} from about {day_date(first + day)} "
            "than before. Check the timezone and stamp with which the files around that date were read.",
        )
        for day, shift in jumps[-MOST_NOTICES:]
    ]


def _jumps(hours: Floats, window: int, evidence: float) -> list[tuple[int, int]]:
    """(day, +1 or -1) for each place where the daily shape moves by an hour."""
    days = np.arange(len(hours))
    (before, noise), (after, more_noise) = _shapes(hours, days - window, window), _shapes(hours, days, window)
    change, gains = np.sum((after - before) ** 2, axis=1), []
    for shift in (-1, 1):
        # Half of the hour's move on each side, so that neither side's noise is counted twice.
        moved = np.roll(before, shift, axis=1)
        direction = (moved - before + after - np.roll(after, -shift, axis=1)) / 2
        size = np.maximum(np.sum(direction**2, axis=1) - noise - more_noise, 1e-9)
        left = np.sum((after - moved) ** 2, axis=1)
        clear = (change - left > (2 * LEAST_SHIFT - 1) * size) & (
            left - noise - more_noise < WORST_FIT * (change - noise - more_noise)
        )
        clear &= change - left > evidence * np.sqrt(size * (noise + more_noise) / 24)
        gains.append(np.where(clear, change - left, 0))
    gain, found = np.maximum(*gains), []
    while gain.any():
        day = int(gain.argmax())
        found.append((day, 1 if gains[1][day] > gains[0][day] else -1))
        gain[max(day - window, 0) : day + window] = 0
    return sorted(found)


def _shapes(hours: Floats, starts: Ints, window: int) -> tuple[Floats, Floats]:
    """Each window's mean shape at unit length, and its sampling variance; NaN with too few days."""
    # Hour-to-hour steps carry the timing, and leave the level out.
    steps = np.diff(hours.ravel(), prepend=np.nan).reshape(hours.shape)
    whole = np.isfinite(steps.sum(axis=1, keepdims=True))
    steps = np.where(whole, steps, 0)
    low, high = starts.clip(0, len(hours)), (starts + window).clip(0, len(hours))
    running = (np.cumsum(np.insert(part, 0, 0, axis=0), axis=0) for part in (steps, steps**2, 1.0 * whole))
    sums, squares, counts = (total[high] - total[low] for total in running)
    counts[counts < window / 3] = np.nan
    mean = sums / counts
    size = np.sum(mean**2, axis=1, keepdims=True)
    size[size == 0] = np.nan
    return mean / np.sqrt(size), np.sum((squares / counts - mean**2) / counts / size, axis=1)
