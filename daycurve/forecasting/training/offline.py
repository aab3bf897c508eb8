"""Trains a model on all of a series' history: the first stage of the cascade."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import JsonValue

from daycurve.domain import WEATHER_VARIABLES, Bools, Ints, Notice, SeriesSpec
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import ARCHITECTURES
from daycurve.forecasting.architectures.base import Architecture, Progress, Weights, no_progress, part_of
from daycurve.forecasting.inputs.group_load import part_notices
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import PEAK_COVERAGE
from daycurve.forecasting.inputs.occasions import met
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.inputs.strays import history_in, stray_load_notices
from daycurve.forecasting.inputs.sun import Coordinates, noon_offset
from daycurve.forecasting.known import Known, known_at
from daycurve.forecasting.known.assembly import TrainedLevel
from daycurve.forecasting.known.supply import HALF, Supply, periods_held
from daycurve.forecasting.known.weather import MISSING
from daycurve.forecasting.model import METHOD_VERSION, Model, ModelCard
from daycurve.forecasting.notices import constant_notice
from daycurve.forecasting.scores import Actuals
from daycurve.forecasting.screening.sizes import usual_load
from daycurve.forecasting.training.model_inputs import Available, available_inputs
from daycurve.forecasting.training.validation import similar_days_help, validate
from daycurve.grid import Grid

SETTLING_DAYS = 60
FURTHEST_NOON_HOURS = 4
"""No country's clock is further from the sun."""


@dataclass(frozen=True)
class TrainingSet:
    known: Known
    history: History
    """As the architecture takes it."""
    rows: Ints
    warnings: list[Notice]


def check(source: Source, architecture: Architecture[Any], until: int) -> TrainingSet:
    """What the architecture would train on, of the data known at `until`. Raises `Invalid` if it cannot."""
    resolution = source.spec.resolution
    if not architecture.products_at(resolution):
        fitting = ", ".join(name for name, kind in ARCHITECTURES.items() if kind.products_at(resolution))
        raise Invalid(
            "wrong_resolution", f"{architecture.id} cannot model a {resolution} series. These can: {fitting}."
        )
    needed = architecture.min_periods(resolution)
    try:
        everything = known_at(source, until)
    except Invalid as error:
        raise _too_little(architecture, Supply.none_usable(source, until), 0) from error
    if len(everything.history.targets(0)) < needed:
        raise _too_little(architecture, everything.supply, len(everything.history.targets(0)))
    available = available_inputs(source, everything, until)
    wanted = architecture.weather_variables(
        tuple(name for name in available.weather if name not in available.never_forecast)
    )
    if lacking := [name for name in wanted if name not in available.weather]:
        raise Invalid(
            "missing_variable",
            f"{architecture.id} needs {', '.join(lacking)} for at least half of the days with load. Upload it.",
        )
    level = TrainedLevel(at=_settled_at(everything))
    numbers = available.numbers if architecture.takes_numbers else {}
    inputs, place = {name: available.weather[name] for name in wanted} | numbers, _place(source, architecture)
    if place and "radiation" in inputs:
        inputs["radiation"] = inputs["radiation"].model_copy(update={"daily": False})
    known = known_at(source, until, inputs=inputs, level=level, place=place)
    history = known.history.as_peaks(architecture.peaks_a_day or known.history.slots)
    warmup = architecture.warmup(resolution)
    rows = training_rows(known, history, warmup)
    if len(rows) + warmup < needed:
        without_weather = history.periods[~_has_weather(known)] if wanted else None
        raise _too_little(architecture, known.supply, len(rows) + warmup, without_weather)
    architecture.check(history, rows)
    warnings = _stray_notices(known.stored.times, known.grid) + part_notices(known.stored, known.grid)
    return TrainingSet(known, history, rows, warnings + _warnings(architecture, available, known))


def _too_little(
    architecture: Architecture[Any], supply: Supply, found: int, without_weather: Ints | None = None
) -> Invalid:
    """`without_weather` holds the days that are of no use even with load, if the architecture reads weather."""
    grid = Grid(supply.spec.timezone, supply.spec.resolution)
    needed, unit = architecture.min_periods(grid.resolution), "years" if grid.annual else "days"
    what = "usable load" if without_weather is None else "usable load with weather"

    def enough(cells: Ints) -> bool:
        held = periods_held(cells, grid.slots, PEAK_COVERAGE if architecture.peaks_a_day else HALF)
        if without_weather is None:
            return len(held) >= needed
        warmup = architecture.warmup(grid.resolution)
        return warmup + len(np.setdiff1d(held[warmup:], without_weather)) >= needed

    lack = f"{architecture.id} needs {needed} {unit} of {what}, and the history holds {found}."
    strays = (notice.message for notice in _stray_notices(supply.stored.times, grid))
    return supply.too_little(lack, " ".join(["Upload more.", *strays]), enough)


def _stray_notices(stored: Ints, grid: Grid) -> list[Notice]:
    return stray_load_notices(stored, stored[history_in(stored, grid.resolution)], grid) if len(stored) else []


