// Every series at a glance. Its forecasts are previews, so looking records nothing.

import { all, get, post } from "../lib/api.js";
import { DAY, longDateText, now, seconds, stampText } from "../lib/clock.js";
import { h } from "../lib/dom.js";
import { NONE, age, headlineError } from "../lib/format.js";
import { Series } from "../lib/series.js";
import { empty, muted, stack, stats } from "../parts/blocks.js";
import { notice, region, warnings } from "../parts/feedback.js";
import { actions } from "../parts/forms.js";
import { highest, peakStat, rowsOf } from "./forecast/figures.js";
import { weatherNotice } from "./forecast/provenance.js";
import { driftNotice, liveBasis } from "./forecast/record.js";
import { welcome } from "./welcome.js";

const REFRESH_SECONDS = 300;
const PEAK_PRODUCTS = ["am-pm", "daily-peak", "day-ahead", "annual"];

export async function overview() {
  const everything = (await all("v1/series")).map((view) => new Series(view));
  if (!everything.length) return welcome();
  const entries = everything.sort((a, b) => a.title.localeCompare(b.title)).map((series) => [series, entry(series)]);
  const filter = ({ target }) => {
    const wanted = target.value.trim().toLowerCase();
    for (const [series, element] of entries) {
      element.hidden = !`${series.id} ${series.title}`.toLowerCase().includes(wanted);
    }
  };
  const search = h("input", {
    type: "search",
    placeholder: "Find a series",
    "aria-label": "Find a series",
    oninput: filter,
  });
  const tools = actions(entries.length > 5 && search, h("a", { class: "button primary", href: "#/new" }, "New series"));
  const title = h("div", {}, h("h1", {}, "Overview"), muted("Times are on each series’ own clock."));
  return stack(
    h("header", { class: "title" }, title, tools),
    entries.map(([, element]) => element),
  );
}

/** A series is forecast only while it is in sight, so that hundreds of them do not swamp the service. */
function entry(series) {
  const name = h("div", {}, h("h2", {}, h("a", { href: series.link() }, series.title)), muted(series.summary));
  const element = h("section", { class: "card entry", "aria-label": series.title }, name);
  let body, timer, inSight;
  let loadedAt = -Infinity;

  function refresh() {
    if (!element.isConnected) return clearInterval(timer);
    if (!inSight || document.hidden || now() - loadedAt < REFRESH_SECONDS) return;
    loadedAt = now();
    if (body) body.reload();
    else element.append((body = region(async () => state(new Series(await get(series.path))))));
  }

  const seen = (changes) => {
    inSight = changes.at(-1).isIntersecting;
    timer ??= setInterval(refresh, 5000);
    refresh();
  };
  new IntersectionObserver(seen, { rootMargin: "400px" }).observe(element);
  return element;
}

async function state(series) {
  const next = (text, step) => empty(`${text} `, h("a", { href: series.link() }, step));
  if (!series.load) return next("No load yet.", "Upload a file");
  const served = (await all(`${series.path}/champions`)).map((champion) => champion.product);
  if (!served.length) return next(`Load from ${series.spanText(series.load)}, and no model yet.`, "Train one");
  const product = PEAK_PRODUCTS.find((each) => served.includes(each));
  const [forecast, accuracy, schedules] = await Promise.all([
    post(`${series.path}/previews/${product}`, { date: series.nextDay }).catch((error) => ({ error })),
    get(`${series.path}/accuracy`),
    all(`${series.path}/schedules`),
  ]);
  const last = series.step < DAY ? stampText(series.load.last) : series.intervalText(seconds(series.load.last));
  const figures = [
    peak(series, forecast),
    {
      label: "Live error",
      value: headlineError(accuracy.scores),
      note: accuracy.scores.count ? liveBasis(accuracy) : "No recorded forecast is scored yet",
    },
    { label: "Last reading", value: age(series.dataAge), note: last },
  ];
  return [
    stats(figures, "plain"),
    forecast.error ? notice("bad", "No forecast.", forecast.error.message) : weatherNotice(forecast),
    warnings(forecast.warnings ?? []),
    driftNotice(accuracy),
    schedules.map(failedRun),
  ];
}

function peak(series, forecast) {
  let label = series.endedLongAgo ? `Peak on ${longDateText(series.nextDay)}` : "Tomorrow’s peak";
  if (series.isAnnual) label = `Forecast for ${series.nextDay.slice(0, 4)}`;
  return forecast.error ? { label, value: NONE } : peakStat(series, label, highest(rowsOf(forecast, series.clock)));
}

function failedRun({ last_run: job }) {
  if (job?.status !== "failed") return null;
  return notice("bad", `A scheduled ${job.kind.replace("_", " ")} failed.`, job.error.detail);
}
