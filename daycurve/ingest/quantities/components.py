"""One load in several components, such as a meter's tariffs: in several columns, or in rows with several labels."""

from typing import Final

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.ingest.limits import MAX_CELLS, too_many
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import as_label, recode
from daycurve.ingest.tables.vocabulary import says
from daycurve.ingest.times.body import Rows

_USUAL: Final = 0.75
"""The quantile of the number of components with a value, below which a time lacks one."""


def label_numbers(rows: Rows) -> Ints | None:
    """A number for each row's label, where `where` lets rows of several through."""
    if not rows.alternatives:
        return None
    labels = zip(*(recode(rows.body.cells[column], as_label) for column in rows.alternatives), strict=True)
    numbers = dict[tuple[str, ...], int]()
    return np.fromiter((numbers.setdefault(label, len(numbers)) for label in labels), np.int64, len(rows.body.lines))


def add_up(rows: Rows, labels: Ints, times: Ints, values: Floats) -> bool:
    """Whether rows of one time are components of its load. An actual and an estimated value, say, are not."""
    if all(says(terms.REGISTER, rows.table.headers[column]) for column in rows.alternatives):
        return True
    used = np.flatnonzero(np.nan_to_num(values).any(axis=1))
    order = used[np.lexsort((labels[used], times[used]))]
    return not ((np.diff(times[order]) == 0) & (np.diff(labels[order]) != 0)).any()


def side_by_side(values: Floats, labels: Ints) -> Floats:
    """From (readings, columns) to (readings, labels × columns), NaN under the other labels."""
    count = int(labels.max()) + 1
    if values.size * count > MAX_CELLS:
        raise too_many("cells to read", MAX_CELLS)
    table = np.full((len(values), count, values.shape[1]), np.nan)
    table[np.arange(len(values)), labels] = values
    return table.reshape(len(values), -1)


def summed(values: Floats, findings: Findings) -> tuple[Floats, Bools]:
    """Each time's sum, and whether it is whole. An idle tariff is empty, but a silent feeder is a gap."""
    if values.shape[1] == 1:
        return values[:, 0], np.ones(len(values), np.bool_)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    usual = np.quantile(counts, _USUAL, method="higher")
    if counts.max() > usual or np.isnan(values).all(axis=0).any():
        message = f"Most times have a value in only {usual} of {values.shape[1]} parts. The empty ones count as zero."
        findings.warn("empty_as_zero", message)
    return np.nansum(values, axis=1), counts >= usual
