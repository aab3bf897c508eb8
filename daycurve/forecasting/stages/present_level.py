"""From the level of load that the model learned to the series' present one, or to one that has been announced."""

import numpy as np

from daycurve.domain import Floats
from daycurve.forecasting.distribution import Distribution
from daycurve.forecasting.known import Known
from daycurve.forecasting.stages.bands import Banded
from daycurve.forecasting.stages.question import Question

SOLAR_DAYS, SUNNY_FROM, SUNNY_UNTIL = 28, 10, 16
NEW_LOW, NEAR_ZERO = 0.05, 0.3
"""As shares of the mean load: how far below all earlier readings, and how near to zero, solar must have taken it."""


def at_present_level(question: Question, known: Known, banded: Banded) -> Distribution:
    scale, add = level_of(question, known, banded)
    outcomes = banded.outcomes.restated(scale, add).at(question.probabilities)
    change = known.screened.open_change
    if change is not None and change.status == "undecided":
        outcomes = outcomes.covering(change.step.of(outcomes.quantiles))
    if question.model.card.non_negative and (scale >= 0).all() and stays_above_zero(known):
        outcomes = outcomes.non_negative()
    return outcomes


def level_of(question: Question, known: Known, banded: Banded) -> tuple[Floats, Floats]:
    """The scale and the addition that take each of the model's figures to the level at its time."""
    return known.level_at(question.times if banded.peak_times is None else banded.peak_times)


def stays_above_zero(known: Known) -> bool:
    """Whether load has never been negative, at the model's level or at today's, and is not on its way there."""
    history, changes = known.history, known.screened.levels.changes
    since = max((change.cell for change in changes if 0 <= change.cell < history.cutoff_cell), default=0)
    if history.load_range[0] < 0 or (known.to_present.of(history.load.ravel()[since:]) < 0).any():
        return False
    return not _sun_nears_zero(known.to_present.of(history.load[: -(-history.cutoff_cell // history.slots)]))


def _sun_nears_zero(load: Floats) -> bool:
    """Whether the last weeks have a new low at midday. A meter that shows no export stops at zero, and stays there."""
    earlier, recent = load[:-SOLAR_DAYS], load[-SOLAR_DAYS:]
    if load.shape[1] < 24 or not np.isfinite(earlier).any() or not np.isfinite(recent).any():
        return False
    lowest, mean = np.nanmin(recent), np.nanmean(recent)
    hour = np.nanargmin(recent) % load.shape[1] * 24 / load.shape[1]
    is_new_low = 0 < lowest < min(np.nanmin(earlier) - NEW_LOW * mean, NEAR_ZERO * mean)
    return bool(is_new_low and SUNNY_FROM <= hour < SUNNY_UNTIL)
