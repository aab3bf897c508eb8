"""What a forecast must say about its load."""

import numpy as np

from daycurve.domain import DAY, HOUR, Ints, Notice, Product
from daycurve.forecasting.known import Known
from daycurve.forecasting.request import ForecastRequest
from daycurve.forecasting.screening.departures import FAR_LEVEL_HOURS, TRANSFER_HOURS
from daycurve.forecasting.screening.faults import REASONS, Fault
from daycurve.forecasting.screening.levels import HIGHEST_LEVEL, LOWEST_LEVEL, Change

STALE_AFTER = 3 * HOUR
RECENT_DAYS = 7
FAR_LEVEL_DAYS = 28
"""A level that no transfer would bring is warned of for longer, since nobody has vouched for it."""
LONG_LEAD_DAYS = 7
EVENT_IN_PERIOD = "event_in_period"


def freshness_notices(known: Known, times: Ints, request: ForecastRequest) -> list[Notice]:
    found = [_stale(known, times, request) or _long_lead(known, times), _filled(known), _event(known, times)]
    return [notice for notice in found if notice]


def screening_notices(known: Known, times: Ints, unit: str) -> list[Notice]:
    found = [
        _set_aside(known),
        _open_change(known, unit) or _idle(known) or _new_habit(known) or _unusual(known),
        *_followed_changes(known, times, unit),
        *_unseen_changes(known, unit),
    ]
    return [notice for notice in found if notice]


def _stale(known: Known, times: Ints, request: ForecastRequest) -> Notice | None:
    # A forecast that follows the last reading starts there however old that is, which says nothing of a delay.
    intraday = request.product is Product.INTRADAY
    due = request.as_of if request.product.follows_last_reading else min(request.as_of, int(times[0]))
    # The readings of an event that is under way are left out on purpose.
    first_end = int(known.grid.ends(times[:1])[0])
    due = min([due, *(start for start, end in known.spec.events if start < first_end and times[0] < end)])
    behind = int(known.grid.floor(np.array([due]))[0]) - known.load_until
    if behind <= STALE_AFTER:
        return None
    age = f"{behind / DAY:.0f} days" if behind >= 2 * DAY else f"{behind / HOUR:.0f} hours"
    message = f"The last usable reading is at {known.grid.text(known.last_reading)}: {age} of load are missing"
    if faulty := int((known.readings.times >= known.load_until).sum()):
        message += f", counting {faulty} later readings that look like a meter's fault and were not used"
    effect = "The band is wider for it."
    if intraday:
        effect = f"This forecast starts at {known.grid.text(int(times[0]))}. For later hours, ask for day-ahead."
    return Notice("stale_load", f"{message}. {effect}")


def _long_lead(known: Known, times: Ints) -> Notice | None:
    days = (int(times[0]) - known.load_until) // DAY
    if days <= LONG_LEAD_DAYS or known.grid.annual:
        return None
    last = known.grid.text(known.last_reading)
    return Notice("long_lead", f"The forecast starts {days} days after the last reading, at {last}. The band is wider.")


def _event(known: Known, times: Ints) -> Notice | None:
    until = int(known.grid.ends(times[-1:])[0])
    if not (starts := [start for start, end in known.spec.events if start < until and end > times[0]]):
        return None
    message = f"A curtailment or outage from {known.grid.text(min(starts))} falls in the period."
    return Notice(EVENT_IN_PERIOD, f"{message} This is the load without it. To allow for it, add an adjustment.")


