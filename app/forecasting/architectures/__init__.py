"""The registry. A new architecture is one file and one line here."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from app.errors import Invalid
from app.forecasting.architectures.base import Architecture
from app.forecasting.architectures.ensemble import Ensemble
from app.forecasting.architectures.seasonal_naive import SeasonalNaive

_ALL: list[type[Architecture[Any]]] = [
    Ensemble,
    SeasonalNaive,
]
ARCHITECTURES: Mapping[str, type[Architecture[Any]]] = {kind.id: kind for kind in _ALL}
DEFAULT_ARCHITECTURE = Ensemble.id


def build(architecture: str, params: Mapping[str, Any] | None = None) -> Architecture[Any]:
    kind = ARCHITECTURES.get(architecture)
    if kind is None:
        known = ", ".join(ARCHITECTURES)
        raise Invalid("unknown_architecture", f"There is no architecture {architecture!r}. Choose one of: {known}.")
    try:
        return kind(kind.params_type.model_validate(params or {}))
    except ValidationError as error:
        causes = "; ".join(f"{'.'.join(map(str, e['loc'])) or 'params'}: {e['msg']}" for e in error.errors()[:5])
        raise Invalid("invalid_params", f"Invalid parameters for {architecture}: {causes}.") from error
