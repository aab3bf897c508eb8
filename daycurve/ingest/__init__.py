"""Bytes in, clean readings and a report out.

`load` and `weather` lead a file through `formats`, which gives one of the `tables`, then `times`, `quantities` and
`intervals`; `inputs` does so for a series' own input. `fleet` and `fleet_weather` do so for many series or stations,
whose `shares` of the file they read one by one.
Every step follows the user's `options`, keeps to the `limits` and adds to the `report`.
"""

from daycurve.ingest.limits import MAX_UPLOAD_BYTES
from daycurve.ingest.load import read_at_own_resolution, read_load
from daycurve.ingest.options import LoadOptions, WeatherOptions
from daycurve.ingest.report import LeftOut, ReadReport
from daycurve.ingest.weather import read_weather

__all__ = [
    "MAX_UPLOAD_BYTES",
    "LeftOut",
    "LoadOptions",
    "ReadReport",
    "WeatherOptions",
    "read_at_own_resolution",
    "read_load",
    "read_weather",
]
