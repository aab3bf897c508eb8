"""Points as CSV, for clients that send `Accept: text/csv`."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fastapi import Request, Response

from daycurve.forecasting.request import DEFAULT_PROBABILITIES
from daycurve.schemas.weather import Credit

ALSO_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}
"""The `responses` of a route that follows `Accept`. They also give its answers `Vary`."""
EVERY_POINT = 2**40
"""The default page of a CSV answer, which has no place for a cursor."""
_OF_TOTALS = ("total", "start", "end", "measured", "whole")
_QUALITY = re.compile(r";\s*q=([01](?:\.\d{0,3})?)")


def wants_csv(request: Request) -> bool:
    """Whether the client ranks CSV above JSON; of equals, the one named first wins."""
    ranks = {}
    for place, entry in enumerate(request.headers.get("accept", "").lower().split(",")):
        quality = _QUALITY.search(entry)
        ranks[entry.split(";")[0].strip()] = (float(quality[1]) if quality else 1, -place)
    return ranks.get("text/csv", (0, 0)) > ranks.get("application/json", (0, 0))


def as_csv(
    header: Sequence[str], rows: Iterable[Mapping[str, Any]], links: Mapping[str, str] | None = None
) -> Response:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_as_text(row.get(name)) for name in header] for row in rows)
    return Response(text.getvalue(), headers=links, media_type="text/csv")


def dated_csv(
    request: Request, names: Sequence[str], points: Iterable[Mapping[str, Any]], cursor: str | None
) -> Response:
    """A day's row gets its date alone, which is how an upload knows it for one."""
    rows = ({**point, "timestamp": point["timestamp"][:10]} if "daily_mean" in point else point for point in points)
    return as_csv(("timestamp", *names), rows, link_to_next(request, cursor))


def link_to_next(request: Request, cursor: str | None) -> dict[str, str]:
    if cursor is None:
        return {}
    return {"link": f'<?{request.url.include_query_params(cursor=cursor).query}>; rel="next"'}


def forecast_as_csv(forecast: Mapping[str, Any]) -> Response:
    rows = forecast_rows(forecast)
    return as_csv(list(rows[0]), rows)


def forecast_rows(forecast: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One row for each point or peak. Each names its model and fallback, since a file travels without its headers.

    A group's rows are followed by its parts', and each names the group that it adds up to. Totals come last.
    The first row has every column.
    """
    rows = _with_parts(forecast, None) if forecast.get("parts") else _own_rows(forecast)
    paths = forecast.get("paths", ())
    names = [f"path_{number}" for number in range(1, len(paths) + 1)]
    for row, values in zip(rows, zip(*paths, strict=True), strict=False):
        row.update(zip(names, values, strict=True))
    if totals := forecast.get("totals"):
        rows[0] |= dict.fromkeys(_OF_TOTALS)
        rows += _total_rows(forecast, totals)
    return rows


def baseline_as_csv(event: Mapping[str, Any]) -> Response:
    """One row for each interval, and only the header while there is no baseline."""
    origin = {"unit": event["unit"], "event_id": event["id"], "model_id": event["model"] and event["model"]["id"]}
    origin |= _caveats(event) | _credits(event)
    rows = [point | _quantile_columns(point) | origin for point in event["baseline"] or ()]
    quantiles = [f"q{probability}" for probability in DEFAULT_PROBABILITIES]
    return as_csv(["timestamp", "value", *quantiles, "actual", *origin], rows)


def _total_rows(forecast: Mapping[str, Any], totals: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """They have no `timestamp`, and their unit is that of energy."""
    origin = _origin(forecast) | {"series": forecast["series"], "unit": f"{forecast['unit']}h"}
    return [
        {**each, "total": each["name"], "whole": str(each["whole"]).lower()} | _quantile_columns(each) | origin
        for each in totals
    ]


def _with_parts(forecast: Mapping[str, Any], group: str | None) -> list[dict[str, Any]]:
    rows = [{"series": forecast["series"], "part_of": group} | row for row in _own_rows(forecast)]
    for part in forecast.get("parts", ()):
        rows += _with_parts({**forecast, "parts": (), **part}, forecast["series"])
    return rows


def _own_rows(forecast: Mapping[str, Any]) -> list[dict[str, Any]]:
    figures = forecast.get("points") or forecast["days"]
    if forecast["product"] == "am-pm":
        figures = [{"date": day["date"], "period": half, **day[half]} for day in figures for half in ("am", "pm")]
    origin = _origin(forecast)
    reasons = "; ".join(each["reason"] for each in forecast.get("adjustments", ()))
    return [
        {name: value for name, value in figure.items() if not isinstance(value, dict) and name != "model_value"}
        | _quantile_columns(figure)
        | figure.get("explanation", {})
        | origin
        | ({"model_value": figure["model_value"], "adjustments": reasons} if reasons else {})
        for figure in figures
    ]


def _origin(forecast: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "unit": forecast["unit"],
        "forecast_id": forecast["id"],
        "model_id": forecast["model"]["id"],
        **_caveats(forecast),
        "weather_origin": forecast["inputs"]["weather"],
        "what_if": str(forecast["what_if"]).lower(),
        **_credits(forecast),
    }


def _caveats(answer: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "fallback": answer["fallback"] and answer["fallback"]["kind"],
        "warnings": " ".join(warning["code"] for warning in answer["warnings"]),
    }


def _credits(answer: Mapping[str, Any]) -> dict[str, str]:
    credits = answer.get("credits")
    return {"credits": "; ".join(str(Credit(**each)) for each in credits)} if credits else {}


def _quantile_columns(figure: Mapping[str, Any]) -> dict[str, float]:
    return {f"q{probability}": value for probability, value in figure["quantiles"].items()}


def _as_text(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
