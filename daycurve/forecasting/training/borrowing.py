"""A model for a series with a few days of load, from what a pooled network has learned of other series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from daycurve.domain import DAY, WEATHER_VARIABLES, Ints, Notice, SeriesSpec
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import DEFAULT_WITH_LIKE, build
from daycurve.forecasting.architectures.base import Architecture, Progress, Weights, no_progress
from daycurve.forecasting.inputs.group_load import part_notices
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known, known_at
from daycurve.forecasting.known.assembly import TrainedLevel
from daycurve.forecasting.known.supply import Supply, periods_held
from daycurve.forecasting.known.weather import MISSING
from daycurve.forecasting.model import Model, ModelCard
from daycurve.forecasting.scores import Actuals
from daycurve.forecasting.training.model_inputs import available_inputs
from daycurve.forecasting.training.offline import card_fields, station_details, training_rows, validated

FEWEST_DAYS = 3
READINGS_NEEDED = 0.8
"""Of those days: a short gap or a clock change must not cost a fourth."""
OWN_MODEL_FROM_DAYS = 120
"""A model of less history can win a trial on the weeks that it knows, and then fail as the season moves on."""
DONOR_DAYS, FEWEST_DONOR_DAYS = 3 * 365, 21
MOST_DONORS_EXPLAINED = 3
_NETWORK = "pooled"


class Pooling(BaseModel):
    """What a network was learned from. It is kept in a model's `details`."""

    like: list[str]
    passed_over: list[str] = Field(description="Those with too little load to learn from")
    weather: dict[str, tuple[float, float]] = Field(description="The range of each variable")
    until: int = Field(description="Nothing later was read, in epoch seconds")
    last_reading: int
    recipe: str = Field("", description="A hash of the donors' ids, the parameters and the seed")
    data: str = Field("", description="A hash of the donors' settings and data")
    first_model: str | None = Field(None, description="Where the network was taken from, if it was not trained anew")

    @classmethod
    def of(cls, card: Mapping[str, object]) -> "Pooling | None":
        details = card["details"]
        return cls.model_validate(details[_NETWORK]) if isinstance(details, dict) and _NETWORK in details else None


@dataclass(frozen=True)
class Learned:
    weights: Weights
    learning_curve: list[float]
    pooling: Pooling


def check(source: Source, until: int, architecture: Architecture[Any] | None = None) -> Known:
    """What the series has at `until`. Raises `Invalid` if that is too little."""
    resolution = source.spec.resolution
    if not (architecture or build(DEFAULT_WITH_LIKE)).products_at(resolution):
        raise Invalid("wrong_resolution", f"A {resolution} series cannot learn from others. Leave `like` out.")
    detail = f"With `like`, a series needs {FEWEST_DAYS} days of usable load"
    slots, fewest_readings = resolution.slots, READINGS_NEEDED * FEWEST_DAYS * resolution.slots

    def enough(cells: Ints) -> bool:
        return len(cells) >= fewest_readings and len(periods_held(cells, slots)) > 0

    try:
        known = known_at(source, until, context=DONOR_DAYS)
    except Invalid as error:
        supply = Supply.none_usable(source, until)
        raise supply.too_little(f"{detail}, and the history holds none.", "Upload more.", enough) from error
    if (readings := np.isfinite(known.history.load).sum()) < fewest_readings:
        raise known.supply.too_little(
            f"{detail}, and the history holds {readings / slots:.1f}.", "Upload more.", enough
        )
    if not len(known.history.targets(0)):
        raise known.supply.too_little(f"{detail}, and no day holds half of its readings.", "Upload more.", enough)
    return known


def is_young(source: Source, until: int) -> bool:
    """Whether it is too early to try a model of the series' own."""
    readings = len(source.load(until - DONOR_DAYS * DAY, until).times)
    return readings < OWN_MODEL_FROM_DAYS * source.spec.resolution.slots


def check_donor(name: str, donor: SeriesSpec, own: SeriesSpec) -> None:
    """The network works on hours and on shares, so units, clocks and steps within the hour may differ."""
    if donor.resolution is not own.resolution and not (donor.resolution.is_curve and own.resolution.is_curve):
        detail = f"A {own.resolution} series cannot learn from {name!r}, which is {donor.resolution}."
        raise Invalid("wrong_resolution", f"{detail} Take it out of `like`.")


