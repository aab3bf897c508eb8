"""Finding the resolution of a file that belongs to no series."""

import pandas as pd
import pytest

from daycurve.domain import Resolution, SeriesSpec
from daycurve.errors import Invalid
from daycurve.ingest import LoadOptions, read_at_own_resolution

SPEC = SeriesSpec("Europe/Madrid", Resolution.PT1H)


def table(step, rows=400):
    times = pd.date_range("2025-03-25", periods=rows, freq=step, tz="UTC" if step.endswith("min") else None)
    return pd.DataFrame({"time": times, "load": range(100, 100 + rows)})


def resolution_of(table):
    return read_at_own_resolution(table.to_csv(index=False).encode(), SPEC, LoadOptions())[0]


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        *(("1min", "PT5M"), ("5min", "PT5M"), ("10min", "PT10M"), ("15min", "PT15M"), ("20min", "PT1H")),
        *(("30min", "PT30M"), ("60min", "PT1H"), ("12h", "PT12H"), ("D", "P1D")),
    ],
)
def test_the_finest_resolution_that_the_rows_fill_is_found_despite_gaps(step, expected):
    assert resolution_of(table(step).drop(index=[7, *range(100, 130)])) == expected


def test_rows_within_a_day_are_not_silently_reduced_to_peaks():
    with pytest.raises(Invalid, match="Name the resolution"):
        resolution_of(table("180min"))
