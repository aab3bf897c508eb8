"""What every architecture must do, as checks that its own package can run, with any test runner or none.

`checks` holds them, and each tries a `case`: one architecture on a synthetic series of one resolution.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from daycurve.domain import Resolution
from daycurve.forecasting.architectures import build
from daycurve.forecasting.conformance.case import Case
from daycurve.forecasting.conformance.checks import that_apply_to
from daycurve.forecasting.threads import on_one_thread

__all__ = ["Check", "check_architecture", "checks_for"]

_RESOLUTIONS = (Resolution.PT30M, Resolution.PT12H, Resolution.P1D, Resolution.P1Y)
"""One for each shape of series: a curve, AM and PM peaks, daily peaks and annual peaks."""


@dataclass(frozen=True)
class Check:
    """Call it to run it. It raises `AssertionError`, or whatever the architecture raises."""

    _case: Case
    _function: Callable[[Case], None]

    def __call__(self) -> None:
        with on_one_thread():
            self._function(self._case)

    def __str__(self) -> str:
        return f"{self._case.architecture.id}-{self._case.resolution}-{self._function.__name__}"


def checks_for(architecture: str, params: Mapping[str, Any] | None = None) -> list[Check]:
    """The checks of an installed architecture, by its id. Nothing trains until one is called, and they share models."""
    built = build(architecture, params)
    cases = [Case(built, resolution) for resolution in _RESOLUTIONS if built.products_at(resolution)]
    return [Check(case, function) for case in cases for function in that_apply_to(case)]


def check_architecture(architecture: str, params: Mapping[str, Any] | None = None) -> None:
    """Runs every check, and raises an `ExceptionGroup` of all that fail."""
    failures = []
    for check in checks_for(architecture, params):
        try:
            check()
        except Exception as error:
            error.add_note(f"In the check {check}")
            failures.append(error)
    if failures:
        raise ExceptionGroup(f"{architecture} does not conform", failures)
