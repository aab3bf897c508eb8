"""A group's forecast with those of all its parts, which add up to it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from app.services.answering import serving
from app.services.answering.serving import Served
from app.services.common.context import Context
from app.services.common.sources import StoredSource
from app.store.groups import Tree
from app.store.series import Series
from daycurve.domain import Floats, Ints, Notice, Product, SeriesSpec
from daycurve.errors import Conflict, Invalid
from daycurve.forecasting.known.weather import WeatherProvenance
from daycurve.forecasting.model import Model
from daycurve.forecasting.reconciliation import Member, Reconciled, misleading_by, reconcile
from daycurve.forecasting.request import PEAKS_A_DAY, Curve, Forecast, ForecastRequest, peak_places
from daycurve.grid import Grid
from daycurve.ingest.tables.cells import listed

SUM_OF_PARTS = "sum-of-parts"
"""In place of the architecture, for a group that has no forecast of its own."""
NOTABLE_SHARE = 0.01
"""Of the group's load."""
_PASSED_UP = ("fallback", "level_uncertain", "level_unconfirmed", "site_idle", "errors_high", "weather_unused")
_LEAST_TRUSTED_FIRST: tuple[WeatherProvenance, ...] = ("supplied", "climatology", "observed", "forecast")
Own = Served | str
"""A series' own forecast, or why a group has none."""


@dataclass(frozen=True)
class _Asked:
    tree: Tree
    request: ForecastRequest
    times: Ints
    span: tuple[int, int]
    misleading: Mapping[str, float]
    """By metered series."""


@dataclass(frozen=True)
class _Figures:
    """What the forecasts of a group and of all its parts have in common."""

    blank: Forecast
    """It has their product and their times."""
    probabilities: Floats
    """Of the reconciled quantiles."""
    curves: dict[str, Curve]
    """For a product of peaks, by series."""


def serve(context: Context, group: Series, request: ForecastRequest, model_id: str | None, with_parts: bool) -> Served:
    """Without `with_parts`, the group's own model answers alone, unless its parts know better."""
    if request.product is Product.ANNUAL:
        raise Invalid("product_not_served", f"A {group.spec.resolution} series has no annual forecast.")
    with context.database.glance() as connection:
        source = StoredSource(connection, group)
        tree, times = source.tree, request.intervals(source)
    span = int(times[0]), int(Grid(group.spec.timezone, group.spec.resolution).ends(times[-1:])[0])
    metered = [each.series for each in tree if not each.parts]
    found = context.workers.map(
        lambda each: context.workers.run(context, _misleading, each, request.as_of, span), metered
    )
    asked = _Asked(tree, request, times, span, dict(zip((each.id for each in metered), found, strict=True)))
    if with_parts:
        return _reconciled(context, asked, model_id)
    alone = context.workers.run(context, serving.serve, group, request, model_id)
    misled = _misled_notices(asked.misleading, alone.forecast.values)
    if not model_id and (misled or alone.forecast.parts_changed):
        with suppress(Conflict):
            return replace(_reconciled(context, asked, None), parts=None)
    return replace(alone, forecast=replace(alone.forecast, warnings=[*alone.forecast.warnings, *misled]))


def _misleading(context: Context, part: Series, as_of: int, span: tuple[int, int]) -> float:
    with context.database.glance() as connection:
        return misleading_by(StoredSource(connection, part), as_of, span, context.cache)


def _reconciled(context: Context, asked: _Asked, model_id: str | None) -> Served:
    """Peaks do not add up, so for them the curves are reconciled, and each part gives its load at the group's peak."""
    tree, request, times, group = asked.tree, asked.request, asked.times, asked.tree.series
    grid, peaks_a_day = Grid(group.spec.timezone, group.spec.resolution), PEAKS_A_DAY.get(request.product)
    whole = context.workers.run(context, serving.as_member, group, request, model_id)
    curve = _own_curve(whole) if peaks_a_day else whole
    # A model that forecasts only peaks has no curve, and no paths to read the group's peaks off.
    own_peaks = whole.forecast if curve is None and isinstance(whole, Served) else None
    as_curve = replace(
        request,
        product=Product.DAY_AHEAD if peaks_a_day else request.product,
        span=asked.span,
        similar_days=None if request.similar_days else request.similar_days,
        explain=False,
        joint=own_peaks is None if peaks_a_day else request.joint,
    )
    members = [each.series for each in tree if curve is None or each is not tree]
    answers = context.workers.map(lambda each: context.workers.run(context, serving.as_member, each, as_curve), members)
    own: dict[str, Own] = {group.id: curve or whole} | dict(zip((each.id for each in members), answers, strict=True))
    result = reconcile(_member(tree, own, asked.misleading), grid.slots)
    shown = tuple(sorted(set(request.probabilities)))
    blank = Forecast(request.product, times, result.values, shown, result.quantiles, None, 0, None)
    figures = _Figures(blank, as_curve.all_probabilities, _curves(tree, result, times) if peaks_a_day else {})
    if peaks_a_day:
        starts, places = peak_places(grid, times, result.values, peaks_a_day)
        if own_peaks:
            result = _at_own_peak(result.at(places), own_peaks, own[group.id], grid, times, peaks_a_day)
        else:
            outcomes = result.outcomes(figures.probabilities)
            figures.curves[group.id] = Curve(times, result.values, outcomes)
            peaks = outcomes.peaks(np.searchsorted(times, starts))
            result = replace(result.at(places).moved_to(peaks.values), offsets=peaks.offsets)
        figures = replace(figures, blank=replace(blank, times=starts, peak_times=times[places]))
    served = _served(tree, own | {group.id: whole}, result, figures)
    misled = _misled_notices(asked.misleading, result.values)
    return replace(served, forecast=replace(served.forecast, warnings=[*served.forecast.warnings, *misled]))


