"""Damages files of every format, and gives them to every reader: python -m tests.ingest.fuzz FIRST_SEED COUNT

Each must be read, or refused for a named cause, under caps on memory and processor time. Prints the outcomes as JSON.
"""

import gzip
import io
import json
import random
import re
import resource
import signal
import sys
import zipfile
from collections import Counter

import numpy as np
import pandas as pd
import psutil

from daycurve.domain import InputSpec, Resolution, SeriesSpec
from daycurve.errors import DaycurveError
from daycurve.ingest import LoadOptions, WeatherOptions, read_load, read_weather
from daycurve.ingest.fleet import open_fleet
from daycurve.ingest.fleet_weather import open_stations
from daycurve.ingest.inputs import read_input
from daycurve.ingest.options import FleetOptions, FleetWeatherOptions, InputOptions
from tests.ingest import samples
from tests.ingest.test_properties import CHANGES, random_file

MORE_MEMORY = 2**30
SECONDS_A_FILE = 20
BINARY_SHARE = 0.02
"""Each starts a process."""
SPLINTERS = [
    *(bytes([b]) for b in b'\0\n\r\t",;:-+. 09[]{}<>&/=\xff\xc3'),
    *(b"24:00", b"9999", b"1e400", b" PM", b"DST", b"null", b"kWh", b"<!DOCTYPE a>", "²".encode()),
]
NUMBERS = [b"", b"0", b"-1", b"1", b"1900", b"2199", b"9999999", b"9" * 12, b"9" * 30, b"1e15", b"0.0001"]
HOURS = [f"2024-10-27T0{hour}:00:00+02:00" for hour in range(6)]
TEXTS = [
    json.dumps({"points": [{"timestamp": when, "value": 4, "temp": 5, "tempUnit": "F"} for when in HOURS]}),
    json.dumps({"about": [{"unit": "kW"}], "hourly": {"time": ["2024-01-01T00:00"], "load": [1], "temp": [2]}}),
    "date," + ",".join(f"h{n}" for n in range(1, 25)) + "\n2024-03-31" + ",1" * 24 + "\n2024-10-27" + ",2" * 24,
    "Date,Hour,Interval,MWh,temp\n2024-10-27,24,1,5,5\n2024-10-27,24,2,6,6\n2024-10-28,1,1,7,7",
    "Date,AM,PM\n14/03/24,1,2\n15/03/24,3,4",
    "year,load,temp\n1999,1,1\n2000,2,2",
    "T = Temperature (0.1 C)\n\nTime,load,T\n2024-03-04\n23:00,1,2\n2024-03-05\n00:00,2,3\n",
    "time,channel,load,temp,unit\n" + "".join(f"{when},E{1 + n % 2},{n},5,kWh\n" for n, when in enumerate(HOURS * 2)),
    "time,load,temp\n" + "".join(f"2024-03-31 {n // 3:02}:{n * 19 % 57:02}:07,{n * n},3\n" for n in range(20)),
    samples.nem12(
        samples.nem12_channel(), samples.nem12_day(quality="V"), "400,1,48,A,,", samples.nem12_day("20240305")
    ),
    samples.entsoe(samples.entsoe_series({1: 5, 3: 6}, "A03")),
    samples.green_button(samples.usage_point(), *samples.meter_reading(1, [1, 2, 4], accumulationBehaviour=1)),
]
BINARIES = [
    samples.workbook([["time", "load", "temp"], *([when, 5, 6] for when in HOURS)]),
    pd.DataFrame({"time": pd.to_datetime(HOURS), "load": 5.0, "temp": 6}).to_parquet(compression=None),
]
FILE_OPTIONS = [
    *[{}] * 6,
    *({"stamp": "end"}, {"stamp": "start"}, {"date_order": "ymd"}, {"time_column": "date"}),
    *[{"where": ["channel=E1", "channel=E2"]}] * 2,
]
LOAD_OPTIONS = [*[{}] * 3, {"readings": "cumulative"}, {"readings": "on-change"}, {"column": "load,temp"}, {"step": 15}]


