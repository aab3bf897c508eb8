"""A forecast or a backtest in one call, with no server and nothing kept."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from daycurve.arguments import checked, options_of, programme_of, settings_of, strangers
from daycurve.decisions.advice_backtest import backtest_advice
from daycurve.domain import Product
from daycurve.forecasting.architectures.base import no_progress
from daycurve.forecasting.evaluation.backtest import backtest_with_forecasts
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.threads import on_one_thread
from daycurve.frames import When, as_day, as_json, forecast_frame, timed_frame
from daycurve.frames.decisions import ProgrammeBacktest
from daycurve.frames.long_table import SeriesId, Tables, has_zone, is_long, one_series, series_in, stacked
from daycurve.frames.results import BacktestResult, FleetBacktestResult
from daycurve.problems import Warn, of_backtest, of_programme_backtest, warn_of
from daycurve.schemas.backtest import Backtest
from daycurve.schemas.choice import Choice
from daycurve.schemas.forecast_view import ForecastView
from daycurve.schemas.peak_programme import AdviceBacktest
from daycurve.sources import source_of, unused
from daycurve.standalone.batches import Batch, Work
from daycurve.standalone.defaults import Period, backtest_period, product_for
from daycurve.standalone.question import ask


def forecast(
    load: pd.Series | pd.DataFrame,
    weather: pd.DataFrame | pd.Series | None = None,
    *,
    inputs: pd.DataFrame | pd.Series | None = None,
    timezone: str | ZoneInfo | None = None,
    country: str | None = None,
    product: str | None = None,
    date: When | None = None,
    as_of: When | None = None,
    days: int | None = None,
    hours: int | None = None,
    years: int | None = None,
    quantiles: Sequence[float] | None = None,
    paths: int | None = None,
    totals: str | Sequence[str] | None = None,
    hindsight: bool = True,
    architecture: str | None = None,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    workers: int | None = None,
    skip_failed: bool = False,
    **series: Any,
) -> pd.DataFrame:
    """Trains a model and forecasts tomorrow, or the day after the last reading if that is over a week ago.

    `series` is as in `Forecaster`. `workers` and `skip_failed` are for a long table, as in `Forecaster.fit`.
    """
    horizon = {"days": days, "hours": hours, "years": years, "quantiles": quantiles}
    options = options_of(date, totals, as_of=as_of, paths=paths, hindsight=hindsight, **horizon)
    choice = checked(Choice, {"architecture": architecture, "params": params})
    settings = settings_of({"timezone": timezone, "country": country, **series})
    batch = checked(Batch, {"workers": workers, "skip_failed": skip_failed})

    def forecast_one(name: SeriesId | None, tables: Tables, warn: Warn) -> pd.DataFrame:
        own = settings.of(name)
        source = source_of(tables, own, warn)
        question = ask(source, product_for(product, [choice], source.spec.resolution), options, own)
        model = question.train(choice, seed)
        _, view = question.answer(model)
        warn(unused(source.inputs, model.card.numbers, choice.architecture))
        warn(map(asdict, dict.fromkeys([*model.card.warnings, *view.warnings])))
        return frame_of(view, name, source.spec.timezone)

    tables = Tables(load, weather, inputs)
    warn_of(strangers(settings, series_in(tables)))
    return forecast_each(forecast_one, tables, batch)


def forecast_each(work: Work[pd.DataFrame], tables: Tables, batch: Batch) -> pd.DataFrame:
    """The forecast of one series, or those of a long table as a long table."""
    if isinstance(tables.load, pd.DataFrame) and is_long(tables.load):
        return stacked(batch.run(work, tables, "Forecasting", warn_of), has_zone(tables.load))
    with on_one_thread():
        return work(None, tables, warn_of)


def frame_of(view: ForecastView, name: SeriesId | None, timezone: str) -> pd.DataFrame:
    answer = view.model_dump(mode="json")
    return forecast_frame(answer if name is None else answer | {"series": name}, timezone)


def backtest(
    load: pd.Series | pd.DataFrame,
    weather: pd.DataFrame | pd.Series | None = None,
    *,
    inputs: pd.DataFrame | pd.Series | None = None,
    timezone: str | ZoneInfo | None = None,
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
    hindsight: bool = True,
    refit_every: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    skip_failed: bool = False,
    **series: Any,
) -> BacktestResult:
    """Forecasts each day from what was known at `known_until` o'clock the day before.

    By default the days are the last quarter of the load, and at most 90. The rest is as in `forecast`.
    """
    settings = settings_of({"timezone": timezone, "country": country, **series})
    period = checked(Period, as_json({"start": as_day(start), "end": as_day(end)}))
    batch = checked(Batch, {"workers": workers, "skip_failed": skip_failed})
    horizon = {"days": days, "hours": hours, "years": years, "quantiles": quantiles, "known_until": known_until}
    training = {"architectures": architectures, "refit_every": refit_every, "seed": seed}

    def backtest_one(name: SeriesId | None, tables: Tables, warn: Warn) -> BacktestResult:
        source = source_of(tables, settings.of(name), warn)
        first, stop = backtest_period(source, period)
        request = checked(Backtest, {"start": first, "end": stop, "hindsight": hindsight, **horizon, **training})
        wanted = product_for(product, request.choices(), source.spec.resolution)
        return _backtested(source, request.model_copy(update={"product": wanted}), warn)

    tables = Tables(load, weather, inputs)
    warn_of(strangers(settings, series_in(tables)))
    if isinstance(load, pd.DataFrame) and is_long(load):
        return FleetBacktestResult.of(batch.run(backtest_one, tables, "Backtesting", warn_of), has_zone(load))
    with on_one_thread():
        return backtest_one(None, tables, warn_of)


def backtest_programme(
    load: pd.Series | pd.DataFrame,
    weather: pd.DataFrame | pd.Series | None = None,
    *,
    start: When,
    end: When,
    programme: Mapping[str, Any] | None = None,
    hour: int | None = None,
    hindsight: bool = False,
    refit_every: int | None = None,
    inputs: pd.DataFrame | pd.Series | None = None,
    unique_id: SeriesId | None = None,
    architecture: str | None = None,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    **series: Any,
) -> ProgrammeBacktest:
    """Replays `Forecaster.advise` at `hour` o'clock, by default 9, and counts the calls and the peaks caught.

    It covers the months or seasons that lie whole from `start` to `end`. `series` is as in `Forecaster`.
    """
    settings, rule, given = settings_of(series), programme_of(programme), Tables(load, weather, inputs)
    replay = {"start": as_day(start), "end": as_day(end), "hour": hour, "hindsight": hindsight}
    training = {"architecture": architecture, "params": params, "refit_every": refit_every, "seed": seed}
    request = checked(AdviceBacktest, as_json(replay | training))
    name, tables = one_series(given, unique_id)
    warn_of(strangers(settings, [name, *series_in(given)]))
    with on_one_thread():
        source = source_of(tables, settings.of(name), warn_of)
        product_for(Product.OUTLOOK, [request], source.spec.resolution)
        report = backtest_advice(source, request.built(), rule, request.plan()).model_dump(mode="json")
    warn_of(of_programme_backtest(report))
    return ProgrammeBacktest(report, source.spec.timezone)


def _backtested(source: MemorySource, request: Backtest, warn: Warn) -> BacktestResult:
    done = backtest_with_forecasts(source, request.built(), request.plan(), no_progress)
    table = pd.DataFrame(done.rows(), columns=done.columns).astype({"actual": float, "actual_as_sent": float})
    table["filled"] = table["filled"] == "true"
    report = done.report.model_dump(mode="json")
    # A baseline is expected to go without, so an input is unused only if no architecture reads it.
    cards = [run.model.card for run in done.runs]
    warn(unused(source.inputs, {name for card in cards for name in card.numbers}, cards[0].architecture))
    warn(of_backtest(report))
    return BacktestResult(report, timed_frame(table, source.spec.timezone), source.spec.unit)
