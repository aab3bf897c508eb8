"""A forecast on standard output: for people, or in the API's own CSV or JSON."""

from collections.abc import Mapping
from typing import Any

from app.api.csv_answers import forecast_as_csv, forecast_rows
from app.cli.file_options import Format
from app.cli.forecast_run import Result
from app.cli.terminal import figure, show_bytes, show_table


def show(result: Result, shape: Format) -> None:
    if shape is Format.JSON:
        show_bytes(result.view.model_dump_json().encode() + b"\n")
    elif shape is Format.CSV:
        show_bytes(forecast_as_csv(result.view.model_dump(mode="json")).body)
    else:
        _show_table(result)


def _show_table(result: Result) -> None:
    unit, rows = result.view.unit, forecast_rows(result.view.model_dump(mode="json"))
    scale = max(abs(row["value"]) for row in rows)
    lines = [f"{result.title}.", *(f"{credit}." for credit in result.view.credits or ())]
    for peak in forecast_rows(result.peaks.model_dump(mode="json")) if result.peaks else ():
        lines.append(f"{peak['period'].upper()} peak: {figure(peak['value'], scale)} {unit} at {peak['time'][11:16]}")
    probabilities = [name for name in rows[0] if name.startswith("q0")]
    cells = ([_when(row), *(figure(row[name], scale) for name in ("value", *probabilities))] for row in rows)
    show_table(lines, ["Local time", f"Load, {unit}", *probabilities], cells)


def _when(row: Mapping[str, Any]) -> str:
    """With its offset, which tells the two passes of a repeated hour apart."""
    stamp = row.get("timestamp") or row["time"]
    time = f"{stamp[:10]} {stamp[11:16]} {stamp[19:]}" if stamp else row["date"]
    return f"{time} {row.get('period', '').upper()}".rstrip()
