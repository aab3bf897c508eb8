"""What a retraining is asked to do, and what that means given the champions of the moment."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, Any

from pydantic import AfterValidator, Field, StringConstraints

from app.services.common.context import Context
from app.services.common.lineups import champions_in_effect
from app.services.common.sources import StoredSource
from app.services.modelling import donors
from app.services.modelling.donors import Like
from app.services.modelling.training import Cutoff
from app.store import models as stored_models
from app.store.champions import ChampionHistory
from daycurve.domain import Product, Stage
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import DEFAULT_ARCHITECTURE, DEFAULT_WITH_LIKE, build
from daycurve.forecasting.architectures.base import Architecture
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.training import borrowing, offline
from daycurve.forecasting.training.borrowing import Pooling
from daycurve.forecasting.training.cascade import DEFAULT_SEASONS
from daycurve.schemas.choice import Params
from daycurve.schemas.fields import Id, Request, examples

NOTICE = timedelta(days=7)
"""A retraining without a month is for the one that it will be this much later."""


def _partition(seasons: list[list[int]]) -> list[list[int]]:
    if sorted(month for season in seasons for month in season) != list(range(1, 13)) or not all(seasons):
        raise ValueError("each month from 1 to 12 must be in exactly one season")
    return seasons


_Season = Annotated[list[int], Field(max_length=12)]
Seasons = Annotated[list[_Season], Field(max_length=12, description="Groups of months"), AfterValidator(_partition)]
Month = Annotated[str, StringConstraints(pattern=r"^(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])$")]


class Recipe(Request):
    """What to retrain."""

    architecture: Id | None = Field(None, description="By default the champion's")
    params: Params | None = Field(None, description="By default the champion's, if it has this architecture")
    products: list[Product] | None = Field(
        None, min_length=1, max_length=len(Product), description="To contend for. By default all that it can serve."
    )
    seasons: Seasons = Field([list(season) for season in DEFAULT_SEASONS])
    like: Like | None = Field(
        None, description="Series to learn from while this one is young. Default: the champion's."
    )

    def recipe(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include=set(Recipe.model_fields))


class Retraining(Cutoff, Recipe):
    model_config = examples({"from_stage": "offline"})

    month: Month | None = Field(None, description="YYYY-MM. By default the month that it will be in a week.")
    from_stage: Stage = Field(Stage.OFFLINE, description="A later stage starts from the weights of the champion")


@dataclass(frozen=True)
class Basis:
    """What a request means, given the series' champions."""

    architecture: Architecture[Any]
    products: list[Product]
    histories: Mapping[Product, ChampionHistory]
    lead: ChampionHistory | None
    """The first of those products whose champion has this architecture and these parameters."""
    like: Sequence[str] = ()
    borrowed: Architecture[Any] | None = None
    """What stands in for `architecture` while the series is young, if it has others to learn from."""
    uninstalled: ChampionHistory | None = None
    """The first of those products whose champion's package has gone."""

    def to_train(self, source: Source, until: int) -> Architecture[Any]:
        return self.borrowed if self.borrowed and borrowing.is_young(source, until) else self.architecture


@dataclass(frozen=True)
class _Champion:
    history: ChampionHistory
    architecture: Architecture[Any]
    params: Mapping[str, Any]
    pooling: Pooling | None


def month_ahead(day: date) -> str:
    return f"{day + NOTICE:%Y-%m}"


def basis_of(source: StoredSource, recipe: Recipe) -> Basis:
    histories = champions_in_effect(source.connection, source.series.key)
    held = [history for product, history in histories.items() if product in (recipe.products or Product)]
    champions = list(_installed(source, held))
    gone = [history for history in held if history not in (each.history for each in champions)]
    inherited = {each.architecture.id: each.params for each in reversed(champions)}
    # A borrowed model only stands in, so it hands on its architecture only to the next that does.
    own = (each.architecture.id for each in champions if not each.pooling)
    stand_in = next((each.architecture.id for each in champions if each.pooling), DEFAULT_WITH_LIKE)
    # Another champion's architecture might not serve the products of one that has gone.
    name = recipe.architecture or (DEFAULT_ARCHITECTURE if gone else next(own, DEFAULT_ARCHITECTURE))
    architecture = build(name, inherited.get(name) if recipe.params is None else recipe.params)
    like = recipe.like or next((each.pooling.like for each in champions if each.pooling), ())
    borrowed = build(stand_in, inherited.get(stand_in)) if like and not architecture.learns_from_others else None
    served = architecture.products_at(source.spec.resolution)
    if unserved := [product for product in recipe.products or () if product not in served]:
        raise Invalid("product_not_served", f"{name} cannot serve {', '.join(unserved)} on this series. Leave it out.")
    alike = (
        each.history
        for each in champions
        if each.architecture.id == name and each.architecture.params == architecture.params
    )
    products = [each for each in served if each in (recipe.products or served)]
    uninstalled = next((history for history in gone if history.product in products), None)
    return Basis(architecture, products, histories, next(alike, None), like, borrowed, uninstalled)


def _installed(source: StoredSource, histories: Sequence[ChampionHistory]) -> Iterator[_Champion]:
    """The champions whose architectures can still be built."""
    for history in histories:
        card = stored_models.get(source.connection, history.current.model_id).card
        with suppress(Invalid):
            yield _Champion(history, build(card["architecture"], card["params"]), card["params"], Pooling.of(card))


def check(context: Context, source: StoredSource, request: Retraining) -> None:
    """Raises `Invalid` for whatever can be known to fail."""
    basis, until = basis_of(source, request), request.until(context, source.spec.timezone)
    donors.check_known(source.connection, request.like)
    architecture = basis.to_train(source, until)
    if basis.like and architecture.learns_from_others:
        donors.check(source, basis.like, until, architecture)
    else:
        offline.check(source, architecture, until)
