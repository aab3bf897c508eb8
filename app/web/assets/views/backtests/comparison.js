// A backtest's figures, side by side.

import { saveCsv } from "../../lib/api.js";
import { DAY, addDays, longDateText, monthText } from "../../lib/clock.js";
import { count, fixed, leftOutNote, number, percent, signed, titled } from "../../lib/format.js";
import { badge, columns, disclosure, muted, noted, table } from "../../parts/blocks.js";
import { chart } from "../../parts/chart.js";
import { notice } from "../../parts/feedback.js";
import { actions, button } from "../../parts/forms.js";

const COLOURS = ["forecast", "temperature", "forecast-am", "what-if", "flag", "actual"];
const SIGNIFICANT = 0.05;

export function comparison(series, { id, request, result: report }) {
  const results = report.results.map((result, index, all) => {
    const twins = all.filter((each) => each.architecture === result.architecture);
    const name = twins.length > 1 ? `${result.architecture} (${twins.indexOf(result) + 1})` : result.architecture;
    return { ...result, name, rank: report.friedman?.mean_ranks[index] };
  });
  results.sort((a, b) => (a.scores.mae ?? Infinity) - (b.scores.mae ?? Infinity));
  const period = series.spanText({ first: request.start, last: addDays(request.end, -1) });
  const known = series.isAnnual ? "" : `, with load known until ${request.known_until}:00 the day before`;
  return [
    muted(`${count(report.origins, `${report.product} forecast`)}, ${period}${known}.`),
    scores(series, report, results),
    report.friedman?.p_value != null && muted(verdict(report.friedman)),
    cautions(results),
    columns(byHour(series, report, results), byMonth(series, results)),
    worstDays(series, results[0]),
    actions(button("Download the forecasts", () => saveCsv("GET", `v1/jobs/${id}/forecasts`, `${series.id}-backtest`))),
  ];
}

/** Backtests of 0.1.0 have none. */
function worstDays({ unit }, { name, worst_days: days = [] }) {
  const leftOut = (day) => leftOutNote(day, number(day.as_sent?.mae, days[0].mae));
  const fields = [
    { name: "Day", cell: (day) => longDateText(day.date) },
    { name: "Kind", cell: (day) => titled(day.day_type) },
    { name: `MAE, ${unit}`, numeric: true, cell: (day) => noted(number(day.mae, days[0].mae), leftOut(day)) },
    { name: `Bias, ${unit}`, numeric: true, cell: (day) => signed(day.bias, days[0].mae) },
  ];
  return days.length > 0 && disclosure(`The worst days of ${name}`, table("Worst days", fields, days));
}

function scores({ unit }, report, results) {
  const hasBaseline = !report.seasonal_naive || results.some((result) => result.architecture === "seasonal-naive");
  const rows = hasBaseline
    ? results
    : [...results, { name: "seasonal-naive", scores: report.seasonal_naive, baseline: true }];
  const scale = Math.max(...rows.map((row) => row.scores.mae ?? 0));
  const mark = (row) =>
    row.baseline ? badge("Baseline") : row === results[0] && results.length > 1 && badge("Lowest MAE", "good");
  const figure = (name, cell) => ({ name, cell, numeric: true });
  const anyLeftOut = results[0].scores.left_out > 0;
  const both = (text, value, asSent) => noted(text(value), anyLeftOut && asSent != null && `As sent ${text(asSent)}`);
  const error = (name, text) => (row) => both(text, row.scores[name], row.scores.as_sent?.[name]);
  const other = (name, text) => (row) => both(text, row[name], row[`${name}_as_sent`]);
  const [size, bias] = [number, signed].map((text) => (value) => text(value, scale));
  const [share, skill] = [(value) => percent(value, 0), (value) => fixed(value, 2)];
  const fields = [
    { name: "Architecture", cell: (row) => [row.name, " ", mark(row)] },
    figure("MAPE", error("mape", percent)),
    figure("WAPE", error("wape", percent)),
    figure(`MAE, ${unit}`, error("mae", size)),
    figure(`Bias, ${unit}`, error("bias", bias)),
    results[0].peak && figure("Peak MAPE", (row) => both(percent, row.peak?.mape, row.peak?.as_sent?.mape)),
    figure("In 80% band", other("coverage", share)),
    figure("Skill", other("skill", skill)),
    report.friedman && figure("Mean rank", (row) => fixed(row.rank, 2)),
  ];
  return table("Backtest errors", fields, rows);
}

function verdict({ p_value: p }) {
  const meaning = p < SIGNIFICANT ? "the ranks differ by more than chance" : "the ranks could differ by chance";
  return `Friedman’s test: p ${p < 0.001 ? "< 0.001" : `= ${fixed(p, 3)}`}, so ${meaning}. Skill is 0 at seasonal-naive’s error and 1 at none.`;
}

function cautions(results) {
  const most = (pick) => Math.max(...results.map((result) => pick(result) ?? 0));
  const observed = most((result) => result.weather.observed);
  const zeros = most((result) => result.scores.mape_left_out);
  const { left_out: leftOut, filled } = results[0].scores;
  const codes = new Set(results.flatMap((result) => Object.keys(result.warnings)));
  return [
    observed > 0 &&
      notice(
        "info",
        "Observed weather.",
        `${count(observed, "forecast")} had the weather that really came, so live errors will be higher.`,
      ),
    leftOut > 0 &&
      notice("info", `${count(leftOut, "reading")} left out,`, "as set aside or excluded. “As sent” includes them."),
    filled > 0 && notice("info", null, `Parts of the group were filled in at ${count(filled, "point")}.`),
    zeros > 0 && notice("info", null, `MAPE leaves out ${count(zeros, "reading")} of zero.`),
    [...codes].map((code) =>
      notice(
        "warn",
        `${titled(code)}:`,
        `up to ${count(
          most((result) => result.warnings[code]),
          "forecast",
        )} of an architecture.`,
      ),
    ),
  ];
}

function errorChart(series, results, group, x, spec) {
  if (Object.keys(results[0][group]).length < 2) return null;
  const lines = results.map((result, index) => ({
    label: result.name,
    colour: COLOURS[index % COLOURS.length],
    dashed: index >= COLOURS.length,
    dots: group === "by_month",
    points: Object.entries(result[group]).map(([key, each]) => [x(key), each.mae]),
  }));
  return chart({
    ...spec,
    caption: `${spec.label}, ${series.unit}`,
    unit: series.unit,
    lines,
    fromZero: true,
    height: 220,
  });
}

function byHour(series, report, results) {
  const xText = (hour) => `${String(hour).padStart(2, "0")}:00`;
  const spec = { label: "MAE by hour", xText, increments: [1, 2, 3, 6, 12] };
  return report.product !== "am-pm" && errorChart(series, results, "by_hour", Number, spec);
}

function byMonth(series, results) {
  const { clock } = series;
  const spec = { label: "MAE by month", clock, step: 28 * DAY, xText: (x) => monthText(clock.date(x)) };
  return errorChart(series, results, "by_month", (month) => clock.startOf(`${month}-01`), spec);
}
