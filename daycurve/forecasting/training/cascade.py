"""The season and month stages: each starts from its parent's weights and trains on its own months of all years."""

from dataclasses import replace
from typing import Literal

import numpy as np

from daycurve.domain import Stage
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Weights
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import Actuals
from daycurve.forecasting.training.offline import training_rows
from daycurve.forecasting.training.validation import validate

DEFAULT_SEASONS = ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11))
FEWEST_DAYS = {Stage.SEASON: 45, Stage.MONTH: 20}


def specialise(parent: Model, source: Source, until: int, stage: Stage, months: tuple[int, ...]) -> Model:
    """The parent tuned on some months of the data known at `until`.

    Raises `Invalid` with the code `stage_skipped` and the reason where there is nothing to tune or too few days.
    """
    architecture, card = parent.architecture, parent.card
    if not architecture.tunable or card.resolution == "P1Y":
        raise Invalid("stage_skipped", f"{card.architecture} is not trained by gradient on daily or finer data.")
    known = parent.known_at(source, until)
    history = parent.view(known.history)
    rows = training_rows(known, history, parent.warmup)
    rows = rows[np.isin(history.calendar.month[rows], months)]
    if len(rows) < FEWEST_DAYS[stage]:
        found = f"the history holds {len(rows)} in months {', '.join(map(str, months))}"
        raise Invalid("stage_skipped", f"The {stage} stage needs {FEWEST_DAYS[stage]} days, and {found}.")
    purpose: Literal["season", "month"] = "season" if stage is Stage.SEASON else "month"
    weights = architecture.tune(parent.weights, history, rows, purpose, card.seed)
    twin: Weights = {}
    if not architecture.cross_fitted:
        twin = architecture.tune(parent.twin, history, rows[~history.held_out[rows]], purpose, card.seed)
    changes = {
        "stage": stage,
        "months": months,
        "trained_until": max(known.load_until, card.trained_until),
        "level": card.trained_level,
    }
    stations = {name: each for name, each in card.details.items() if name == "stations"}
    model = Model(
        card.model_copy(update=changes | {"learning_curve": [], "details": {"days": len(rows)} | stations}),
        weights,
        twin,
    )
    metrics = validate(model, history, Actuals.of_history(known).as_peaks(architecture.peaks_a_day))
    return replace(model, card=model.card.model_copy(update={"metrics": metrics}))
