// What the overview says of one series.

import { get, post } from "../../lib/api.js";
import { dateText, dayText, now } from "../../lib/clock.js";
import { fill, h } from "../../lib/dom.js";
import { NONE, count, number, titled } from "../../lib/format.js";
import { badge } from "../../parts/blocks.js";
import { warningText } from "../../parts/feedback.js";
import { highest, rowsOf } from "../forecast/figures.js";

const PEAK_PRODUCTS = ["am-pm", "daily-peak", "day-ahead", "annual"];
const TONES = { fault: "bad", warning: "warn", setup: "" };
const NAMES = {
  no_load: "No load yet",
  no_model: "No model yet",
  load_late: "Load is late",
  job_failed: "A job failed",
  drift: "Error has drifted",
  disk_low: "Disk is nearly full",
  disk_full: "Disk is full",
};

export function concernsCell({ concerns }, troubled) {
  const inParts = troubled > 0 && badge(`${count(troubled, "part")} to look at`, "warn");
  if (!concerns.length) return inParts || badge("In order", "good");
  const badges = concerns.map(({ code, severity }) => badge(NAMES[code] ?? titled(code), TONES[severity]));
  const messages = concerns.map(({ message }) => h("p", {}, warningText(message)));
  return h("details", { class: "prose" }, h("summary", {}, badges, inParts), messages);
}

/** It is asked for once it is in sight, so that hundreds of series do not swamp the service. */
export function peakCell(series, status) {
  const product = PEAK_PRODUCTS.find((each) => status.products.includes(each));
  // A group without a model of its own can have a record: the sum of its parts.
  if (!series.load || !(product || status.forecast_id)) return NONE;
  const element = h("div", { class: "prose" }, "…");
  const observer = new IntersectionObserver(async (changes) => {
    if (!changes.at(-1).isIntersecting) return;
    observer.disconnect();
    const failed = ({ message }) => h("span", { title: message }, badge("No forecast", "bad"));
    element.ariaBusy = "true";
    fill(element, await peak(series, status, product).catch(failed));
    element.ariaBusy = "false";
  });
  observer.observe(element);
  return element;
}

/** The recorded one, or else a preview, which records nothing. */
async function peak(series, status, product) {
  const isRecorded = status.forecast_id && !series.endedLongAgo && !series.isAnnual;
  if (!isRecorded && !product) return NONE;
  const date = series.nextDay;
  const forecast = await (isRecorded
    ? get(`v1/forecasts/${status.forecast_id}`)
    : post(`${series.path}/previews/${product}`, { date }));
  const row = highest(rowsOf(forecast, series.clock).filter((each) => each.date === date));
  const note = [
    series.isCurve && row.at != null && series.clock.time(row.at),
    series.endedLongAgo && `on ${dateText(date)}`,
    series.isAnnual && `in ${date.slice(0, 4)}`,
    // A week of peaks stays current for days after it was made.
    isRecorded && forecast.issued_at.slice(0, 10) < series.clock.date(now()) && `made ${dayText(forecast.issued_at)}`,
    !isRecorded && "preview",
    !isRecorded && forecast.warnings.length > 0 && count(forecast.warnings.length, "warning"),
  ];
  return [h("b", {}, `${number(row.value)} ${series.unit}`), h("small", {}, note.filter(Boolean).join(" · "))];
}
