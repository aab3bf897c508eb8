"""A grid of parameters for any architecture, ranked on validation error."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from math import inf, prod
from typing import Any

from pydantic import Field, JsonValue

from daycurve.errors import Invalid
from daycurve.forecasting.architectures import build
from daycurve.forecasting.architectures.base import Architecture, Progress, no_progress, part_of
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import LeftOut
from daycurve.forecasting.training.offline import check, train

LARGEST_GRID = 64
PRESETS: Mapping[str, tuple[tuple[str, ...], Mapping[str, Sequence[JsonValue]]]] = {
    "arora-kaur": (("weather-mlp", "layer-recurrent"), {"layers": [1, 2], "hidden": [5, 10, 15, 21]}),
}
"""Architectures, and the grid that each is tried on."""


class Candidate(LeftOut):
    """`left_out`, `as_sent` and `filled` are those of the validation."""

    rank: int
    architecture: str
    params: dict[str, JsonValue]
    validation_mse: float | None = Field(None, description="One period ahead, on days not trained on: the ranking")
    validation_mae: float | None = None
    validation_mape: float | None = None
    training_mse: float | None = None
    overfit: bool | None = Field(None, description="The validation MSE is over 1.5 times the training MSE")
    training_seconds: float
    error: str | None = None


def expand(
    architectures: Sequence[str], grid: Mapping[str, Sequence[JsonValue]], params: Mapping[str, JsonValue]
) -> list[Architecture[Any]]:
    """Every combination, validated. `params` holds what is the same for all."""
    size = len(architectures) * prod(len(values) for values in grid.values())
    if not 0 < size <= LARGEST_GRID:
        raise Invalid("invalid_grid", f"The grid has {size} combinations, and must have 1 to {LARGEST_GRID}.")
    combinations = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return [build(name, {**params, **combination}) for name in architectures for combination in combinations]


def check_search(source: Source, candidates: Sequence[Architecture[Any]], until: int) -> None:
    """Raises `Invalid` for whatever can be known to fail."""
    for candidate in candidates:
        check(source, candidate, until)


def search(
    source: Source,
    candidates: Sequence[Architecture[Any]],
    until: int,
    seed: int,
    timer: Callable[[], float],
    progress: Progress = no_progress,
) -> tuple[list[Candidate], Model]:
    """The candidates from best to worst, and the best one's model. `timer` gives seconds."""
    results: list[Candidate] = []
    best: tuple[float, Model] | None = None
    for index, candidate in enumerate(candidates):
        started, failure = timer(), None
        figures: dict[str, Any] = {}
        try:
            model = train(source, candidate, until, seed, part_of(progress, index, len(candidates)))
        except Invalid as error:
            failure = error.detail
        else:
            figures.update(model.card.metrics)
            if best is None or figures.get("mse", inf) < best[0]:
                best = figures.get("mse", inf), model
        results.append(
            Candidate(
                rank=0,
                architecture=candidate.id,
                params=candidate.params.model_dump(mode="json"),
                validation_mse=figures.get("mse"),
                validation_mae=figures.get("mae"),
                validation_mape=figures.get("mape"),
                training_mse=figures.get("training_mse"),
                overfit=figures.get("overfit"),
                training_seconds=timer() - started,
                error=failure,
                **dict(LeftOut.model_validate(figures)),
            )
        )
    if best is None:
        raise Invalid("search_failed", f"No combination could be trained. The first: {results[0].error}")
    results.sort(key=lambda result: inf if result.validation_mse is None else result.validation_mse)
    return [result.model_copy(update={"rank": rank}) for rank, result in enumerate(results, 1)], best[1]
