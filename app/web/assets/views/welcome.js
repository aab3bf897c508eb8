// An empty service.

import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { Series } from "../lib/series.js";
import { badge, card, columns, muted } from "../parts/blocks.js";
import { actions, button } from "../parts/forms.js";

export function welcome() {
  const own = card(
    "Use your own files",
    h(
      "p",
      {},
      "Three weeks of load or more, as CSV, Excel or JSON. A year or two, with temperature, does much better.",
    ),
    actions(h("a", { class: "button primary", href: "#/new" }, "Create a series")),
  );
  const sample = card(
    { title: "Try a sample", actions: badge("Synthetic") },
    h("p", {}, "Two years of a made-up town’s hourly load and temperature. Nothing in it was measured."),
    actions(button("Load the sample", loadSample)),
  );
  const steps = ["Describe the series", "Upload load and weather", "Train a model", "Read the forecast"];
  return h(
    "div",
    { class: "stack narrow welcome" },
    h("h1", {}, "Your first load forecast"),
    muted("A series is one feeder, site or grid whose load you want to forecast. This service has none yet."),
    h(
      "ol",
      { class: "path" },
      steps.map((step) => h("li", {}, step)),
    ),
    columns(own, sample),
  );
}

async function loadSample() {
  location.hash = new Series(await post("v1/samples")).link();
}
