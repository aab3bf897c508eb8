"""Daycurve from Python, with pandas in and out.

`Client` talks to a service. `forecast` and `backtest` need none: they train in this process, and only they load torch.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from daycurve.client import Client
    from daycurve.local import BacktestResult, backtest, forecast
    from daycurve.problems import DaycurveError, DaycurveWarning, ServiceError

__all__ = ["BacktestResult", "Client", "DaycurveError", "DaycurveWarning", "ServiceError", "backtest", "forecast"]

_MODULES = {
    "client": ("Client",),
    "local": ("BacktestResult", "backtest", "forecast"),
    "problems": ("DaycurveError", "DaycurveWarning", "ServiceError"),
}


def __getattr__(name: str) -> object:
    """Each name is imported when it is first used, so that a module of this package costs only its own imports."""
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
