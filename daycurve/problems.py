"""Errors and warnings. Each has the API's stable `code`."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from daycurve.errors import DaycurveError

__all__ = ["DaycurveError", "DaycurveWarning", "ServiceError"]

Warn = Callable[[Iterable[Mapping[str, Any]]], None]
"""Takes notices, each with a `code` and a `message`."""


class ServiceError(DaycurveError):
    """A service refused a call, failed a job or did not answer. `http_status` is None in the last two cases."""

    def __init__(self, code: str, detail: str, http_status: int | None = None) -> None:
        super().__init__(code, detail)
        self.http_status = http_status


class DaycurveWarning(UserWarning):
    """Something about a forecast or an upload that a person should look at."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def of_upload(report: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Its warnings, and the rows that were left out. An empty value is an ordinary gap."""
    lost = (each for each in report["left_out"] if each["reason"] != "missing_value")
    messages = (f"{each['count']:,} left out ({each['reason']}), such as {each['examples'][0]}" for each in lost)
    return [*report["warnings"], *({"code": "left_out", "message": message} for message in messages)]


def of_backtest(report: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    found: list[Mapping[str, Any]] = [
        {"code": code, "message": f"{count} of {report['origins']} forecasts by {each['architecture']} warn of this."}
        for each in report["results"]
        for code, count in each["warnings"].items()
    ]
    if left_out := report["results"][0]["scores"].get("left_out"):
        message = f"Readings left out, as set aside or excluded: {left_out:,}. The scores `..._as_sent` include them."
        found.append({"code": "readings_left_out", "message": message})
    return found


def of_programme_backtest(report: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """A threshold that is chosen on other weather than live advice will have is a wrong one."""
    causes = {
        "observed": ("weather_observed", "the weather that was later observed, so live advice will do worse"),
        "climatology": ("weather_climatology", "no weather forecast, so advice that has one will do better"),
    }
    return [
        {"code": code, "message": f"{count} of {len(report['days'])} days were advised with {cause}."}
        for provenance, (code, cause) in causes.items()
        if (count := report["weather"].get(provenance))
    ]


def of_event(answer: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """The warnings of its baseline, and why it has no reduction."""
    return [*answer["warnings"], *filter(None, [answer["no_reduction"]])]


def about(subject: str | None, notices: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The notices, each led by what it concerns, where that is one of many."""
    return [{**each, "message": f"{subject}: {each['message']}"} if subject else each for each in notices]


def warn_of(notices: Iterable[Mapping[str, Any]]) -> None:
    """Each warning points at the user's own line: the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("daycurve."):
        frame, level = frame.f_back, level + 1
    for notice in notices:
        warnings.warn(DaycurveWarning(notice["code"], notice["message"]), stacklevel=level)
