"""Forecasts and backtests with no server. The service's code, and torch with it, is imported at the first call."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from daycurve.frames import Json, When, as_day, as_json, forecast_frame, timed_frame
from daycurve.problems import of_backtest, warn_of

_SCORES = ("mape", "wape", "mae", "rmse", "bias")
_OTHER_FIGURES = ("coverage", "skill")
_DAY_SCORES = ("mae", "wape", "bias")


@dataclass(frozen=True, repr=False)
class BacktestResult:
    report: Json
    """All figures, as the API gives them."""
    forecasts: pd.DataFrame
    """Indexed by time: `architecture`, `as_of`, `value`, `actual`, the quantiles, `actual_as_sent` and `filled`."""

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each architecture. `skill` is the gain over the same time last week.

        `left_out` counts the readings that were set aside or excluded, and the columns `..._as_sent` include them.
        """
        results = self.report["results"]
        rows = [
            {name: each["scores"][name] for name in _SCORES}
            | {name: each[name] for name in _OTHER_FIGURES}
            | _left_out(each["scores"], _SCORES)
            | {f"{name}_as_sent": each.get(f"{name}_as_sent") for name in _OTHER_FIGURES}
            for each in results
        ]
        return pd.DataFrame(rows, pd.Index([each["architecture"] for each in results], name="architecture"))

    @property
    def worst_days(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"architecture": each["architecture"]}
            | {name: day[name] for name in ("date", "day_type", *_DAY_SCORES)}
            | _left_out(day, _DAY_SCORES)
            for each in self.report["results"]
            for day in each["worst_days"]
        )

    def __repr__(self) -> str:
        return repr(self.scores)


def _left_out(scores: Json, names: Sequence[str]) -> Json:
    """Null in the report of an earlier release, which did not record it."""
    sent = scores.get("as_sent") or {}
    return {"left_out": scores.get("left_out")} | {f"{name}_as_sent": sent.get(name) for name in names}


def forecast(
    load: pd.Series,
    weather: pd.DataFrame | pd.Series | None = None,
    *,
    timezone: str | None = None,
    country: str | None = None,
    product: str | None = None,
    date: When | None = None,
    as_of: When | None = None,
    days: int | None = None,
    hours: int | None = None,
    years: int | None = None,
    quantiles: Sequence[float] | None = None,
    architecture: str | None = None,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    **series: Any,
) -> pd.DataFrame:
    """Trains a model and forecasts tomorrow, or the day after the last reading if that is over a week ago.

    `series` takes `resolution`, `unit`, `subdivision`, `holidays`, `workdays`, `weekend`, `latitude` and `longitude`.
    """
    from app.cli.arguments import product_for
    from app.cli.forecast_run import train_and_forecast
    from app.services.answering.forecast_request import ForecastOptions
    from app.services.modelling.architectures import Choice
    from daycurve.forecasting.threads import on_one_thread
    from daycurve.sources import checked, source_of

    horizon = {"days": days, "hours": hours, "years": years, "quantiles": quantiles}
    options = checked(ForecastOptions, as_json({"date": as_day(date), "as_of": as_of, **horizon}))
    choice = checked(Choice, {"architecture": architecture, "params": params})
    source = source_of(load, weather, {"timezone": timezone, "country": country, **series})
    with on_one_thread():
        result = train_and_forecast(
            source, choice, product_for(product, [choice], source.spec.resolution), options, seed
        )
    warn_of(map(asdict, result.warnings))
    return forecast_frame(result.view.model_dump(mode="json"), source.spec.timezone)


def backtest(
    load: pd.Series,
    weather: pd.DataFrame | pd.Series | None = None,
    *,
    timezone: str | None = None,
    country: str | None = None,
    start: When | None = None,
    end: When | None = None,
    product: str | None = None,
    days: int | None = None,
    hours: int | None = None,
    years: int | None = None,
    quantiles: Sequence[float] | None = None,
    architectures: Sequence[str | Mapping[str, Any]] | None = None,
    known_until: int = 24,
    refit_every: int | None = None,
    seed: int = 0,
    **series: Any,
) -> BacktestResult:
    """Forecasts each day from what was known at `known_until` o'clock the day before.

    By default the days are the last quarter of the load, and at most 90. `series` is as in `forecast`.
    """
    from app.cli.arguments import product_for
    from app.cli.backtest_run import Period, period
    from app.services.modelling.backtests import Backtest
    from daycurve.forecasting.architectures.base import no_progress
    from daycurve.forecasting.evaluation.backtest import backtest_with_forecasts
    from daycurve.forecasting.threads import on_one_thread
    from daycurve.sources import checked, source_of

    source = source_of(load, weather, {"timezone": timezone, "country": country, **series})
    days_given = as_json({"start": as_day(start), "end": as_day(end)})
    checked(Period, days_given)  # So that an error names the argument, and not a flag.
    first, stop = period(source, **days_given)
    horizon = {"days": days, "hours": hours, "years": years, "quantiles": quantiles, "known_until": known_until}
    training = {"architectures": architectures, "refit_every": refit_every, "seed": seed}
    request = checked(Backtest, {"start": first, "end": stop, **horizon, **training})
    request = request.model_copy(update={"product": product_for(product, request.choices(), source.spec.resolution)})
    with on_one_thread():
        done = backtest_with_forecasts(source, request.built(), request.plan(), no_progress)
    table = pd.DataFrame(done.rows(), columns=done.columns).astype({"actual": float, "actual_as_sent": float})
    table["filled"] = table["filled"] == "true"
    report = done.report.model_dump(mode="json")
    warn_of(of_backtest(report))
    return BacktestResult(report, timed_frame(table, source.spec.timezone))
