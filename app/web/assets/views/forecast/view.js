// A series' forecast: a preview of the day chosen, or one from the record.

import { all, get, post, saveCsv } from "../../lib/api.js";
import { DAY, dateText, now, seconds, stampText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { columns, muted, stack } from "../../parts/blocks.js";
import { ask } from "../../parts/dialog.js";
import { region, toast } from "../../parts/feedback.js";
import { actions, button } from "../../parts/forms.js";
import { firstSteps } from "../first_steps.js";
import { adjustmentsCard } from "./adjustments.js";
import { Choice } from "./choice.js";
import { rowsOf } from "./figures.js";
import { liveAccuracy, recordedForecasts } from "./record.js";
import { result } from "./result.js";

const PEAK_DAYS = { "day-ahead": 1, "week-ahead": 7 };
const LONGEST_FILLED_DAYS = 7;

export async function forecastView(page) {
  const { series, query } = page;
  const served = (await all(`${series.path}/champions`)).map((champion) => champion.product);
  if (!series.load || !(served.length || query.has("record"))) return firstSteps(page);
  const shown = query.has("record") ? await fromRecord(series, query.get("record")) : preview(series, served, query);
  return [shown, await adjustmentsCard(page), columns(liveAccuracy(series), recordedForecasts(series))];
}

function preview(series, served, query) {
  const choice = new Choice(series, served, query, () => body.reload());

  function peaksOf(product, options) {
    return post(`${series.path}/previews/am-pm`, { ...options, days: PEAK_DAYS[product] }).catch((error) => {
      // Peaks may have a champion of their own, which cannot be retrained.
      if (error.code !== "similar_days_unsupported" || options.similar_days === false) throw error;
      return peaksOf(product, { ...options, similar_days: false });
    });
  }

  const body = region(async () => {
    const { product, options } = choice;
    // The peak of a day is higher than the top of its expected curve, so peaks are a product of their own.
    const withPeaks = product in PEAK_DAYS && served.includes("am-pm");
    const both = (more) => {
      const asked = { ...options, explain: true, ...more };
      const peaks = withPeaks ? peaksOf(product, asked) : null;
      return Promise.all([post(`${series.path}/previews/${product}`, asked), peaks]);
    };
    const [[forecast, peaks], meanwhile] = await Promise.all([both(), untilThen(series, served, product, options)]);
    const ended = `The load ends on ${dateText(series.lastDay)}, so the day after that stands in for tomorrow.`;
    const standsIn = series.endedLongAgo && options.date === series.nextDay;
    return [standsIn && muted(ended), await result(series, forecast, peaks, { both, choice, meanwhile })];
  }, "Forecasting…");

  async function record() {
    const { product, options } = choice;
    const withPeaks = product in PEAK_DAYS && served.includes("am-pm");
    const text =
      `A new ${product} forecast${withPeaks ? ", with its AM and PM peaks," : ""} goes on the record, where ` +
      "dispatch systems can read it and live accuracy is scored from. A record never changes.";
    if (!(await ask("Record this forecast?", text, "Record"))) return;
    // Otherwise dispatch would go on reading older peaks beside the new curve.
    const peaks = withPeaks ? ["am-pm"] : [];
    const { id } = await post(`${series.path}/forecasts/${product}`, { ...options, peaks });
    toast("The forecast is recorded.");
    location.hash = series.link("forecast", { record: id });
  }

  function save() {
    const { product, options } = choice;
    const name = [series.id, product, options.date, "preview"].filter(Boolean).join("-");
    return saveCsv("POST", `${series.path}/previews/${product}`, name, options);
  }

  const tools = actions(button("Download CSV", save), button("Record forecast", record));
  return [stack(h("div", { class: "toolbar" }, choice.element, tools)), body];
}

/** The outlook that fills the time between the last reading and a day's or a week's forecast, if that is near. */
async function untilThen(series, served, product, { date }) {
  if (!(product in PEAK_DAYS) || !served.includes("outlook") || series.endedLongAgo) return [];
  const days = (seconds(date) - seconds(series.clock.date(now()))) / DAY - 1;
  if (days < 0 || days > LONGEST_FILLED_DAYS) return [];
  // The forecast that was asked for must show even if this one cannot be made.
  const outlook = await post(`${series.path}/previews/outlook`, { days }).catch(() => null);
  return outlook ? rowsOf(outlook, series.clock) : [];
}

async function fromRecord(series, id) {
  const path = `v1/forecasts/${encodeURIComponent(id)}`;
  const forecast = await get(path);
  if (forecast.series !== series.id) throw new Error(`That forecast belongs to the series ${forecast.series}.`);
  const name = [series.id, forecast.product, forecast.start.slice(0, 10), forecast.what_if && "what-if", id];
  const title = h("p", {}, h("strong", {}, `Recorded ${stampText(forecast.issued_at)}`), " ", h("code", {}, id));
  const tools = actions(
    button("Download CSV", () => saveCsv("GET", path, name.filter(Boolean).join("-"))),
    h("a", { class: "button", href: series.link() }, "Back to the preview"),
  );
  return [stack(h("div", { class: "toolbar" }, title, tools)), await result(series, forecast)];
}
