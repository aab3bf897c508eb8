"""The resolution that a file of load has, for callers who have no series yet."""

from dataclasses import replace

import numpy as np

from app.domain import LoadReadings, Resolution, SeriesSpec
from app.errors import Invalid
from app.grid import Grid
from app.ingest.load import read_load
from app.ingest.options import LoadOptions
from app.ingest.report import ReadReport

_WRONG_GUESS = ("load_too_coarse", "off_grid")


def read_at_own_resolution(
    content: bytes, spec: SeriesSpec, options: LoadOptions
) -> tuple[Resolution, LoadReadings, ReadReport]:
    """As `read_load`, at the finest resolution that the rows fill. That of `spec` is ignored.

    Rows within a day are never reduced to peaks here: that changes what the series means, so it must be asked for.
    """
    refusal = Invalid("ambiguous_step", "The rows show no steady step. Name the resolution.")
    for resolution in Resolution:
        try:
            load, report = read_load(content, replace(spec, resolution=resolution), options)
        except Invalid as error:
            if error.code not in _WRONG_GUESS:
                raise
            continue
        if any(notice.code == "maximum_taken" for notice in report.warnings):
            break
        steps = np.diff(Grid(spec.timezone, resolution).cells(load.times))
        if 2 * np.count_nonzero(steps == 1) >= len(steps):
            return resolution, load, report
    raise refusal
