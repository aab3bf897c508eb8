"""From the file's unit to the series'. Energy becomes mean power."""

from typing import Final

import numpy as np

from daycurve.domain import DAY, HOUR, Floats, Ints, SeriesSpec
from daycurve.errors import Invalid
from daycurve.ingest.intervals.readings import Readings
from daycurve.ingest.options import Logged, ValueOptions
from daycurve.ingest.report import Findings
from daycurve.ingest.tables.units import LoadUnit, load_units

_FEWEST_RISES: Final = 6
_LONGEST_RAMP_ROWS, _LONGEST_RAMP = 48, 16 * HOUR
"""Real load does not rise for longer."""
_REGISTER_RISE: Final = 0.01
"""Nor does it rise steadily by less than this share of itself, as a register does that has run for years."""


def in_series_unit(
    values: Floats,
    times: Ints,
    lengths: Ints,
    unit: LoadUnit | None,
    spec: SeriesSpec,
    readings: Readings,
    options: ValueOptions,
) -> Floats:
    if unit.energy if unit else spec.resolution.is_curve and not readings.rows.table.is_own:
        _warn_if_a_total(values, times, unit is not None, readings.findings)
    if unit is None:
        return values
    target = _target(unit, spec)
    # Dividing keeps 1234 kW at exactly 1.234 MW.
    values = (
        values * (unit.scale / target.scale) if unit.scale >= target.scale else values / (target.scale / unit.scale)
    )
    if not unit.energy:
        return values
    if target.energy:
        if lengths.any() and (not spec.resolution.is_curve or (lengths < DAY // spec.resolution.slots).any()):
            raise not_at_own_step(spec)
        return values
    if not lengths.all():
        raise Invalid(
            "wrong_unit",
            f"The file holds energy ({unit.name}) for whole intervals, but a {spec.resolution} series holds peaks. "
            "Send peaks or finer rows; if these are peaks, set `unit`.",
        )
    gaps = np.diff(times)
    is_told = options.step or readings.timing.stamps.lengths.all()
    if not is_told and len(gaps) and gaps.min() > lengths.max() and gaps.min() == gaps.max() <= 3600:
        detail = f"The rows hold energy ({unit.name}), and are too few to show how long each lasts. Set `step`."
        raise Invalid("ambiguous_step", detail)
    power: Floats = values * (3600 / lengths)
    return power


def logged_factor(kind: Logged, unit: LoadUnit | None, spec: SeriesSpec, findings: Findings) -> float:
    """What brings held values, or the energy an hour of running totals, into the series' unit."""
    is_total = kind == "cumulative"
    if unit is not None and unit.energy != is_total:
        needs = "energy, such as kWh" if is_total else "power, such as kW. For a running total it must be cumulative"
        raise Invalid("wrong_unit", f"The file is in {unit.name}, but `readings` is {kind}, which needs {needs}.")
    target = _target(unit, spec) if unit else next(iter(load_units(spec.unit)), None)
    scale = unit.scale / target.scale if unit and target else 1.0
    if target and target.energy:
        if not is_total or not spec.resolution.is_curve:
            raise not_at_own_step(spec)
        return scale * DAY / spec.resolution.slots / HOUR
    if is_total and unit is None:
        findings.warn("unit_assumed", f"The totals were read as {spec.unit} times hours. If they are not, set `unit`.")
    return scale


def not_at_own_step(spec: SeriesSpec) -> Invalid:
    return Invalid("wrong_unit", f"The series is in {spec.unit} per interval. Send rows at its own step.")


def _target(unit: LoadUnit, spec: SeriesSpec) -> LoadUnit:
    targets = load_units(spec.unit)
    if not targets or (targets[0].energy and not unit.energy):
        detail = f"The file is in {unit.name}, which cannot be turned into the series' {spec.unit}. Check `unit`."
        raise Invalid("wrong_unit", detail)
    return targets[0]


def _warn_if_a_total(values: Floats, times: Ints, is_energy: bool, findings: Findings) -> None:
    rises = np.diff(values)
    # One fall in fifty leaves room for a rollover or a reset.
    if np.count_nonzero(rises > 0) < _FEWEST_RISES or np.count_nonzero(rises < 0) > len(rises) // 50:
        return
    is_long = len(values) >= _LONGEST_RAMP_ROWS or times[-1] - times[0] >= _LONGEST_RAMP
    is_slight = np.median(rises) < _REGISTER_RISE * values[0] and len(set(rises[:50])) > 1
    if (is_long or is_slight) if is_energy else (is_long and is_slight):
        message = "The values only ever rise, as a meter's running total does. If they are one, set `readings` to"
        findings.warn("cumulative_energy", f"{message} cumulative: each was read as the load of its own interval.")
