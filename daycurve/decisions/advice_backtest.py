"""Replays a programme's advice day by day, and counts the peaks caught and the calls made at each threshold."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from daycurve.decisions.asking import InMemory
from daycurve.decisions.measured import measured_load
from daycurve.decisions.peak_advice import DayAdvice, advise, peaks_in
from daycurve.decisions.programme import Programme
from daycurve.domain import DAY, HOUR
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Architecture, Progress, no_progress, part_of
from daycurve.forecasting.evaluation.backtest import MOST_ORIGINS, MOST_TRAININGS
from daycurve.forecasting.inputs.source import LATEST, Source
from daycurve.forecasting.request import Forecast
from daycurve.forecasting.scores import SETTLING_DAYS
from daycurve.forecasting.training import offline
from daycurve.grid import Grid, day_date, day_number

THRESHOLDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7)
LEAST_READ = 0.9
"""The share of a period that needs usable readings for it to be scored."""
TRAINING_WORK = 50
"""A training counts like this many days' advice in the progress figure."""


@dataclass(frozen=True)
class AdvicePlan:
    start: date
    end: date
    """The months or seasons that lie whole in [start, end) are replayed."""
    hour: int = 9
    """The local hour at which each day's advice is asked for."""
    refit_every: int | None = None
    """Days between trainings. None trains once, at the first origin."""
    hindsight: bool = False
    seed: int = 0


class AtThreshold(BaseModel):
    call_above: float
    calls: int
    calls_a_period: float
    days_caught: int = Field(description="Peaks on a day that was called")
    caught: int = Field(description="Those that also fell in the day's window")


class ReplayedDay(BaseModel):
    date: date
    chance: float
    start: str
    end: str
    peak_time: str | None = Field(description="If the day's peak counted")
    in_window: bool


class AdviceReport(BaseModel):
    periods: int = Field(description="The months or seasons replayed")
    periods_left_out: int = Field(description="Those that lack too much load to tell which peaks counted")
    peaks: int = Field(description="That counted in them")
    brier: float = Field(description="The mean squared difference between a day's chance and its outcome, 0 or 1")
    chances: float = Field(description="All chances added up, which should be near the number of peaks")
    thresholds: list[AtThreshold]
    weather: dict[str, int] = Field(description="Days by where their own weather came from. `observed` is hindsight.")
    days: list[ReplayedDay]


def check_advice_backtest(
    source: Source, architecture: Architecture[Any], programme: Programme, plan: AdvicePlan
) -> list[tuple[int, int]]:
    """Raises `Invalid` for whatever can be known to fail. Gives the periods to replay."""
    spec = source.spec
    programme.check(spec)
    grid, first, stop = programme.grid(spec), day_number(plan.start), day_number(plan.end)
    if not 0 < stop - first <= MOST_ORIGINS:
        raise Invalid("invalid_period", f"The test period must hold 1 to {MOST_ORIGINS} days, not {stop - first}.")
    last = source.last_load(LATEST)
    read_until = (
        first
        if last is None
        else grid.cell_at(Grid(spec.timezone, spec.resolution).ends(np.array([last]))[0]) // grid.slots
    )
    found = {programme.period_of(day_date(day)) for day in range(first, stop)}
    if not (
        periods := sorted(each for each in found if each and first <= each[0] and each[1] <= min(stop, read_until))
    ):
        detail = f"No whole {programme.reset} of the programme lies from {plan.start} to {plan.end} and has its load."
        raise Invalid("nothing_to_score", f"{detail} Choose a longer or an earlier period.")
    if plan.refit_every and (stop - first) / plan.refit_every > MOST_TRAININGS:
        raise Invalid("too_many_trainings", f"The limit is {MOST_TRAININGS} trainings. Refit less.")
    offline.check(source, architecture, grid.start_of(periods[0][0]))
    return periods


