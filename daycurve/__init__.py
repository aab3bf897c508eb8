"""Daycurve from Python, with pandas in and out.

`Client` talks to a service. `Forecaster`, `forecast` and the backtests need none, and only they load torch.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from daycurve.client import Client
    from daycurve.forecaster import Forecaster
    from daycurve.frames.decisions import MeasuredEvent, PeakAdvice, ProgrammeBacktest
    from daycurve.frames.results import BacktestResult
    from daycurve.local import backtest, backtest_programme, forecast
    from daycurve.problems import DaycurveError, DaycurveWarning, ServiceError

__all__ = [
    "BacktestResult",
    "Client",
    "DaycurveError",
    "DaycurveWarning",
    "Forecaster",
    "MeasuredEvent",
    "PeakAdvice",
    "ProgrammeBacktest",
    "ServiceError",
    "backtest",
    "backtest_programme",
    "forecast",
]

_MODULES = {
    "client": ("Client",),
    "forecaster": ("Forecaster",),
    "frames.decisions": ("MeasuredEvent", "PeakAdvice", "ProgrammeBacktest"),
    "frames.results": ("BacktestResult",),
    "local": ("backtest", "backtest_programme", "forecast"),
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
