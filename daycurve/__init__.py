"""Daycurve from Python, with pandas in and out.

`Client` talks to a service. `forecast` and `backtest` need none: they train in this process, and only they load torch.
"""

from daycurve.client import Client
from daycurve.local import BacktestResult, backtest, forecast
from daycurve.problems import DaycurveError, DaycurveWarning, ServiceError

__all__ = ["BacktestResult", "Client", "DaycurveError", "DaycurveWarning", "ServiceError", "backtest", "forecast"]
