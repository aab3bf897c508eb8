"""The one place that knows what the weights of earlier releases lack. They run as they ran.

Weights say it themselves, by the keys among their scales, since a tuned copy of old weights is old too.
"""

from dataclasses import dataclass
from typing import Self

from daycurve.domain import Floats
from daycurve.forecasting.architectures.base import Weights


@dataclass(frozen=True)
class Abilities:
    knows_worked_weekends: bool
    shares_passes: bool
    """Days share their work, which moves their forecasts a little."""
    runs_scenarios: bool
    """These three came with 0.2.0."""
    log_ceiling: Floats | None
    """The load above which the logarithm goes on in a straight line."""
    follows_like_days: bool
    """The plain forecasts may take over. These two came with 0.3.0."""
    blends_like_days: bool
    """Like days are also a member, and an input of the ridges, if training found that they help."""

    @classmethod
    def of(cls, scales: Weights) -> Self:
        return cls(
            knows_worked_weekends="worked_weekends" in scales,
            shares_passes="shared_passes" in scales,
            runs_scenarios="shared_passes" in scales,
            log_ceiling=scales.get("ceiling"),
            follows_like_days="cycle" in scales,
            blends_like_days=bool(scales.get("blends_like_days", False)),
        )
