"""AR-MCRN's settings. Lists are the candidates that its cross-validation chooses among."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daycurve.forecasting.architectures.base import Params
from daycurve.forecasting.architectures.papers.network import Momentum, OptimiserName, Rate, limit

Units = Annotated[int, Field(ge=1, le=32)]
BATCH_DAYS = 128
STEPS = {"backprop": 2000, "bptt": 2000, "online": 4000}


class ArMcrnParams(Params):
    weather: Literal["auto", "temperature", "all"] = Field(
        "auto",
        description="Temperature alone (12 inputs), or also cloud, wind and humidity (18). "
        "auto takes all if the series has all",
    )
    inputs: Literal["changes", "absolute"] = Field(
        "changes", description="Day-to-day changes, or weather and load as they are, in the inputs and the output"
    )
    past_load: bool = Field(True, description="False leaves only weather and calendar among the inputs")
    day_status: Literal["holiday", "day-off"] = Field(
        "holiday", description="What the flags for today and yesterday mark: holidays, or weekends as well"
    )
    hidden: tuple[tuple[Units, Units], ...] | None = Field(
        None,
        min_length=1,
        max_length=8,
        description="Candidate sizes [feed-forward, recurrent]. Null is [[2, 3]], or [[3, 4]] with all weather",
    )
    context_layers: int = Field(2, ge=0, le=14, description="Past states of the recurrent layer that it reads")
    output_contexts: int = Field(0, ge=0, le=14, description="Past outputs that the recurrent layer reads")
    learning: Literal["backprop", "bptt", "online"] = Field(
        "bptt",
        description="Back-propagation with the contexts as fixed inputs, back-propagation through time, "
        "or an update after each day in date order",
    )
    learning_rates: tuple[Rate, ...] = Field((0.06,), min_length=1, max_length=8, description="Candidate rates")
    momenta: tuple[Momentum, ...] = Field((0.9,), min_length=1, max_length=8, description="Candidate momenta")
    optimiser: OptimiserName = "adam"
    steps: int | None = Field(None, ge=1, le=20_000, description="Weight updates. Null is 2,000, or 4,000 online")
    folds: int = Field(10, ge=2, le=20, description="Runs of consecutive days that are each left out in turn")
    ending: Literal["retrain", "best-fold"] = Field(
        "retrain", description="Retrain on all days until the best fold's error is met, or keep that fold's weights"
    )
    starts: int = Field(10, ge=1, le=32, description="Networks retrained and averaged. The paper has one")
    clusters: int | None = Field(
        None,
        ge=2,
        le=32,
        description="Similar days are the target day's cluster, of this many by k-means. Null takes the nearest days",
    )

    @property
    def updates(self) -> int:
        return self.steps or STEPS[self.learning]

    @property
    def unrolled_days(self) -> int:
        """A forecast runs the network over this many days, from empty contexts."""
        return max(self.context_layers, self.output_contexts) + 4

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        sizes = self.hidden or ((3, 4),)
        networks = len(sizes) * len(self.learning_rates) * len(self.momenta) * self.folds + self.starts
        limit(networks, 1000, "candidates × folds + starts")
        units = max(size[0] for size in sizes) + max(size[1] for size in sizes)
        work = networks * units * self.unrolled_days * (1 + self.context_layers)
        limit(work, 100_000, "networks × units × unrolled days × (context layers + 1)")
        limit(work * self.updates, 200_000_000, "steps × networks × units × unrolled days × (context layers + 1)")
        return self
