"""Whether a model should still do as it does about similar days, now that more days are known."""

from dataclasses import dataclass, replace

import numpy as np

from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import Actuals
from daycurve.forecasting.training.trial import Trial
from daycurve.forecasting.training.validation import (
    FEWEST_SIMILAR_DAY_TRIALS,
    FULL_SIMILAR_DAY_TRIALS,
    morning_lead,
    similar_day_errors,
)
from daycurve.grid import Grid

FEWEST_NEW_DAYS = 14
REASONS = {
    (False, False): "Similar days do not clearly help, so they stay off.",
    (False, True): "Similar days clearly help, so the challenger uses them.",
    (True, True): "Similar days still help, so they stay on.",
    (True, False): "Similar days no longer help, so the challenger goes without.",
}
"""By whether they were in use, and whether they should be."""


@dataclass(frozen=True)
class Review:
    challenger: Model
    """The same weights, with the opposite setting."""
    trial: Trial


def review_similar_days(model: Model, source: Source, until: int) -> Review | None:
    """On the data known at `until`. None if the model cannot use them, or there is too little new to go by."""
    card = model.card
    if not model.architecture.tunable or card.resolution == "P1Y":
        return None
    known = model.known_at(source, until)
    history = model.view(known.history)
    new_days = np.count_nonzero(history.periods[history.targets(model.warmup)] > model.last_trained_period)
    if new_days < FEWEST_NEW_DAYS:
        return None
    actuals = Actuals.of_history(known).as_peaks(model.architecture.peaks_a_day)
    errors = similar_day_errors(model, history, FULL_SIMILAR_DAY_TRIALS, morning_lead(history), actuals)
    if len(errors.periods) < FEWEST_SIMILAR_DAY_TRIALS or not np.isfinite([errors.plain, errors.tuned]).all():
        return None
    in_use, grid = card.similar_days, Grid(card.timezone, card.resolution)
    wanted = errors.favour_tuning(in_use)
    new, old = (errors.plain, errors.tuned) if in_use else (errors.tuned, errors.plain)
    trial = Trial(
        challenger_wins=wanted != in_use,
        reason=REASONS[in_use, wanted],
        days=len(errors.periods),
        first_day=str(grid.date_of(int(errors.periods[0]))),
        last_day=str(grid.date_of(int(errors.periods[-1]))),
        challenger_mae=new.mean(),
        champion_mae=old.mean(),
        challenger_mae_as_sent=errors.plain_as_sent if in_use else errors.tuned_as_sent,
        champion_mae_as_sent=errors.tuned_as_sent if in_use else errors.plain_as_sent,
        **errors.counts,
    )
    changes = {"similar_days": not in_use, "metrics": card.metrics | {"similar_days": errors.figures}}
    return Review(replace(model, card=card.model_copy(update=changes)), trial)
