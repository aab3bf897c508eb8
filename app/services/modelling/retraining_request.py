"""What a retraining is asked to do, and what that means given the champions of the moment."""

from collections.abc import Mapping, Sequence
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
from daycurve.forecasting.architectures import DEFAULT_ARCHITECTURE, build
from daycurve.forecasting.architectures.base import Architecture
from daycurve.forecasting.architectures.pooled import Pooled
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

    def to_train(self, source: Source, until: int) -> Architecture[Any]:
        return self.borrowed if self.borrowed and borrowing.is_young(source, until) else self.architecture


def month_ahead(day: date) -> str:
    return f"{day + NOTICE:%Y-%m}"


def basis_of(source: StoredSource, recipe: Recipe) -> Basis:
    histories = champions_in_effect(source.connection, source.series.key)
    held = [history for product, history in histories.items() if product in (recipe.products or Product)]
    cards = [stored_models.get(source.connection, history.current.model_id).card for history in held]
    inherited = {card["architecture"]: card["params"] for card in reversed(cards)}
    # A borrowed model only stands in, so it does not hand on its architecture.
    poolings = [Pooling.of(card) for card in cards]
    own = (card["architecture"] for card, pooling in zip(cards, poolings, strict=True) if not pooling)
    name = recipe.architecture or next(own, DEFAULT_ARCHITECTURE)
    architecture = build(name, inherited.get(name) if recipe.params is None else recipe.params)
    like = recipe.like or next((pooling.like for pooling in poolings if pooling), ())
    borrowed = build(Pooled.id, inherited.get(Pooled.id)) if like and name != Pooled.id else None
    served = architecture.products_at(source.spec.resolution)
    if unserved := [product for product in recipe.products or () if product not in served]:
        raise Invalid("product_not_served", f"{name} cannot serve {', '.join(unserved)} on this series. Leave it out.")
    alike = (
        history
        for history, card in zip(held, cards, strict=True)
        if card["architecture"] == name and build(name, card["params"]).params == architecture.params
    )
    products = [each for each in served if each in (recipe.products or served)]
    return Basis(architecture, products, histories, next(alike, None), like, borrowed)


def check(context: Context, source: StoredSource, request: Retraining) -> None:
    """Raises `Invalid` for whatever can be known to fail."""
    basis, until = basis_of(source, request), request.until(context, source.spec.timezone)
    donors.check_known(source.connection, request.like)
    architecture = basis.to_train(source, until)
    if basis.like and isinstance(architecture, Pooled):
        donors.check(source, basis.like, until)
    else:
        offline.check(source, architecture, until)
