"""Champions, and the decisions about them."""

from typing import Annotated

from fastapi import Query

from app.api.access import needs
from app.api.routing import Ctx, SeriesId, new_router
from app.keys import Role
from app.services.common.fields import Page, Paging
from app.services.modelling import champions
from app.services.modelling.champions import ChampionView, DecisionView, Promotion, Selection
from app.services.modelling.models import ModelView

router = new_router("Champions")


@router.get("/series/{series_id}/champions", summary="Show which model serves each product")
@needs(Role.VIEW)
def list_champions(context: Ctx, series_id: SeriesId) -> Page[ChampionView]:
    return champions.listed(context, series_id)


@router.post("/models/{model_id}/promote", summary="Make a model the champion, without a trial")
@needs(Role.WRITE)
def promote_model(context: Ctx, model_id: str, body: Promotion | None = None) -> ModelView:
    """By default for every product that it can serve. A season or month model takes over its own months only."""
    return champions.promote(context, model_id, body or Promotion())


@router.post("/series/{series_id}/champions/rollback", summary="Return to the previous champion")
@needs(Role.WRITE)
def roll_back(context: Ctx, series_id: SeriesId, body: Selection | None = None) -> Page[ChampionView]:
    """By default this undoes the latest change, for all products that it touched."""
    return champions.roll_back(context, series_id, body or Selection())


@router.post("/series/{series_id}/champions/pin", summary="Keep retrainings from replacing the champions")
@needs(Role.WRITE)
def pin_champions(context: Ctx, series_id: SeriesId, body: Selection | None = None) -> Page[ChampionView]:
    return champions.set_pinned(context, series_id, body or Selection(), True)


@router.post("/series/{series_id}/champions/unpin", summary="Let retrainings replace the champions again")
@needs(Role.WRITE)
def unpin_champions(context: Ctx, series_id: SeriesId, body: Selection | None = None) -> Page[ChampionView]:
    return champions.set_pinned(context, series_id, body or Selection(), False)


@router.get("/series/{series_id}/decisions", summary="List promotions and rejections with their figures, newest first")
@needs(Role.VIEW)
def list_decisions(context: Ctx, series_id: SeriesId, paging: Annotated[Paging, Query()]) -> Page[DecisionView]:
    return champions.decisions(context, series_id, paging)