def damaged(rng):
    if rng.random() < 0.03:
        return rng.choice([b"", b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"{", b"time,load\n"]) + rng.randbytes(200)
    if rng.random() < BINARY_SHARE:
        content = rng.choice(BINARIES)
        return _within_zip(rng, content) if content.startswith(b"PK") else _overwritten(rng, content)
    content = _edited(
        rng, rng.choice(TEXTS).encode() if rng.random() < 0.8 else random_file(rng, "load", 0, 40)[0][:600]
    )
    return gzip.compress(content, mtime=0) if rng.random() < 0.03 else content


def _edited(rng, content):
    for _ in range(rng.randint(0, 3)):
        start = rng.randrange(len(content) + 1)
        if (number := re.compile(rb"\d+").search(content, start)) and rng.random() < 0.4:
            content = content[: number.start()] + rng.choice(NUMBERS) + content[number.end() :]
        elif rng.random() < 0.15:
            content = content[: start + rng.randrange(200)] + content[start:]
        else:
            content = content[:start] + rng.choice([b"", *SPLINTERS]) + content[start + rng.choice([0, 1, 2, 12]) :]
    return content


def _overwritten(rng, content):
    spoilt = bytearray(content)
    for _ in range(rng.randint(0, 3)):
        spoilt[rng.randrange(4, len(spoilt))] = rng.choice([0, 1, 127, 255])
    return bytes(spoilt)


def _within_zip(rng, content):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(saved, "w") as spoilt:
        for name in book.namelist():
            spoilt.writestr(name, _edited(rng, book.read(name)) if "sheet" in name else book.read(name))
    return saved.getvalue()


def read(rng, content):
    """What one of the readers gives: pairs of readings and a report."""
    resolution = Resolution(rng.choice(["PT15M", "PT30M", "PT1H", "PT1H", "PT1H", "PT12H", "P1D", "P1Y"]))
    spec, options = SeriesSpec(rng.choice(list(CHANGES)), resolution), rng.choice(FILE_OPTIONS)
    kind, of_load = rng.choice(["load"] * 4 + ["weather", "input", "fleet", "stations"]), rng.choice(LOAD_OPTIONS)
    if kind == "load":
        return [read_load(content, spec, LoadOptions(**options, **of_load))]
    if kind == "weather":
        return [read_weather(content, spec, WeatherOptions(**options))]
    if kind == "input":
        return [
            read_input(content, spec, InputSpec("load", rng.choice(["number", "forecast"])), InputOptions(**options))
        ]
    ids = rng.choice([None, "channel"])
    if kind == "fleet":
        many = open_fleet(content, FleetOptions(**options, **of_load, series_column=ids), [])
    else:
        many = open_stations(content, FleetWeatherOptions(**options, station_column=ids), [])
    return list(filter(None, (many.read(name, spec) for name in many.shares)))


def outcome(seed):
    rng = random.Random(seed)
    try:
        found = read(rng, damaged(rng))
    except DaycurveError as error:
        assert 400 <= error.status < 500 and error.code != "unreadable_file" and error.detail.encode()
        return error.code
    for readings, report in found:
        assert len(readings.times) and not np.isinf(readings.values).any() and report.model_dump_json()
        assert readings.values.ndim > 1 or np.isfinite(readings.values).all()
    return f"read {found[0][1].format}" if found else "nothing to store"


def main(first, count):
    if sys.platform == "linux":
        most = psutil.Process().memory_info().vms + MORE_MEMORY
        resource.setrlimit(resource.RLIMIT_AS, (most, resource.getrlimit(resource.RLIMIT_AS)[1]))
    outcomes, failed = Counter(), []
    signal.signal(signal.SIGPROF, lambda *_: sys.exit(f"Seed {first + outcomes.total() + len(failed)} took too long."))
    for seed in range(first, first + count):
        signal.setitimer(signal.ITIMER_PROF, SECONDS_A_FILE)
        try:
            outcomes[outcome(seed)] += 1
        except Exception:
            failed.append(seed)
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(json.dumps(dict(outcomes.most_common())))
    sys.exit(f"These seeds failed: {failed}" if failed else 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