def backtest_advice(
    source: Source,
    architecture: Architecture[Any],
    programme: Programme,
    plan: AdvicePlan,
    progress: Progress = no_progress,
) -> AdviceReport:
    spec, asked = source.spec, check_advice_backtest(source, architecture, programme, plan)
    periods, peaks = _known_outcomes(source, programme, asked)
    grid, days = programme.grid(spec), np.concatenate([np.arange(*each) for each in periods])
    days = days[programme.eligible(spec, days)]
    origins = grid.instants(days * DAY + plan.hour * HOUR)[0].tolist()
    rounds = (days - days[0]) // (plan.refit_every or MOST_ORIGINS)
    work, done, advised, weather = len(days) + TRAINING_WORK * len(set(rounds)), 0, [], Counter[str]()
    for origin, is_new_round in zip(origins, np.diff(rounds, prepend=-1), strict=True):
        if is_new_round:
            model = offline.train(source, architecture, origin, plan.seed, part_of(progress, done, work, TRAINING_WORK))
            done += TRAINING_WORK
        advice = advise(InMemory(model, source), programme, origin, 1, plan.hindsight)
        advised.append(advice.days[0])
        weather[_weather_of(advice.forecast)] += 1
        done += 1
        progress(done / work)
    replayed = [_replayed(grid, day, peaks.get(day.date)) for day in advised]
    chances, came = np.array([(day.chance, day.peak_time is not None) for day in replayed]).T
    return AdviceReport(
        periods=len(periods),
        periods_left_out=len(asked) - len(periods),
        peaks=len(peaks),
        brier=np.mean((chances - came) ** 2),
        chances=chances.sum(),
        thresholds=[_at(each, replayed, len(periods)) for each in sorted({*THRESHOLDS, programme.call_above})],
        weather=weather,
        days=replayed,
    )


def _known_outcomes(
    source: Source, programme: Programme, periods: list[tuple[int, int]]
) -> tuple[list[tuple[int, int]], dict[date, int]]:
    """The periods whose peaks were really read, and the time of each such peak by its date."""
    grid, kept, peaks = programme.grid(source.spec), [], dict[date, int]()
    measured = measured_load(source, grid.start_of(periods[0][0]), grid.start_of(periods[-1][1]) + SETTLING_DAYS * DAY)
    for period in periods:
        start, end = map(grid.start_of, period)
        own, found = measured.between(start, end), peaks_in(source.spec, programme, measured, period)
        read = (own.hours.sum() - own.estimated_hours) * HOUR / (end - start)
        if read >= LEAST_READ and not any(peak.estimated for peak in found):
            kept.append(period)
            peaks |= {grid.date_at(peak.time): peak.time for peak in found}
    if not kept:
        detail = f"Every {programme.reset} in the test period lacks too much usable load to tell its peaks."
        raise Invalid("nothing_to_score", f"{detail} Upload that load, or choose another period.")
    return kept, peaks


def _weather_of(forecast: Forecast | None) -> str:
    """The days after the first may well lack a weather forecast, which says nothing of the day itself."""
    if forecast is None or forecast.weather is None:
        return "none"
    return forecast.weather if forecast.weather == "observed" or forecast.weather_issued_at is None else "forecast"


def _replayed(grid: Grid, day: DayAdvice, peak: int | None) -> ReplayedDay:
    assert day.start is not None and day.end is not None  # It is in the programme's months.
    return ReplayedDay(
        date=day.date,
        chance=day.chance,
        start=grid.text(day.start),
        end=grid.text(day.end),
        peak_time=None if peak is None else grid.text(peak),
        in_window=peak is not None and day.start <= peak < day.end,
    )


def _at(threshold: float, days: list[ReplayedDay], periods: int) -> AtThreshold:
    called = [day for day in days if day.chance > threshold]
    return AtThreshold(
        call_above=threshold,
        calls=len(called),
        calls_a_period=len(called) / periods,
        days_caught=sum(day.peak_time is not None for day in called),
        caught=sum(day.in_window for day in called),
    )
