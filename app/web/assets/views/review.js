// A day's forecast as it was really issued, against the load that came.

import { all, get } from "../lib/api.js";
import { addDays, longDateText, now, seconds, stampText } from "../lib/clock.js";
import { h } from "../lib/dom.js";
import { NONE, headlineError, leftOutNote, number, percent, signed } from "../lib/format.js";
import { card, empty, muted, stats } from "../parts/blocks.js";
import { chart } from "../parts/chart.js";
import { actions } from "../parts/forms.js";
import { adjustedNotices } from "./forecast/adjustments.js";
import { highest, rowsOf } from "./forecast/figures.js";
import { cautions } from "./forecast/provenance.js";

export async function reviewView({ series, query }) {
  if (!series.isCurve) return card("Review", empty("Only series with a day’s curve are reviewed here."));
  const asked = query.get("date");
  const date = /^\d{4}-\d\d-\d\d$/.test(asked) ? asked : addDays(series.clock.date(now()), -1);
  const step = (text, days) =>
    h("a", { class: "button", href: series.link("review", { date: addDays(date, days) }) }, text);
  const head = { title: longDateText(date), actions: actions(step("The day before", -1), step("The day after", 1)) };
  const forecast = await issuedFor(series, "day-ahead", date);
  if (!forecast) return card(head, empty("No day-ahead forecast was recorded for this day before it began."));
  const [score, peaks] = await Promise.all([
    get(`v1/forecasts/${forecast.id}/score`),
    issuedFor(series, "am-pm", date),
  ]);
  if (!score.scores.count)
    return card(head, empty(leftOutNote(score.scores) ?? "The load of this day has not come in yet."));
  const rows = rowsOf(forecast, series.clock).map((row, index) => ({ ...row, actual: score.points[index].actual }));
  const { scores } = score.adjusted ?? score;
  const error = {
    label: "Error",
    value: headlineError(scores),
    note: [
      `Bias ${signed(scores.bias, scores.mae)} ${series.unit}`,
      score.adjusted && `The model alone: ${headlineError(score.scores)}`,
      leftOutNote(scores),
    ],
  };
  const expected = peaks ? rowsOf(peaks, series.clock).filter((row) => row.date === date) : rows;
  const halves = ["AM", "PM"].map((half) => peakMiss(series, half, rows, expected));
  const missing = rows.length - scores.count;
  return [
    cautions([forecast]),
    adjustedNotices(forecast),
    stats([error, ...halves, weatherShare(await get(`v1/forecasts/${forecast.id}/weather-share`))]),
    card(
      { ...head, note: `As issued on ${stampText(forecast.issued_at)}` },
      curves(series, forecast, rows),
      peaks &&
        peaks.issued_at.slice(0, 16) !== forecast.issued_at.slice(0, 16) &&
        muted(`The peaks are as issued on ${stampText(peaks.issued_at)}.`),
      missing > 0 && muted(`${missing} of ${rows.length} readings are missing or set aside, and are not scored.`),
    ),
  ];
}

/** The last live forecast that starts on a day and was made before that. One made later had hindsight. */
async function issuedFor(series, product, date) {
  const span = { start: date, end: addDays(date, 1) };
  const listed = await all(`${series.path}/forecasts`, { product, live: true, ...span });
  const newestFirst = listed.toSorted((a, b) => seconds(b.issued_at) - seconds(a.issued_at));
  const inAdvance = newestFirst.find((each) => seconds(each.issued_at) <= seconds(each.start));
  return inAdvance && get(`v1/forecasts/${inAdvance.id}`);
}

function peakMiss(series, half, rows, expected) {
  const label = `${half} peak`;
  const own = rows.filter((row) => row.half === half);
  if (own.some((row) => row.actual == null)) return { label, value: NONE, note: "Some readings are missing" };
  const came = highest(own.map((row) => ({ ...row, value: row.actual })));
  const issued = highest(expected.filter((row) => row.half === half));
  const at = (row) => (row.at == null ? "" : ` at ${series.clock.time(row.at)}`);
  const note = [`Came${at(came)}`, `Forecast ${number(issued.value, came.scale)}${at(issued)}`];
  return { label, value: number(came.value, came.scale), unit: series.unit, note };
}

function weatherShare({ share, reason }) {
  const label = "Miss due to the weather forecast";
  if (reason) return { label, value: NONE, note: reason };
  const note = share ? "Of the model’s error" : "With the real weather, the model would have done no better";
  return { label, value: percent(share, 0), note };
}

function curves(series, forecast, rows) {
  const actual = rows.filter((row) => row.actual != null).map((row) => [row.x, row.actual]);
  const issued = rows.map((row) => [row.x, row.value, row.low, row.high]);
  const own = rows.map((row) => [row.x, row.own]);
  return chart({
    label: "Issued forecast and actual load",
    caption: `Load, ${series.unit}`,
    unit: series.unit,
    clock: series.clock,
    step: series.step,
    xText: (x) => series.intervalText(x),
    lines: [
      { label: "Actual", colour: "actual", points: actual },
      { label: "Issued", colour: "forecast", points: issued, band: rows[0].band },
      forecast.adjustments?.length > 0 && { label: "Model alone", colour: "muted", points: own, dashed: true },
    ],
  });
}
