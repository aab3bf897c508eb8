// Comparing architectures on the past.

import { get, post } from "../../lib/api.js";
import { DAY, addDays, seconds, stampText } from "../../lib/clock.js";
import { fill, h } from "../../lib/dom.js";
import { card, empty } from "../../parts/blocks.js";
import { toast } from "../../parts/feedback.js";
import { checkbox, field, fields, form, select } from "../../parts/forms.js";
import { jobList } from "../../parts/jobs.js";
import { architecturesFor, needsLoad } from "../models/training.js";
import { comparison } from "./comparison.js";

const USUAL_DAYS = 90;
const LISTED = 10;
const PRODUCTS = { P1Y: ["annual"], P1D: ["daily-peak"], PT12H: ["am-pm", "daily-peak"] };
const CURVE_PRODUCTS = ["day-ahead", "week-ahead", "intraday", "outlook", "am-pm", "daily-peak"];

export async function backtestsView({ series, refresh }) {
  if (!series.load) return card("Run a backtest", needsLoad(series));
  const finished = () => {
    toast("The backtest is done.");
    refresh();
  };
  const [architectures, jobs, { items: earlier }] = await Promise.all([
    architecturesFor(series),
    jobList(series, ["backtest"], finished),
    get("v1/jobs", { series: series.id, kind: "backtest", status: "succeeded", limit: LISTED }),
  ]);
  const note = "Each architecture trains on what came before the period, then forecasts it day by day";
  return [
    card({ title: "Run a backtest", note }, backtestForm(series, architectures, jobs), jobs),
    results(series, earlier),
  ];
}

function backtestForm(series, architectures, jobs) {
  const history = (seconds(series.lastDay) - seconds(series.load.first.slice(0, 10))) / DAY;
  const days = Math.floor(series.isAnnual ? history / 4 : Math.min(history / 4, USUAL_DAYS - 1));
  const first = h("input", { type: "date", required: true, value: addDays(series.lastDay, -days) });
  const last = h("input", { type: "date", required: true, value: series.lastDay });
  const products = PRODUCTS[series.resolution] ?? CURVE_PRODUCTS;
  const product = select(
    products.map((each) => [each, each]),
    products[0],
    { onchange: offer },
  );
  const hours = Array.from({ length: 24 }, (_, index) => [
    24 - index,
    index ? `${String(24 - index).padStart(2, "0")}:00` : "Midnight",
  ]);
  const known = select(hours, 24);
  const boxes = new Map(
    architectures.map((each) => [
      each,
      h("input", { type: "checkbox", checked: each.default || each.id === "regression" }),
    ]),
  );
  const checks = h("div", { class: "actions checks" });
  const able = () => [...boxes].filter(([architecture]) => architecture.products.includes(product.value));

  function offer() {
    fill(
      checks,
      able().map(([architecture, box]) => checkbox(architecture.id, box)),
    );
  }

  async function run() {
    const chosen = able()
      .filter(([, box]) => box.checked)
      .map(([architecture]) => architecture.id);
    if (!chosen.length) throw new Error("Choose at least one architecture.");
    const end = series.isAnnual ? `${Number(last.value.slice(0, 4)) + 1}-01-01` : addDays(last.value, 1);
    const body = {
      start: first.value,
      end,
      product: product.value,
      known_until: Number(known.value),
      architectures: chosen,
    };
    jobs.watch(await post(`${series.path}/backtests`, body));
  }

  offer();
  return form(
    "Run backtest",
    run,
    fields(
      field("First day", first),
      field("Last day", last),
      field("Product", product),
      !series.isAnnual && field("Load known the day before until", known),
    ),
    h("fieldset", {}, h("legend", {}, "Architectures"), checks),
  );
}

function results(series, jobs) {
  if (!jobs.length) return card("Comparison", empty("No backtest yet."));
  const body = h("div", { class: "stack" }, comparison(series, jobs[0]));
  const choices = jobs.map((job, index) => [index, `${stampText(job.created_at)}, ${job.result.product}`]);
  const onchange = ({ target }) => fill(body, comparison(series, jobs[target.value]));
  return card(
    { title: "Comparison", actions: jobs.length > 1 && select(choices, 0, { "aria-label": "Backtest", onchange }) },
    body,
  );
}