def _filled(known: Known) -> Notice | None:
    history, grid = known.history, known.grid
    last = int(history.periods[(history.cutoff_cell - 1) // grid.slots])
    times = grid.intervals(max(last - RECENT_DAYS, int(history.periods[0])), last + 1)
    times = times[(times >= known.readings.times[0]) & (times < known.load_until)]
    gaps = times[np.isnan(history.load.ravel()[grid.cells(times) - history.periods[0] * grid.slots])]
    if not len(gaps):
        return None
    span = f"between {grid.text(gaps[0])} and {grid.text(gaps[-1])}"
    return Notice(
        "load_filled", f"{len(gaps)} recent readings {span} are missing, faulty or excluded, and were filled in."
    )


def _recent_from(known: Known) -> int:
    """The first cell of the last week of usable load."""
    return max((known.history.cutoff_cell - 1) // known.grid.slots - RECENT_DAYS, 0) * known.grid.slots


def _set_aside(known: Known) -> Notice | None:
    start = _recent_from(known)
    faults = known.screened.faults.ravel()[start:]
    if not len(cells := np.flatnonzero(faults)):
        return None
    first, last = (known.grid.text(known.start_of(start + cell)) for cell in cells[[0, -1]].tolist())
    reasons = "; ".join(REASONS[Fault(fault)] for fault in np.unique(faults[cells]).tolist())
    return Notice("load_set_aside", f"{len(cells)} readings between {first} and {last} were not used: {reasons}.")


def _open_change(known: Known, unit: str) -> Notice | None:
    if (change := known.screened.open_change) is None:
        return None
    seen = f"Since {known.grid.text(known.start_of(change.cell))}, readings are {change.step.describe(unit)}."
    remedy = "Confirm or reject it at the series' level-changes."
    if change.status == "unconfirmed":
        message = f"{seen} That looks like a change of unit or sign, so it is not followed. {remedy}"
        return Notice("level_unconfirmed", message)
    return Notice(
        "level_uncertain",
        f"{seen} That may be a fault or a lasting change. The forecast keeps to the earlier level, and its band covers "
        f"both. It is followed if it keeps a daily rhythm for {TRANSFER_HOURS} to {FAR_LEVEL_HOURS} hours. {remedy}",
    )


def _idle(known: Known) -> Notice | None:
    if (cell := known.screened.idle_since) is None:
        return None
    return Notice(
        "site_idle",
        f"Load has stood still since {known.grid.text(known.start_of(cell))}, and the site is taken as idle. "
        "If its meter has failed instead, exclude those readings.",
    )


def _new_habit(known: Known) -> Notice | None:
    if (cell := known.screened.new_habit_since) is None:
        return None
    return Notice(
        "load_pattern_changed",
        f"Since {known.grid.text(known.start_of(cell))}, load has kept a new pattern, so it is taken as real. "
        "If those readings are faulty, reject them at the series' level-changes.",
    )


def _unusual(known: Known) -> Notice | None:
    if (share := known.screened.unusual) is None:
        return None
    return Notice(
        "load_unusual",
        f"The last readings lie {abs(share):.0%} {'above' if share > 0 else 'below'} the load that was to be expected. "
        "They may be real, so they were used. If they are faulty, or load was switched, say so.",
    )


def _followed_changes(known: Known, times: Ints, unit: str) -> list[Notice]:
    since, until = _recent_from(known), int(known.cells(times[-1:])[0])
    since_if_far = since - (FAR_LEVEL_DAYS - RECENT_DAYS) * known.grid.slots
    return [
        Notice(
            "level_changed",
            f"From {known.grid.text(known.start_of(change.cell))} on, load is taken as {change.step.describe(unit)}, "
            f"{'as a user declared' if change.status == 'declared' else 'because that level has held'}.",
        )
        for change in known.screened.levels.changes
        if (since_if_far if _is_far(known, change) else since) <= change.cell <= until
    ]


def _is_far(known: Known, change: Change) -> bool:
    before = known.screened.levels.between(known.level_cell, change.cell - 1)
    if change.status == "declared" or not (size := float(before.of(np.array(known.history.mean_size)))):
        return False
    return not LOWEST_LEVEL <= change.step.ratio(size) <= HIGHEST_LEVEL


def _unseen_changes(known: Known, unit: str) -> list[Notice]:
    return [
        Notice(
            "level_change_not_seen",
            f"Load was declared to be {change.step.describe(unit)} from {known.grid.text(known.start_of(change.cell))} "
            "on, but the readings kept their level, so the change is not followed. Withdraw it or declare it anew.",
        )
        for change in known.screened.unseen
        if change.cell >= _recent_from(known)
    ]
