"""Challenger against champion, on recent days that neither trained on."""

from dataclasses import replace

import numpy as np
from pydantic import BaseModel, Field

from daycurve.domain import Floats, Product, Stage
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import curves_or_peaks
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import PEAKS_A_DAY
from daycurve.forecasting.scores import Actuals
from daycurve.forecasting.training.held_out import (
    daily_misses,
    dropped_rows,
    held_out_forecasts,
    mean_daily_miss,
    with_dropped,
)
from daycurve.forecasting.training.model_inputs import never_forecast, stations_that_forecast

TRIAL_ROWS = 90
FEWEST_DAYS = 5
FEWEST_YEARS = 2
STAGE_EVIDENCE = 1.0
"""Standard errors by which a season or month model, or a young series' own, must lead: few days can promote on luck."""
BLIND_EVIDENCE = 2.0
"""And by which a champion must, if it alone reads weather that is never forecast: each of its forecasts warns."""


class Trial(BaseModel):
    challenger_wins: bool = Field(description="The challenger was no worse, on enough days to tell")
    reason: str
    days: int = Field(description="Days (or years) compared")
    first_day: str | None = None
    last_day: str | None = None
    challenger_mae: float | None = None
    champion_mae: float | None = None
    left_out: int | None = Field(None, description="Readings that were set aside or excluded. Null if not recorded.")
    filled: int | None = Field(None, description="Points of a group whose actual holds parts that were filled in")
    challenger_mae_as_sent: float | None = Field(None, description="On all readings as they were sent")
    champion_mae_as_sent: float | None = None


def hold_trial(challenger: Model, champion: Model, source: Source, as_of: int, product: Product) -> Trial:
    """Compares one period ahead, in the months that both may serve.

    Both sides use their validation weights. Comparing one side's full model with the other's validation weights would
    favour the older model, which alone has days after its training.
    """
    if champion.card.has_other_parts(source.spec) and not challenger.card.has_other_parts(source.spec):
        return Trial(challenger_wins=True, reason="The champion was trained when the series had other parts.", days=0)
    try:
        known = [model.known_at(source, as_of) for model in (challenger, champion)]
    except Invalid as error:
        return Trial(challenger_wins=False, reason=error.detail, days=0)
    models = (challenger, champion)
    unknown = [_never_forecast(each, as_of) for each in known]
    views = [model.view(_without(names, each)) for model, each, names in zip(models, known, unknown, strict=True)]
    history, grid = known[0].history, known[0].grid
    peaks_a_day = PEAKS_A_DAY.get(product)
    actuals = Actuals.of_history(known[0]).restated(known[0].to_present).as_peaks(peaks_a_day)
    rows = np.intersect1d(challenger.held_out_rows(views[0]), champion.held_out_rows(views[1]))
    months = sorted(set(challenger.card.months) & set(champion.card.months))
    rows = rows[np.isin(history.calendar.month[rows], months)]
    rows = rows[np.isfinite(actuals.believed[rows]).any(axis=1)][-TRIAL_ROWS:]
    fewest = FEWEST_YEARS if history.annual else FEWEST_DAYS
    if len(rows) < fewest:
        reason = f"Only {len(rows)} days can be compared, and {fewest} are needed."
        return Trial(challenger_wins=False, reason=reason, days=len(rows))
    shorter = min(views, key=lambda view: view.cutoff_cell // view.slots)
    dropped = dropped_rows(models, shorter, actuals, rows, TRIAL_ROWS)
    actual = with_dropped(actuals, rows, dropped)
    forecasts = [
        curves_or_peaks(each.to_present.of(held_out_forecasts(model, view, rows, dropped)), peaks_a_day)
        for model, view, each in zip(models, views, known, strict=True)
    ]
    new, old = (
        daily_misses(actual.believed, each) if np.isfinite(each[: len(rows)]).all() else None for each in forecasts
    )
    leaves_donors = champion.card.donors_until and not challenger.card.donors_until
    if challenger.card.stage is not Stage.OFFLINE or leaves_donors:
        wins, reason = _verdict(new, old, STAGE_EVIDENCE)
    else:
        wins, reason = _verdict(new, old, -BLIND_EVIDENCE if set(unknown[1]) > set(unknown[0]) else 0)
    return Trial(
        challenger_wins=wins,
        reason=reason,
        days=len(rows),
        first_day=str(grid.date_of(int(history.periods[rows[0]]))),
        last_day=str(grid.date_of(int(history.periods[rows[-1]]))),
        challenger_mae=None if new is None else new.mean(),
        champion_mae=None if old is None else old.mean(),
        challenger_mae_as_sent=mean_daily_miss(actual.as_sent, forecasts[0]),
        champion_mae_as_sent=mean_daily_miss(actual.as_sent, forecasts[1]),
        **actual.counts(),
    )


def _never_forecast(known: Known, as_of: int) -> tuple[str, ...]:
    return never_forecast(known.variables, stations_that_forecast(known.stations, as_of)) if known.variables else ()


def _without(unknown: tuple[str, ...], known: Known) -> History:
    """A variable that is never forecast is climatology in live forecasts, so in a trial it would be hindsight."""
    if not unknown:
        return known.history
    hidden = np.isin(known.history.variables, unknown)
    return replace(
        known.history, weather_forecast=np.where(hidden, known.normal_weather, known.history.weather_forecast)
    )


def _verdict(new: Floats | None, old: Floats | None, evidence: float) -> tuple[bool, str]:
    if new is None or old is None:
        return new is not None, f"The {'challenger' if new is None else 'champion'} gives no finite forecast."
    gain = old - new
    if gain.mean() < evidence * gain.std(ddof=1) / np.sqrt(len(gain)):
        return False, "The challenger is worse." if gain.mean() < 0 else "The challenger's lead is within chance."
    if gain.mean() < 0:
        return True, "The champion's lead is within chance, and it reads weather that is never forecast."
    return True, "The challenger is no worse."
