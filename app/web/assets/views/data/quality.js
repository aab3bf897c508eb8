// The stored readings on a chart, with their gaps and flags.

import { all, get } from "../../lib/api.js";
import { DAY, addDays, seconds } from "../../lib/clock.js";
import { fixed, percent, titled } from "../../lib/format.js";
import { card, empty, stats } from "../../parts/blocks.js";
import { chart } from "../../parts/chart.js";
import { region, warnings } from "../../parts/feedback.js";
import { segments } from "../../parts/forms.js";
import { observedTemperatures, temperatureChart } from "../temperature.js";
import { exclusionsCard } from "./exclusions.js";
import { findingsCard, setAsideShades, shade } from "./findings.js";
import { levelsCard } from "./levels.js";

const WINDOWS = [
  [14, "2 weeks"],
  [91, "3 months"],
  [366, "1 year"],
  [Infinity, "All"],
];
const MOST_POINTS_AT_FIRST = 60_000;
const DAYS_AROUND = 3;

export async function quality(page) {
  const { series } = page;
  const [report, exclusions, levels] = await Promise.all([
    get(`${series.path}/quality`),
    all(`${series.path}/exclusions`),
    get(`${series.path}/level-changes`),
  ]);
  const shades = [
    ...setAsideShades(report),
    ...report.gaps.map((span) => shade(span, "Gap", "gap")),
    ...exclusions.map((span) => shade(span, "Excluded", "what-if")),
  ];

  const latest = (days) =>
    days === Infinity ? {} : { start: addDays(series.lastDay, 1 - days), end: addDays(series.lastDay, 1) };
  const usual = WINDOWS.findLast(
    ([days]) => Math.min(series.load.count, (days * DAY) / series.step) <= MOST_POINTS_AT_FIRST,
  )[0];
  let span = latest(usual);
  const charts = region(() => readings(series, span, shades));
  const look = (wanted) => {
    span = wanted;
    charts.reload();
  };
  const windows = segments("Period", WINDOWS, usual, (days) => look(latest(days)));
  const zoom = ({ start, end }) => {
    for (const input of windows.querySelectorAll("input")) input.checked = false;
    const around = series.isCurve ? DAYS_AROUND : 10 * DAYS_AROUND;
    look(
      series.isAnnual
        ? {}
        : { start: addDays(start.slice(0, 10), -around), end: addDays(end.slice(0, 10), around + 1) },
    );
    charts.scrollIntoView({ block: "nearest" });
  };
  return [
    warnings(report.warnings),
    summary(series, report),
    card({ title: "Stored readings", actions: !series.isAnnual && windows }, charts),
    findingsCard(report, zoom),
    !series.isAnnual && levelsCard(page, levels),
    exclusionsCard(page, exclusions),
  ];
}

function summary(series, report) {
  const { temperature, ...others } = report.weather_coverage;
  const more = Object.entries(others).map(([name, share]) => `${titled(name)} ${percent(share, 0)}`);
  // Rounded down, so that only a whole series shows as 100%.
  const share = (value) => percent(Math.floor(value * 10) / 10, 1);
  return stats([
    { label: "Readings", value: fixed(report.readings, 0), note: series.spanText(report) },
    { label: "Coverage", value: share(report.coverage), note: `${fixed(report.missing, 0)} missing` },
    { label: "Set aside", value: fixed(report.flagged, 0), note: "Kept out of training" },
    report.filled > 0 && { label: "Filled in", value: fixed(report.filled, 0), note: "Small parts were missing" },
    !series.isAnnual && {
      label: "Temperature",
      value: temperature ? share(temperature) : "None",
      note: more.join(", ") || "Of the hours with load",
    },
  ]);
}

async function readings(series, span, shades) {
  const query = series.parts.length ? { ...span, filled: true } : span;
  const [load, weather] = await Promise.all([all(`${series.path}/load`, query), observedTemperatures(series, span)]);
  const points = load.map((point) => [seconds(point.timestamp), point.value]);
  if (!points.length) return empty("There is no load in this period.");
  const { clock, step, unit } = series;
  const range = [points[0][0], points.at(-1)[0] + step];
  const inRange = ({ start, end }) => end > range[0] && start < range[1];
  const [measured, filled] = [false, true].map((kind) => points.filter((_, at) => Boolean(load[at].filled) === kind));
  const lines = [
    { label: "Load", colour: "forecast", points: measured, dots: series.isAnnual },
    filled.length > 0 && { label: "With parts filled in", colour: "muted", points: filled },
  ];
  const xText = (x) => series.intervalText(x);
  const observed = weather.points.filter(([x]) => x >= range[0] && x <= range[1]);
  return [
    chart({
      label: "Stored load",
      caption: `Load, ${unit}`,
      unit,
      clock,
      step,
      range,
      lines,
      shades: shades.filter(inRange),
      xText,
      height: 260,
    }),
    temperatureChart(series, [{ label: weather.label, colour: "temperature", points: observed }], { range }),
  ];
}
