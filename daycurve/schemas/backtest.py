"""What a user may ask of a backtest."""

from typing import Any

from pydantic import Field

from daycurve.domain import Product
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import DEFAULT_ARCHITECTURE
from daycurve.forecasting.architectures.base import Architecture
from daycurve.forecasting.evaluation.backtest import BacktestPlan
from daycurve.schemas.choice import Choice
from daycurve.schemas.fields import Day, Id, Seed, examples
from daycurve.schemas.horizon import Hindsight, Horizon


class Backtest(Horizon):
    model_config = examples(
        {"start": "2026-01-01", "end": "2026-02-01", "known_until": 10, "architectures": ["ensemble", "seasonal-naive"]}
    )

    start: Day = Field(description="The first day forecast")
    end: Day = Field(description="The first day after the test period")
    product: Product = Product.DAY_AHEAD
    architectures: list[Id | Choice] = Field(
        [DEFAULT_ARCHITECTURE], min_length=1, max_length=16, description="Ids, or objects with parameters"
    )
    known_until: int = Field(24, ge=0, le=24, description="The local hour of the day before, up to which load is known")
    refit_every: int | None = Field(
        None, ge=1, le=3660, description="Days between trainings. By default, one training."
    )
    seed: Seed = 0
    hindsight: Hindsight = True

    def choices(self) -> list[Choice]:
        return [each if isinstance(each, Choice) else Choice(architecture=each) for each in self.architectures]

    def built(self) -> list[Architecture[Any]]:
        return [each.built() for each in self.choices()]

    def plan(self) -> BacktestPlan:
        if self.end <= self.start:
            raise Invalid("invalid_period", "The end must be after the start. For one day, give the next as the end.")
        return BacktestPlan(
            start=self.start,
            end=self.end,
            product=self.product,
            known_until=self.known_until,
            refit_every=self.refit_every,
            length=self.length(self.product),
            probabilities=tuple(self.quantiles),
            similar_days=self.similar_days,
            seed=self.seed,
            hindsight=self.hindsight,
        )
