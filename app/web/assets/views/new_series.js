// Creating a series.

import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { Series } from "../lib/series.js";
import { card, muted } from "../parts/blocks.js";
import { seriesForm } from "./series_form.js";

export function newSeries() {
  const create = async (description) => (location.hash = new Series(await post("v1/series", description)).link());
  return h(
    "div",
    { class: "stack narrow" },
    h("div", {}, h("h1", {}, "New series"), muted("Next come its files, and then a model.")),
    card("Describe the series", seriesForm("Create series", create)),
  );
}
