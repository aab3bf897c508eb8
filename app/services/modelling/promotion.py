"""Gated promotion: each stage of a retraining against whatever serves its months."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.lineups import champions_in_effect
from app.services.modelling.champions import Action, Serving, install
from app.store import champions
from app.store.champions import ChampionHistory
from app.store.jobs import Job
from app.store.model_files import UnreadableModel
from daycurve.domain import Product
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import PEAKS_A_DAY
from daycurve.forecasting.training.trial import Trial, hold_trial


@dataclass(frozen=True)
class Challenger:
    id: str
    model: Model
    parent_id: str | None
    months: Sequence[str]
    """As YYYY-MM. Empty for the offline stage, which contends for all dates."""
    review: Trial | None = None
    """If it is its parent with another setting for similar days: the trial that the two have had."""


@dataclass
class _Verdict:
    challenger_id: str
    incumbent_id: str | None
    trial: Trial
    products: list[Product] = field(default_factory=list)


class GatedPromotion:
    """Trials are held on the champions as they were at the start. Nothing is stored before `settle`."""

    def __init__(
        self, context: Context, source: Source, as_of: int, histories: Mapping[Product, ChampionHistory]
    ) -> None:
        self._context, self._source, self._as_of, self._histories = context, source, as_of, histories
        self._serving = {product: Serving.of(history) for product, history in histories.items()}
        self._challengers: dict[str, Model] = {}
        self._verdicts: dict[tuple[str, str | None, int | None], _Verdict] = {}

    def enter(self, challenger: Challenger, products: Sequence[Product]) -> None:
        """Stages enter in order, so each meets the winner so far."""
        self._challengers[challenger.id] = challenger.model
        for product in products:
            serving = self._serving.get(product)
            if challenger.review and (serving is None or serving.model_id != challenger.parent_id):
                continue
            if not challenger.months:
                if self._wins(challenger, serving.model_id if serving else None, product):
                    self._serving[product] = Serving(challenger.id, {})
            elif serving:
                won = [month for month in challenger.months if self._wins(challenger, serving.in_month(month), product)]
                self._serving[product] = serving.in_months(won, challenger.id)

    def settle(self, connection: Connection, job: Job) -> dict[str, list[Product]]:
        """Records every verdict and installs the winners. Gives the products that each challenger was promoted for."""
        histories = champions_in_effect(connection, job.series_key)
        obstacles = {product: self._obstacle(product, histories.get(product)) for product in Product}
        promoted: dict[str, list[Product]] = {}
        for verdict in self._verdicts.values():
            wins = verdict.trial.challenger_wins
            for obstacle in dict.fromkeys(obstacles[product] if wins else None for product in verdict.products):
                products = [product for product in verdict.products if not wins or obstacles[product] == obstacle]
                if wins and not obstacle:
                    promoted.setdefault(verdict.challenger_id, []).extend(products)
                champions.record(
                    connection,
                    job.series_key,
                    self._context.now(),
                    action=Action.PROMOTED if wins and not obstacle else Action.REJECTED,
                    products=products,
                    model_id=verdict.challenger_id,
                    incumbent_id=verdict.incumbent_id,
                    job_id=job.id,
                    reason=obstacle or verdict.trial.reason,
                    figures=verdict.trial.model_dump(mode="json") if verdict.trial.days else None,
                )
        changed = {product for products in promoted.values() for product in products}
        install(self._context, connection, job.series_key, {each: self._serving[each] for each in changed})
        return {model_id: [each for each in Product if each in products] for model_id, products in promoted.items()}

    def _wins(self, challenger: Challenger, incumbent_id: str | None, product: Product) -> bool:
        # Products that are read off the same curve share a trial.
        key = challenger.id, incumbent_id, PEAKS_A_DAY.get(product)
        if key not in self._verdicts:
            self._verdicts[key] = _Verdict(challenger.id, incumbent_id, self._trial(challenger, incumbent_id, product))
        verdict = self._verdicts[key]
        if product not in verdict.products:
            verdict.products.append(product)
        return verdict.trial.challenger_wins

    def _trial(self, challenger: Challenger, incumbent_id: str | None, product: Product) -> Trial:
        if challenger.review:
            return challenger.review
        if incumbent_id is None:
            return Trial(challenger_wins=True, reason="There was no champion.", days=0)
        try:
            incumbent = self._challengers.get(incumbent_id) or self._context.models.get(incumbent_id)
        except UnreadableModel as error:
            return Trial(challenger_wins=True, reason=f"The champion cannot serve. {error.detail}", days=0)
        return hold_trial(challenger.model, incumbent, self._source, self._as_of, product)

    def _obstacle(self, product: Product, now: ChampionHistory | None) -> str | None:
        before = self._histories.get(product)
        if now and now.pinned:
            return "The champion is pinned."
        if (now and Serving.of(now)) != (before and Serving.of(before)):
            return "The champion changed during the retraining, so the trial no longer holds."
        return None