def _place(source: Source, architecture: Architecture[Any]) -> Coordinates | None:
    latitude, longitude = source.spec.latitude, source.spec.longitude
    return (
        Coordinates(latitude, longitude)
        if architecture.takes_sun and latitude is not None and longitude is not None
        else None
    )


def _warnings(architecture: Architecture[Any], available: Available, known: Known) -> list[Notice]:
    """About what the architecture would have taken, and must go without."""
    weather = architecture.weather_variables(WEATHER_VARIABLES)
    found = [
        notice
        for name, notice in available.warnings.items()
        if name in weather or (name not in WEATHER_VARIABLES and architecture.takes_numbers)
    ]
    for name in available.never_forecast:
        if name in weather and name not in known.inputs:
            message = f"{name} is observed but never forecast, so the model goes without it."
            found.append(Notice("weather_never_forecast", message))
    if known.place and (hours := noon_offset(known.place, known.grid, known.load_until)) > FURTHEST_NOON_HOURS:
        message = f"At longitude {known.place.longitude:g}, the sun's noon is {hours:.0f} hours from the clock's."
        found.append(Notice("place_doubtful", f"{message} Check the coordinates: west is negative."))
    return found + list(filter(None, [constant_notice(known)]))


def training_rows(known: Known, history: History, warmup: int) -> Ints:
    rows = history.targets(warmup)
    return rows.compress(_has_weather(known)[rows])


def _has_weather(known: Known) -> Bools:
    """For each row. Days whose weather is mostly climatology teach nothing about weather."""
    found: Bools = ((known.provenance == MISSING).mean(axis=1) <= 0.5).all(axis=1)
    return found


def train(
    source: Source, architecture: Architecture[Any], until: int, seed: int = 0, progress: Progress = no_progress
) -> Model:
    """A model of the data known at `until`. The same arguments give the same model."""
    data = check(source, architecture, until)
    history, rows = data.history, data.rows
    fits = 1 if architecture.cross_fitted else 2
    fitting = part_of(progress, 0, 10, 9)
    fit = architecture.fit(history, rows, seed, part_of(fitting, 0, fits))
    twin: Weights = {}
    if not architecture.cross_fitted:
        seen = rows[~history.held_out[rows]]
        twin = architecture.fit(history, seen if len(seen) else rows, seed, part_of(fitting, 1, fits)).weights
    if not all(np.isfinite(array).all() for array in (*fit.weights.values(), *twin.values())):
        raise Invalid("training_diverged", f"Training {architecture.id} diverged. Lower its learning rate.")
    card = ModelCard(
        **card_fields(source.spec, architecture, data.known, seed),
        level=TrainedLevel(at=_settled_at(data.known), usual=_usual_load(data.known)),
        occasions={} if history.annual else met(history.calendar, history.periods),
        learning_curve=fit.learning_curve,
        details=fit.details | station_details(data.known),
        warnings=data.warnings,
    )
    actuals = Actuals.of_history(data.known).as_peaks(architecture.peaks_a_day)
    model = validated(Model(card, fit.weights, twin), history, actuals)
    progress(1)
    return model


def card_fields(spec: SeriesSpec, architecture: Architecture[Any], known: Known, seed: int) -> dict[str, Any]:
    """What a model's card says of its architecture and its data, however it was trained."""
    return {
        "architecture": architecture.id,
        "params": architecture.params.model_dump(mode="json"),
        "version": METHOD_VERSION,
        "seed": seed,
        "timezone": spec.timezone,
        "resolution": spec.resolution,
        "trained_from": int(known.readings.times[0]),
        "trained_until": known.load_until,
        "sum_of": spec.sum_of,
        "weather": {name: known.inputs[name] for name in known.variables},
        "numbers": {name: known.inputs[name] for name in known.numbers},
        "place": known.place,
        "non_negative": known.history.load_range[0] >= 0,
    }


def validated(model: Model, history: History, actuals: Actuals | None = None) -> Model:
    """The model with its metrics, and with similar-day retraining on where they show that it helps."""
    metrics, helps = validate(model, history, actuals), False
    if model.architecture.tunable and not history.annual:
        helps, metrics["similar_days"] = similar_days_help(model, history, actuals)
    return replace(model, card=model.card.model_copy(update={"metrics": metrics, "similar_days": helps}))


def station_details(known: Known) -> dict[str, JsonValue]:
    """The stations of the first variable, which is temperature wherever there is any."""
    weights = next((how.stations for how in known.inputs.values() if how.stations), None)
    return {"stations": dict(weights)} if weights else {}


def _settled_at(known: Known) -> int:
    """A model learns the level from before the latest changes, which may yet be rejected or corrected.

    A change of sign cannot be undone for peaks, so it is learned at once.
    """
    origin = known.history.cutoff_cell
    recent = [
        each for each in known.screened.levels.changes if 0 < origin - each.cell < SETTLING_DAYS * known.grid.slots
    ]
    if not recent or known.history.annual or any(each.step.scale < 0 for each in recent):
        return known.load_until
    return known.start_of(recent[0].cell)


def _usual_load(known: Known) -> float | None:
    """Of the last year. Annual load may outgrow any one size."""
    return (
        None
        if known.history.annual
        else usual_load(known.history.load[: known.history.cutoff_cell // known.grid.slots + 1][-365:])
    )