def _own_curve(peaks: Own) -> Served | None:
    """The curve that a group's own peaks were read off."""
    if isinstance(peaks, str) or (curve := peaks.forecast.curve) is None or curve.outcomes is None:
        return None
    return replace(peaks, forecast=replace(peaks.forecast, times=curve.times).with_outcomes(curve.outcomes))


def _member(tree: Tree, own: Mapping[str, Own], misleading: Mapping[str, float]) -> Member:
    found, parts = own[tree.series.id], [_member(part, own, misleading) for part in tree.parts]
    below = sum(misleading.get(each.series.id, 0) for each in tree)
    return Member(None if isinstance(found, str) else found.forecast, parts, below)


def _at_own_peak(
    result: Reconciled, peaks: Forecast, curve: Own, grid: Grid, times: Ints, peaks_a_day: int
) -> Reconciled:
    """The group's own peak forecast knows that a real peak lies above the curve's. It moves as far as the curve did."""
    values = peaks.values
    if not isinstance(curve, str):
        before = curve.forecast.values
        values = values + result.values - before[peak_places(grid, times, before, peaks_a_day)[1]]
    return replace(result.moved_to(values), offsets=peaks.outcomes.offsets)


def _curves(tree: Tree, result: Reconciled, times: Ints) -> dict[str, Curve]:
    found = {tree.series.id: Curve(times, result.values)}
    for part, each in zip(tree.parts, result.parts, strict=True):
        found |= _curves(part, each, times)
    return found


def _served(tree: Tree, own: Mapping[str, Own], result: Reconciled, figures: _Figures) -> Served:
    pairs, blank = zip(tree.parts, result.parts, strict=True), figures.blank
    parts = {part.series.id: _served(part, own, each, figures) for part, each in pairs}
    found = own[tree.series.id]
    served = _sum_of_parts(tree.series.spec, found, parts, blank) if isinstance(found, str) else found
    forecast, explanation = served.forecast, served.forecast.explanation
    # It is as much hindsight as the worst of the forecasts that went into it.
    provenance = {each.forecast.weather for each in (served, *parts.values())}
    in_sample = [] if forecast.in_sample else [name for name, part in parts.items() if part.forecast.in_sample]
    forecast = replace(
        forecast.with_outcomes(result.outcomes(figures.probabilities)),
        product=blank.product,
        times=blank.times,
        peak_times=blank.peak_times,
        curve=figures.curves.get(tree.series.id),
        weather=next((each for each in _LEAST_TRUSTED_FIRST if each in provenance), None),
        explanation=explanation and replace(explanation, reconciliation=result.values - forecast.values),
        in_sample=forecast.in_sample or bool(in_sample),
        warnings=[*forecast.warnings, *_in_sample_notices(in_sample), *_notices(parts, result.remarkable_gap)],
    )
    credits = list(dict.fromkeys(credit for each in (served, *parts.values()) for credit in each.credits or ()))
    return replace(served, forecast=forecast, parts=parts or None, credits=credits or None)


def _sum_of_parts(spec: SeriesSpec, reason: str, parts: Mapping[str, Served], blank: Forecast) -> Served:
    notice = Notice("sum_of_parts", f"This is the plain sum of the group's parts. {reason}")
    forecast = replace(blank, load_until=min(each.forecast.load_until for each in parts.values()), warnings=[notice])
    card = Model.naive(spec).card.model_copy(update={"architecture": SUM_OF_PARTS})
    return Served(forecast, None, Model(card, {}, {}))


def _in_sample_notices(parts: list[str]) -> list[Notice]:
    if not parts:
        return []
    message = f"The model of {listed(parts)} was trained on load that was not known at this forecast's origin."
    return [Notice("trained_on_period", f"{message} Its error here flatters it: use a backtest.")]


def _notices(parts: Mapping[str, Served], gap: float | None) -> list[Notice]:
    found = []
    for code in _PASSED_UP:
        passed = f"part_{code}"
        if named := [name for name, each in parts.items() if {code, passed} & _codes(each)]:
            found.append(Notice(passed, f"See the `{code}` warning of {listed(named)}: ask with `parts`."))
    if gap is not None:
        side = "above" if gap > 0 else "below"
        message = f"The parts' forecasts add up to {abs(gap):.0%} {side} the group's own, which is far more than usual."
        found.append(Notice("parts_disagree", f"{message} Look for a fault or a change of level in one of them."))
    return found


def _misled_notices(misleading: Mapping[str, float], values: Floats) -> list[Notice]:
    if (total := sum(misleading.values())) <= NOTABLE_SHARE * np.abs(values).mean():
        return []
    worst = [name for name, size in misleading.items() if size >= min(total / 10, max(misleading.values()))]
    message = f"The load of {listed(worst)} has faults or a change of level, which the group's own model may not see."
    return [Notice("part_misleads_group", message)]


def _codes(served: Served) -> set[str]:
    return {notice.code for notice in served.warnings}
