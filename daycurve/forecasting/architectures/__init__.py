"""The architectures. A new one of our own is one file and one line here, and `registry` adds those of other packages.

Each implements `base`: the default `ensemble`, the `pooled` model, the networks of the `papers`, and the `baselines`.
`rollout` takes those that look one step ahead to any lead.
"""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Architecture
from daycurve.forecasting.architectures.baselines.autoregression import Autoregression
from daycurve.forecasting.architectures.baselines.regression import Regression
from daycurve.forecasting.architectures.baselines.seasonal_naive import SeasonalNaive
from daycurve.forecasting.architectures.ensemble import Ensemble
from daycurve.forecasting.architectures.papers.am_pm_mlp import AmPmMlp
from daycurve.forecasting.architectures.papers.anfis import Anfis
from daycurve.forecasting.architectures.papers.ar_mcrn import ArMcrnA, ArMcrnB
from daycurve.forecasting.architectures.papers.elman import Elman
from daycurve.forecasting.architectures.papers.feedback_rnn import FeedbackRnn
from daycurve.forecasting.architectures.papers.lag_mlp import LagMlp
from daycurve.forecasting.architectures.papers.layer_recurrent import LayerRecurrent
from daycurve.forecasting.architectures.papers.weather_mlp import WeatherMlp
from daycurve.forecasting.architectures.pooled import Pooled
from daycurve.forecasting.architectures.registry import Registry

_ALL: list[type[Architecture[Any]]] = [
    Ensemble,
    Pooled,
    ArMcrnA,
    ArMcrnB,
    FeedbackRnn,
    LagMlp,
    Anfis,
    Elman,
    AmPmMlp,
    WeatherMlp,
    LayerRecurrent,
    Autoregression,
    Regression,
    SeasonalNaive,
]
ARCHITECTURES = Registry(_ALL)
DEFAULT_ARCHITECTURE = Ensemble.id
DEFAULT_WITH_LIKE = Pooled.id
"""The default for a series that learns from others."""


def build(architecture: str, params: Mapping[str, Any] | None = None) -> Architecture[Any]:
    kind = ARCHITECTURES.get(architecture)
    if kind is None:
        cause = ARCHITECTURES.faults.get(architecture, f"There is no architecture {architecture!r}.")
        remedy = f"Install a package that provides it, or choose one of: {', '.join(ARCHITECTURES)}."
        raise Invalid("unknown_architecture", f"{cause} {remedy}")
    try:
        return kind(kind.params_type.model_validate(params or {}))
    except ValidationError as error:
        causes = "; ".join(f"{'.'.join(map(str, e['loc'])) or 'params'}: {e['msg']}" for e in error.errors()[:5])
        raise Invalid("invalid_params", f"Invalid parameters for {architecture}: {causes}.") from error
