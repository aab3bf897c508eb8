"""Random series through random dialects and zones, and random damage to the files that result."""

import csv
import gzip
import io
import random
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.ingest.reading import load, variable, weather

CHANGES = {
    "Europe/Berlin": ("2024-03-31", "2024-10-27"),
    "America/New_York": ("2023-03-12", "2023-11-05"),
    "Australia/Adelaide": ("2024-10-06", "2024-04-07"),
    "America/Santiago": ("2023-09-03", "2023-04-02"),
    "America/Havana": ("2023-03-12", "2023-11-05"),
    "Africa/Cairo": ("2024-04-26", "2024-11-01"),
    "Asia/Kathmandu": ("2024-02-29", "2023-12-31"),
}
RESOLUTIONS = {15: "PT15M", 30: "PT30M", 60: "PT1H"}
DATES = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d")
CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p")


def time_columns(rng, step, local):
    """Headers, and each interval's cells."""
    date, clock, length = rng.choice(DATES), rng.choice(CLOCKS), timedelta(minutes=step)
    both = f"{date} {clock}"
    firsts = {}
    for moment in local:
        firsts.setdefault(moment.date(), moment.timestamp())

    def wall_end(moment):
        return moment.replace(tzinfo=None) + length

    def true_end(moment):
        return datetime.fromtimestamp(moment.timestamp() + 60 * step, moment.tzinfo)

    headers, spell = rng.choice(
        [
            (["timestamp"], lambda t: [t.isoformat()]),
            (["epoch"], lambda t: [int(t.timestamp())]),
            (["Time"], lambda t: [t.strftime(both)]),
            (["Time"], lambda t: [t.strftime(both + " %z")]),
            (["Date", "Time"], lambda t: [t.strftime(date), t.strftime(clock)]),
            (["Interval ending"], lambda t: [wall_end(t).strftime(both)]),
            (["Interval ending"], lambda t: [true_end(t).strftime(both)]),
            (["MTU"], lambda t: [f"{t:{both}} - {wall_end(t):{both}}"]),
            (["From", "To"], lambda t: [t.strftime(both), true_end(t).strftime(both)]),
            (["Date"], lambda t: [f"{(t.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(1):.6f}"]),
            (["Year", "Month", "Day", "Hour", "Minute"], lambda t: t.timetuple()[:5]),
            (["Date", "Period"], lambda t: [t.strftime(date), int(t.timestamp() - firsts[t.date()]) // 60 // step + 1]),
        ]
    )
    return headers, [list(spell(moment)) for moment in local]


def random_file(rng, header, low, high):
    """A file of three local days, what it holds, and its series' zone and resolution."""
    zone, step = rng.choice(list(CHANGES)), rng.choice(list(RESOLUTIONS))
    start = datetime.fromisoformat(rng.choice(CHANGES[zone])).replace(tzinfo=ZoneInfo(zone)) - timedelta(1)
    times = range(int(start.timestamp()), int((start + timedelta(3)).timestamp()), 60 * step)
    headers, cells = time_columns(rng, step, [datetime.fromtimestamp(time, start.tzinfo) for time in times])
    marks = str.maketrans(rng.choice([{",": ""}, {}, {",": ".", ".": ","}, {",": "\u00a0", ".": ","}]))
    values = {time: round(rng.uniform(low, high), 2) for time in times if rng.random() > 0.05}
    missing = rng.choice(["", "N/A", "-", "-9999"])
    rows = [
        [*when, f"{values[t]:,.2f}".translate(marks) if t in values else missing]
        for t, when in zip(times, cells, strict=True)
    ]
    rows = [
        [rng.choice([str, str.upper, str.lower])(name) for name in (*headers, header)],
        *rows[:: rng.choice([1, 1, -1])],
    ]
    if rng.random() < 0.3:
        rows = [["Made-up export"], ["Created", "2025-01-31"], [], *rows, [], ["Süd © nobody"]]
    text = io.StringIO()
    quoting, ending = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=ending).writerows(rows)
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(content) if rng.random() < 0.1 else content, values, zone, RESOLUTIONS[step]


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in range(0, 200, 50)], ids=str)
def test_load_survives_any_dialect_and_zone(seeds):
    for seed in seeds:
        content, values, zone, resolution = random_file(random.Random(seed), "Load", -500, 20_000)
        assert load(content, zone, resolution)[0] == values, seed


def test_weather_survives_any_dialect_and_zone():
    for seed in range(1000, 1080):
        content, values, zone, resolution = random_file(random.Random(seed), "Temperature (°C)", -20, 40)
        assert variable(weather(content, zone, resolution)[0]) == values, seed
