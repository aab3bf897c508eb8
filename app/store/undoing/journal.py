"""What the store notes while it merges one upload into one series' load, or into one archive."""

from dataclasses import dataclass, field

from app.store.undoing.cells import Cells
from daycurve.domain import Floats, Ints


@dataclass(frozen=True)
class Comparison:
    """Rows that were sent, beside what was stored for them."""

    times: Ints
    stored: Floats
    """(rows, variables), NaN where there was no value."""
    sent: Floats
    times_around: Ints
    """Those of all the stored rows of the same streams and days, and perhaps of more days."""


@dataclass(frozen=True)
class Journal:
    comparisons: list[Comparison] = field(default_factory=list)
    written: list[Cells] = field(default_factory=list)
    """A dry run has none."""
