"""The model's curve for each day (or year), and its forecasts of past days in the same situation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from daycurve.domain import Floats, Ints, Product
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Weights
from daycurve.forecasting.calibration import CALIBRATION_ROWS
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import peaks
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.scenarios import Scenarios, weather_scenarios
from daycurve.forecasting.known.weather import MISSING
from daycurve.forecasting.model import Model, Replays
from daycurve.forecasting.stages.other_forecasts import Blended, blended
from daycurve.forecasting.stages.question import Question
from daycurve.forecasting.training.similar_days import tune_on_similar_days

LONGEST_LEAD_DAYS = 35


@dataclass(frozen=True)
class Situation:
    """One row to forecast, in the history as the model is shown it."""

    history: History
    row: int
    lead: int
    skipped: int
    """Rows taken out of a gap too long for the history to have examples of."""
    on_climatology: bool = False
    """Some of the row's weather is missing."""

    @property
    def age(self) -> int:
        """How many rows back the last whole row lies."""
        return 1 - (-max(self.lead, 0) // self.history.slots)

    @property
    def days_ahead(self) -> float:
        """From the last reading to the row's start, the skipped rows included."""
        return max(self.skipped + self.lead / self.history.slots, 0)


@dataclass(frozen=True)
class ExpectedDay:
    situation: Situation
    weights: Weights
    """The model's, or a copy tuned on similar days."""
    similar: Ints
    """The periods that the model was tuned on first."""
    curve: Floats
    """(slots,) the model's output, with any other forecasts blended in."""
    past: Ints
    """The rows that were forecast again, out of sample and in the same situation."""
    actual: Floats
    replayed: Floats
    """(past, slots) their load, which is NaN where it is no test, and those forecasts."""
    other_weights: Mapping[str, float] = field(default_factory=dict)
    """The share that each other forecast has."""
    from_others: Floats | float = 0.0
    """How far they moved the curve."""
    in_scenarios: Floats | None = None
    """(scenarios, slots) the curve in each possible weather, for a day that lacks its own."""

    def moved(self, change: Floats | float) -> Self:
        in_scenarios = None if self.in_scenarios is None else self.in_scenarios + change
        return replace(self, curve=self.curve + change, in_scenarios=in_scenarios)


@dataclass(frozen=True)
class Expected:
    days: list[ExpectedDay]
    known: Known
    """As the model took it: with the mean of any scenarios in the hours that have no weather."""
    replays: Replays
    """For further forecasts of past days, with all their weather."""
    without_what_if: Known | None = None
    """For a what-if, whose band keeps the error of the weather forecast that it replaces."""


def expect(question: Question, known: Known) -> Expected:
    """Where weather is missing, the model forecasts in the scenarios' mean. Each scenario then moves that curve."""
    model, rows, scenarios = question.model, question.rows_in(known), None
    if model.architecture.runs_scenarios(model.weights):
        scenarios = weather_scenarios(question.source, known, rows, question.request.as_of, question.cache)
    if scenarios is None:
        return _each_day(question, known)
    return _with_scenarios(model, _each_day(question, scenarios.averaged(known)), scenarios, rows)


def _each_day(question: Question, known: Known) -> Expected:
    model, request, history = question.model, question.request, question.model.view(known.history)
    # In the repeated autumn hour, a cell that is still to come may already hold a reading.
    first_cell = int(known.cells(question.intervals).min())
    if request.span and Product.INTRADAY not in model.products:
        first_cell -= first_cell % known.history.slots
    cutoff_cell = min(history.cutoff_cell, first_cell * history.slots // known.history.slots)
    if cutoff_cell < model.warmup * history.slots:
        raise _too_little_history(model, known, cutoff_cell // history.slots)
    tuned = model.card.similar_days if request.similar_days is None else request.similar_days
    days, as_it_is = [], Replays(model, history, question.cache)
    replays, last_showing = as_it_is, None
    for row in question.rows_in(known).tolist():
        missing = known.provenance[row] == MISSING
        situation = _situation(history, row, cutoff_cell)
        kept = situation.history.periods - history.periods[0]
        if missing.any():
            # Past days are replayed without the same weather, so that the band holds the error of going without.
            weather_forecast = np.where(missing, known.normal_weather[kept], situation.history.weather_forecast)
            without = replace(situation.history, weather_forecast=weather_forecast)
            situation = replace(situation, history=without, on_climatology=True)
        # Days that are shown the same history share their work.
        if (showing := (missing.tobytes(), situation.skipped)) != last_showing:
            replays = as_it_is if situation.history is history else Replays(model, situation.history, question.cache)
        last_showing = showing
        others = {name: peaks(table[kept], history.slots, 1) for name, table in known.other_forecasts.items()}
        days.append(_one_day(replays, replace(situation, history=replays.history), others, tuned))
    return Expected(days, known, as_it_is)


def _too_little_history(model: Model, known: Known, found: int) -> Invalid:
    slots, unit = known.grid.slots, "years" if known.grid.annual else "days"
    return known.supply.too_little(
        f"{model.card.architecture} needs {model.warmup} {unit} of load before the forecast, and there are {found}.",
        "Upload earlier load, or ask for a later date.",
        lambda cells: bool((cells[-1] + 1) // slots - cells[0] // slots >= model.warmup),
    )


def _with_scenarios(model: Model, expected: Expected, scenarios: Scenarios, rows: Ints) -> Expected:
    history, days = expected.known.history, list(expected.days)
    low, high = history.load_range
    if low == high:
        # No weather moves a constant series.
        return expected
    curves = np.array([day.curve for day in days])
    varied = model.architecture.in_scenarios(model.weights, history, scenarios.weather, curves)
    # Days that have their weather stay as they are.
    for index in np.flatnonzero(scenarios.filled[rows].any(axis=(1, 2))).tolist():
        day = days[index]
        if (known_cells := -day.situation.lead) > 0:
            varied[:, index, :known_cells] = day.curve[:known_cells]
        days[index] = replace(day, in_scenarios=varied[:, index])
    return replace(expected, days=days)


def _situation(history: History, row: int, cutoff_cell: int) -> Situation:
    known_rows = -(-cutoff_cell // history.slots)
    longest = min(LONGEST_LEAD_DAYS, known_rows // 4)
    # Whole weeks come out of the gap, so that weekdays still line up.
    skipped = 0 if history.annual else max(row - known_rows - longest, 0) // 7 * 7
    if skipped:
        rows = np.arange(len(history.periods))
        history = history.keep((rows < known_rows) | (rows >= known_rows + skipped))
    return Situation(history, row - skipped, (row - skipped) * history.slots - cutoff_cell, skipped)


def _one_day(replays: Replays, situation: Situation, others: Mapping[str, Floats], tuned: bool) -> ExpectedDay:
    """`others` are other people's forecasts, like `history.load`."""
    model, history, row, lead = replays.model, situation.history, situation.row, situation.lead
    past = model.held_out_rows(history, lead)
    past = past[past < row][-CALIBRATION_ROWS:]
    replayed, own = replays(past, row, lead)
    weights, similar = model.weights, past[:0]
    if tuned:
        weights, similar, own = replays.cached("tuning", (row, lead), lambda: _tuned(model, situation))
        own = own.copy()
    # The start of a day that is under way is no forecast, and so no test on past days either.
    actual, read = history.load[past], slice(max(-lead, 0))
    actual[:, read], replayed[:, read], own[read] = np.nan, history.filled[past, read], history.filled[row, read]
    low, high = history.load_range
    if low == high:
        replayed, own = np.full_like(replayed, low), np.full_like(own, low)
    mix = blended(history, others, past, row, situation.age, replayed, own) if others else Blended(replayed, own)
    curve = np.append(own[read], mix.curve[read.stop :])
    return ExpectedDay(
        situation, weights, history.periods[similar], curve, past, actual, mix.replayed, mix.weights, curve - own
    )


def _tuned(model: Model, situation: Situation) -> tuple[Weights, Ints, Floats]:
    history, row, lead = situation.history, situation.row, situation.lead
    weights, similar = tune_on_similar_days(model, model.weights, history, row, lead)
    return weights, similar, model.architecture.predict(weights, history, np.array([row]), lead)[0]