def learn(
    donors: Mapping[str, Source],
    architecture: Architecture[Any],
    until: int,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Learned:
    """Donors are read one at a time. The same arguments give the same network."""
    passed_over, weather, lasts = [], dict[str, tuple[float, float]](), []

    def histories() -> Iterator[tuple[History, Ints]]:
        for name in sorted(donors):
            if (found := _to_learn_from(donors[name], architecture, until)) is None:
                passed_over.append(name)
                continue
            known, rows = found
            for index, variable in enumerate(known.history.variables):
                seen = np.append(known.history.weather[rows, :, index], weather.get(variable, ()))
                weather[variable] = float(seen.min()), float(seen.max())
            lasts.append(known.load_until)
            yield known.history, rows
        if not lasts:
            raise no_donor(donors, until)

    fit = architecture.fit_across(histories(), len(donors), seed, progress)
    facts = {"passed_over": passed_over, "weather": weather, "until": until, "last_reading": max(lasts)}
    return Learned(fit.weights, fit.learning_curve, Pooling.model_validate({"like": sorted(donors), **facts}))


def no_donor(donors: Mapping[str, Source], until: int) -> Invalid:
    lack = f"No series in `like` has {FEWEST_DONOR_DAYS} days of usable load before the cut-off."
    causes = (f"In {name!r}: {why}" for name in sorted(donors) if (why := _why_short(donors[name], until)))
    remedy = " ".join(islice(causes, MOST_DONORS_EXPLAINED)) or "Name series with a longer history."
    return Invalid("too_little_history", f"{lack} {remedy}")


def _why_short(donor: Source, until: int) -> str:
    try:
        supply = known_at(donor, until, context=DONOR_DAYS, inputs={}).supply
    except Invalid:
        supply = Supply.none_usable(donor, until)
    return supply.causes(lambda cells: len(periods_held(cells, donor.spec.resolution.slots)) >= FEWEST_DONOR_DAYS)


def has_history(donor: Source, until: int) -> bool:
    """A quick look, without screening."""
    last = donor.last_load(until)
    readings = 0 if last is None else len(donor.load(last - DONOR_DAYS * DAY, until).times)
    return readings >= FEWEST_DONOR_DAYS * donor.spec.resolution.slots


def borrow(source: Source, architecture: Architecture[Any], learned: Learned, until: int, seed: int = 0) -> Model:
    """The series' own load goes into the network's inputs and not into its weights, which is why it can be reused."""
    available, pooling = available_inputs(source, check(source, until, architecture), until), learned.pooling
    usable = tuple(name for name in available.weather if name not in available.never_forecast)
    names = architecture.weather_variables(tuple(name for name in usable if name in pooling.weather))
    # The network has met the donors' weather, not just that of these few days.
    ranges = {name: dict(zip(("lowest", "highest"), pooling.weather[name], strict=True)) for name in names}
    inputs = {name: available.weather[name].model_copy(update=ranges[name]) for name in names}
    known = known_at(source, until, context=architecture.context, inputs=inputs)
    wanted = architecture.weather_variables(WEATHER_VARIABLES)
    warnings = [notice for name, notice in available.warnings.items() if name in wanted]
    warnings += part_notices(known.stored, known.grid)
    if pooling.passed_over:
        message = f"{', '.join(pooling.passed_over)} had too little load to learn from."
        warnings.append(Notice("donor_passed_over", message))
    card = ModelCard(
        **card_fields(source.spec, architecture, known, seed),
        donors_until=pooling.last_reading,
        level=TrainedLevel(),
        learning_curve=learned.learning_curve,
        details={_NETWORK: pooling.model_dump(mode="json")} | station_details(known),
        warnings=warnings,
    )
    return validated(Model(card, learned.weights, {}), known.history, Actuals.of_history(known))


def _to_learn_from(donor: Source, architecture: Architecture[Any], until: int) -> tuple[Known, Ints] | None:
    """A donor's stations count alike: choosing among them would take longer than the training."""
    try:
        known = known_at(donor, until, context=DONOR_DAYS)
    except Invalid:
        return None
    covered = (known.provenance[known.history.targets(0)] != MISSING).any(axis=1).sum(axis=0)
    enough = 2 * covered >= max(len(known.history.targets(0)), 1)
    names = architecture.weather_variables(tuple(np.array(known.history.variables)[enough].tolist()))
    known = known.with_only(names)
    rows = training_rows(known, known.history, architecture.warmup(donor.spec.resolution))
    return (known, rows) if len(rows) + architecture.warmup(donor.spec.resolution) >= FEWEST_DONOR_DAYS else None
