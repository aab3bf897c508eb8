// The recorded forecasts, and how they have fared.

import { get } from "../../lib/api.js";
import { DAY, dateText, longDateText, seconds, stampText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import {
  FROM_LAST_READING,
  count,
  errorName,
  fixed,
  headlineError,
  leftOutNote,
  number,
  percent,
  signed,
} from "../../lib/format.js";
import { badge, card, empty, muted, stats, table } from "../../parts/blocks.js";
import { chart } from "../../parts/chart.js";
import { notice, region } from "../../parts/feedback.js";

const LISTED = 50;

function liveBasis({ forecasts, product, after_the_fact: late }) {
  return [count(forecasts, `${product} forecast`), late > 0 && `${late} made after the fact`].filter(Boolean);
}

function driftNotice({ drift }) {
  return drift.drifting && notice("warn", "The error has drifted.", drift.reason);
}

export function liveAccuracy(series) {
  const body = region(async () => {
    const accuracy = await get(`${series.path}/accuracy`);
    const { scores } = accuracy;
    if (!scores.count)
      return empty(leftOutNote(scores) ?? "Recorded forecasts are scored here once their actual load has come in.");
    const error = (label, figures) => ({ label, value: headlineError(figures), note: leftOutNote(figures) });
    const figures = [
      error(accuracy.adjusted ? "Error of the model" : "Error", scores),
      accuracy.adjusted && error("Error as adjusted", accuracy.adjusted.scores),
      { label: "Bias", value: signed(scores.bias, scores.mae), unit: series.unit },
      { label: "Within the 80% band", value: percent(accuracy.coverage, 0) },
    ];
    return [
      driftNotice(accuracy),
      stats(figures, "plain compact"),
      accuracy.by_day.length > 1 && errorByDay(series, accuracy.by_day, errorName(scores)),
      muted(`${liveBasis(accuracy).join(", ")}. Mean absolute error ${number(scores.mae)} ${series.unit}.`),
    ];
  });
  return card(
    { title: "Live accuracy", note: `The 30 ${series.isAnnual ? "years" : "days"} up to the last reading` },
    body,
  );
}

function errorByDay({ clock, step }, days, name) {
  const points = days.map((day) => [clock.startOf(day.date), day[name]]);
  return chart({
    label: "Live error by day",
    caption: `${name.toUpperCase()} of the model, %`,
    unit: "%",
    clock,
    step: Math.max(step, DAY),
    lines: [{ label: name.toUpperCase(), colour: "forecast", points, dots: true }],
    xText: (x) => longDateText(clock.date(x)),
    valueText: (value) => fixed(value, 2),
    fromZero: true,
    height: 140,
  });
}

export function recordedForecasts(series) {
  const start = (each) =>
    FROM_LAST_READING.includes(each.product) ? series.intervalText(seconds(each.start)) : dateText(each.start);
  const fields = [
    { name: "For", cell: (each) => h("a", { href: series.link("forecast", { record: each.id }) }, start(each)) },
    { name: "Product", cell: (each) => [each.product, " ", marks(each)] },
    { name: "Recorded", cell: (each) => stampText(each.issued_at) },
  ];
  const body = region(async () => {
    const { items, next } = await get(`${series.path}/forecasts`, { limit: LISTED });
    if (!items.length) {
      return empty(
        "None yet. Record one above, or ",
        h("a", { href: series.link("schedules") }, "schedule one each morning"),
        ".",
      );
    }
    return [table("Recorded forecasts", fields, items), next && muted(`The latest ${LISTED}. The API lists all.`)];
  });
  return card({ title: "Recorded forecasts", note: "As they were given, newest first" }, body);
}

function marks({ what_if: whatIf, live, fallback, warnings }) {
  return [
    whatIf ? badge("What-if", "warn") : !live && badge("Trial"),
    fallback ? badge("Fallback", "bad") : warnings.length > 0 && badge(count(warnings.length, "warning"), "warn"),
  ];
}
