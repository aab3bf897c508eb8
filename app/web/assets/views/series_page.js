// The frame around a series' views.

import { get, seriesPath } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { Series } from "../lib/series.js";
import { muted, stack } from "../parts/blocks.js";
import { region } from "../parts/feedback.js";
import { backtestsView } from "./backtests/view.js";
import { dataView } from "./data/view.js";
import { forecastView } from "./forecast/view.js";
import { modelsView } from "./models/view.js";
import { reviewView } from "./review.js";
import { schedulesView } from "./schedules.js";

const TABS = new Map([
  ["forecast", ["Forecast", forecastView]],
  ["review", ["Review", reviewView]],
  ["data", ["Data", dataView]],
  ["models", ["Models", modelsView]],
  ["backtests", ["Backtests", backtestsView]],
  ["schedules", ["Schedules", schedulesView]],
]);

/**
 * A view gets the series, the address' query, and `refresh`, which builds the page anew after a change. Then the
 * page is wanted `whole`, so that it keeps its height and the user's place.
 */
export async function seriesPage(id, wanted, query, refresh, whole) {
  const series = new Series(await get(seriesPath(id)));
  const current = TABS.has(wanted) ? wanted : "forecast";
  const link = ([tab, [name]]) => h("a", { href: series.link(tab), "aria-current": tab === current && "page" }, name);
  const header = h(
    "header",
    { class: "title tabbed" },
    h("div", {}, h("h1", {}, series.title), muted(series.summary)),
    h("nav", { class: "tabs", "aria-label": "Views of the series" }, [...TABS].map(link)),
  );
  const body = region(() => TABS.get(current)[1]({ series, query, refresh }));
  if (whole) await body.built;
  return stack(header, body);
}
