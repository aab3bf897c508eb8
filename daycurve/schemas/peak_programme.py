"""A peak programme, what may be asked of it, and its advice as users see it."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from daycurve.decisions.advice_backtest import AdvicePlan
from daycurve.decisions.peak_advice import DEFAULT_DAYS, MOST_DAYS, Advice
from daycurve.decisions.programme import ALL_MONTHS, Programme
from daycurve.domain import Notice, Resolution, SeriesSpec
from daycurve.errors import Invalid
from daycurve.grid import Clock
from daycurve.schemas.choice import Choice
from daycurve.schemas.fields import (
    Day,
    Moment,
    Request,
    Seed,
    Timestamp,
    examples,
    omitted_if_none,
    optional_text,
    seconds,
)
from daycurve.schemas.forecast_view import PREVIEW, AdjustmentView, Fallback, Inputs, ModelUsed
from daycurve.schemas.horizon import Hindsight
from daycurve.schemas.weather import Credit

MOST_TOP, MOST_CLEAR_DAYS = 31, 60
AdviceDays = Annotated[int, Field(ge=1, le=MOST_DAYS, description="Today and the days after it")]


class ProgrammeRule(Request):
    months: list[Annotated[int, Field(ge=1, le=12)]] = Field(
        list(ALL_MONTHS), min_length=1, max_length=12, description="In the season's order, which may cross New Year"
    )
    reset: Literal["month", "season"] = Field("month", description="Whether each month has its own peaks")
    top: int = Field(1, ge=1, le=MOST_TOP, description="The number of days whose peaks count")
    days: Literal["all", "workdays"] = Field("all", description="Those that can count")
    clear_days: int = Field(0, ge=0, le=MOST_CLEAR_DAYS, description="The days that must lie between two that count")
    interval: Resolution | None = Field(None, description="Over which load is averaged. By default the series' own.")
    call_above: float = Field(0.1, ge=0, le=1, description="A day is called if its chance is over this")
    window_hours: float = Field(3, gt=0, le=24, description="The length of the window to call")

    def programme(self) -> Programme:
        fields = self.model_dump(include=set(ProgrammeRule.model_fields) - {"months"})
        return Programme(tuple(self.months), **fields)


class AdviceOptions(Request):
    model_config = examples({"days": DEFAULT_DAYS})

    as_of: Moment | None = Field(None, description="Use only what was known then. Default: now.")
    days: AdviceDays = DEFAULT_DAYS
    hindsight: Hindsight = False

    def origin(self, clock: Clock, now: int) -> int:
        return now if self.as_of is None else seconds(self.as_of, clock)


class AdviceBacktest(Choice):
    model_config = examples({"start": "2026-01-01", "end": "2026-02-01", "hour": 9})

    start: Day = Field(description="The months or seasons that lie whole from here to `end` are replayed")
    end: Day = Field(description="The first day after the test period")
    hour: int = Field(9, ge=0, le=23, description="The local hour at which each day's advice is asked for")
    refit_every: int | None = Field(
        None, ge=1, le=3660, description="Days between trainings. By default, one training."
    )
    hindsight: Hindsight = False
    seed: Seed = 0

    def plan(self) -> AdvicePlan:
        if self.end <= self.start:
            raise Invalid("invalid_period", "The end must be after the start. Give the first day after the period.")
        return AdvicePlan(self.start, self.end, self.hour, self.refit_every, self.hindsight, self.seed)


class PeakSoFar(BaseModel):
    time: Timestamp = Field(description="The start of its interval")
    value: float
    estimated: bool = Field(description="It rests on the expected load, where there is no usable reading")


class AdvisedDay(BaseModel):
    date: date
    chance: float = Field(description="That the day ends among the `top`")
    call: bool = Field(description="The chance is over `call_above`")
    start: Timestamp | None = Field(description="Of the likeliest window for its peak. Null outside the `months`.")
    end: Timestamp | None


class AdviceView(BaseModel):
    id: str = Field(description="`preview` for advice that was not recorded")
    series: str
    programme: str | None
    issued_at: Timestamp
    as_of: Timestamp
    live: bool = Field(description="Recorded, as of when it was made, and not of a period that the model trained on")
    unit: str
    call_above: float
    model: ModelUsed | None = Field(description="Null if none of the days is in the programme's months")
    inputs: Inputs | None
    fallback: Fallback | None
    warnings: list[Notice]
    peaks: list[PeakSoFar] = Field(description="Those that would count if the period ended now, the highest first")
    days: list[AdvisedDay]
    adjustments: list[AdjustmentView] = Field([], description="Those that its forecast carries")
    credits: list[Credit] | None = omitted_if_none("For the providers of the weather that it used")


def advice_fields(
    advice: Advice, spec: SeriesSpec, programme: Programme, options: AdviceOptions, now: int
) -> dict[str, Any]:
    """Of advice that is not recorded. Its caller adds `series`, and `origin_fields` if `advice.forecast` is there."""
    clock = Clock(spec.timezone)
    return {
        "id": PREVIEW,
        "programme": None,
        "issued_at": clock.text(now),
        "as_of": clock.text(options.origin(clock, now)),
        "live": False,
        "unit": spec.unit,
        "call_above": programme.call_above,
        "model": None,
        "inputs": None,
        "fallback": None,
        "warnings": advice.warnings,
        "peaks": [vars(each) | {"time": clock.text(each.time)} for each in advice.peaks],
        "days": [
            vars(each) | {"start": optional_text(each.start, clock), "end": optional_text(each.end, clock)}
            for each in advice.days
        ],
    }
