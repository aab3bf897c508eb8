"""Models of 0.1.0 know their holidays only by name, and the `holidays` library may have reworded it since.

Such a model is asked which of the holidays that it has lost fits the stranger's earlier dates best.
"""

from dataclasses import replace

import numpy as np

from daycurve.domain import Ints, Notice
from daycurve.forecasting.inputs.calendar import calendar_of
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.known import Known
from daycurve.forecasting.model import Model

RENAMED = Notice(
    "holiday_renamed",
    "A holiday near this forecast has been renamed since the model was trained, and was matched by its earlier load. "
    "Retrain the model, and it will know its holidays by their dates.",
)


def with_holidays_found(model: Model, known: Known, rows: Ints) -> Known:
    """`known` with the holidays on and beside some rows numbered as the model learned them."""
    card, history, grid = model.card, known.history, known.grid
    calendar, learned = history.calendar, model.architecture.occasions(model.weights)
    near = np.concatenate([calendar.occasion[rows], calendar.next_occasion[rows], calendar.occasion[rows - 1]])
    if card.occasions or not len(learned) or np.isin(near[near != 0], learned).all():
        return known
    first, last = (grid.cells(np.array([card.trained_from, card.trained_until - 1])) // grid.slots).tolist()
    in_training = calendar_of(known.spec, np.arange(first, last + 1)).occasion
    lost = np.setdiff1d(learned, in_training).tolist()
    strangers = np.setdiff1d(np.intersect1d(near[near != 0], in_training), learned).tolist()
    if not lost or not strangers:
        return known
    for stranger in strangers:
        past = np.intersect1d(history.targets(model.warmup), np.flatnonzero(calendar.occasion == stranger))
        if len(past):
            candidates = [_renumbered(history, stranger, number) for number in (*lost, stranger)]
            history = candidates[int(np.argmin([_error(model, each, past) for each in candidates]))]
    return replace(known, history=history, holidays_renamed=True)


def _renumbered(history: History, old: int, new: int) -> History:
    calendar = history.calendar
    own, following = (np.where(each == old, new, each) for each in (calendar.occasion, calendar.next_occasion))
    return replace(history, calendar=replace(calendar, occasion=own, next_occasion=following))


def _error(model: Model, history: History, rows: Ints) -> float:
    weights = model.architecture.in_sample(model.weights)
    return float(np.nanmean(np.abs(model.architecture.predict(weights, history, rows, 0) - history.load[rows])))
