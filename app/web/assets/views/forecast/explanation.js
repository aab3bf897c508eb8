// Why a forecast is what it is.

import { longDateText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { number, signed } from "../../lib/format.js";
import { card, muted, table } from "../../parts/blocks.js";

const CAUSES = {
  weather: "Weather",
  calendar: "Calendar",
  recent_load: "Recent load",
  inputs: "Own inputs",
  reconciliation: "Agreement with parts",
  adjustment: "Adjustments",
};

export function explanation(series, named) {
  const lines = [
    [series.isAnnual ? "Baseline" : "Normal workday", (row) => number(row.explanation.normal, row.scale)],
    ...Object.entries(CAUSES)
      .filter(([cause]) => cause in named[0][1].explanation)
      .map(([cause, name]) => [name, (row) => signed(row.explanation[cause], row.scale)]),
    [h("b", {}, "Forecast"), (row) => h("b", {}, number(row.value, row.scale))],
  ];
  const fields = [
    { name: series.unit, cell: ([name]) => name },
    ...named.map(([name, row]) => ({
      name: name.replace("Highest ", ""),
      numeric: true,
      cell: ([, text]) => text(row),
    })),
  ];
  return card("What makes up the forecast", table("Parts of the forecast", fields, lines));
}

export function similarDays(series, { product, similar_days: days }) {
  const link = (date) => h("li", {}, h("a", { href: series.link("forecast", { product, date }) }, longDateText(date)));
  const listed = h("ul", { class: "days" }, days.toReversed().map(link));
  return card("Similar days", muted("A copy of the model was retrained on these days first."), listed);
}

export function similarDaysSwitch({ similar_days: days }, choice) {
  const attributes = { type: "button", class: "small", onclick: () => choice.set("similar", !days.length) };
  return h("button", attributes, days.length ? "Forecast without similar days" : "Retrain on similar days");
}
