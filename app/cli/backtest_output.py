"""A backtest on standard output: one row for each architecture, the least absolute error first."""

import math
from typing import Any

from app.api.csv_answers import as_csv
from app.cli.backtest_run import describe
from app.cli.file_options import Format
from app.cli.terminal import figure, show_bytes, show_table
from daycurve.forecasting.architectures.baselines.seasonal_naive import SeasonalNaive
from daycurve.forecasting.evaluation.backtest_report import BacktestReport
from daycurve.forecasting.scores import Scores
from daycurve.schemas.backtest import Backtest

SHOWN_DAYS = 3
SCORES = ("count", "mape", "wape", "mae", "rmse", "bias")
COLUMNS = (
    *("architecture", *SCORES, "peak_mape", "coverage", "skill", "mean_rank", "unit", "weather_origin"),
    *("left_out", *(f"{name}_as_sent" for name in (*SCORES, "peak_mape", "coverage", "skill"))),
)


def show(report: BacktestReport, request: Backtest, unit: str, shape: Format) -> None:
    if shape is Format.JSON:
        show_bytes(report.model_dump_json().encode() + b"\n")
    elif shape is Format.CSV:
        show_bytes(as_csv(COLUMNS, [row | {"unit": unit} for row in _rows(report)]).body)
    else:
        _show_table(report, request, unit)


def _rows(report: BacktestReport) -> list[dict[str, Any]]:
    rows = [
        {
            "architecture": result.architecture,
            **_flat(result.scores),
            "peak_mape": result.peak and result.peak.mape,
            "coverage": result.coverage,
            "skill": result.skill,
            "peak_mape_as_sent": result.peak and result.peak.as_sent and result.peak.as_sent.mape,
            "coverage_as_sent": result.coverage_as_sent,
            "skill_as_sent": result.skill_as_sent,
            "mean_rank": report.friedman and report.friedman.mean_ranks[index],
            "weather_origin": " ".join(result.weather),
        }
        for index, result in enumerate(report.results)
    ]
    if report.seasonal_naive and all(row["architecture"] != SeasonalNaive.id for row in rows):
        rows.append({"architecture": SeasonalNaive.id, **_flat(report.seasonal_naive)})
    return sorted(rows, key=lambda row: math.inf if row["mae"] is None else row["mae"])


def _flat(scores: Scores) -> dict[str, Any]:
    return dict(scores) | {f"{name}_as_sent": value for name, value in scores.as_sent or ()}


def _show_table(report: BacktestReport, request: Backtest, unit: str) -> None:
    rows = _rows(report)
    size = max(row["mae"] or 0 for row in rows)
    # A scale of 10 gives two decimals, and one of 100 gives one.
    shown = {
        "mape": ("MAPE, %", 10),
        "wape": ("WAPE, %", 10),
        "mae": (f"MAE, {unit}", size),
        "bias": (f"Bias, {unit}", size),
        "peak_mape": ("Peak MAPE, %", 10),
        "coverage": ("In 80% band, %", 100),
        "mean_rank": ("Mean rank", 10),
    }
    shown = {name: column for name, column in shown.items() if any(row.get(name) is not None for row in rows)}
    lines = [f"{describe(report, request)}."]
    if report.friedman and report.friedman.p_value is not None:
        lines.append(f"Friedman's test on the ranks: p = {report.friedman.p_value:.2g}.")
    for result in report.results:
        worst = (f"{day.date} ({figure(day.mae, size)} {unit})" for day in result.worst_days[:SHOWN_DAYS])
        lines += [f"The worst days of {result.architecture}: {', '.join(worst)}."] if result.worst_days else []
    if left_out := report.results[0].scores.left_out:
        lines.append(f"Readings left out, as set aside or excluded: {left_out:,}. The rows 'as sent' include them.")
    cells = []
    for row in rows:
        cells.append([row["architecture"], *(figure(row.get(name), shown[name][1]) for name in shown)])
        if left_out:
            cells.append(["as sent", *(figure(row.get(f"{name}_as_sent"), shown[name][1]) for name in shown)])
    show_table(lines, ["Architecture", *(title for title, _ in shown.values())], cells)
