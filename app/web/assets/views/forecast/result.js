// One forecast, in full.

import { all } from "../../lib/api.js";
import { longDateText } from "../../lib/clock.js";
import { fill, h } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import { badge, card, columns, disclosure, stats, table } from "../../parts/blocks.js";
import { adjustedNotices } from "./adjustments.js";
import { forecastCharts, surroundings } from "./charts.js";
import { explanation, similarDays, similarDaysSwitch } from "./explanation.js";
import { headlines, peakStat, rangeText, rowsOf } from "./figures.js";
import { cautions, credits, modelStat, weatherStat } from "./provenance.js";
import { whatIf } from "./what_if.js";

/**
 * A preview comes with `controls`: the `choice` behind it, `both`, which asks for it and its `peaks` again, and
 * the rows of the outlook for the `meanwhile`.
 */
export async function result(series, forecast, peaks, controls) {
  const rows = rowsOf(forecast, series.clock);
  const [around, canTune] = await Promise.all([surroundings(series, forecast, rows), controls && isTunable(forecast)]);
  around.meanwhile = controls?.meanwhile;
  const named = headlines(forecast, peaks, series.clock);
  const charts = h("div", { class: "stack" });
  const draw = (varied) => fill(charts, forecastCharts(series, forecast, around, peaks ? named : [], varied));
  draw();
  const period = [
    ...new Set([rows[0], rows.at(-1)].map(({ date }) => (series.isAnnual ? date.slice(0, 4) : longDateText(date)))),
  ];
  const state = controls ? badge("Preview, not recorded") : recordedBadge(forecast);
  const tiles = [
    ...named.map((each) => peakStat(series, ...each, period.length > 1)),
    weatherStat(forecast),
    modelStat(forecast, peaks),
  ];
  const canVary = controls && forecast.weather?.some((point) => "temperature" in point);
  return [
    cautions([forecast, peaks].filter(Boolean)),
    adjustedNotices(forecast),
    stats(tiles),
    card(
      {
        title: period.join(" to "),
        actions: [canTune && !series.isAnnual && similarDaysSwitch(forecast, controls.choice), state],
      },
      charts,
      disclosure("Figures", figures(series, forecast, rows)),
      credits(forecast),
    ),
    columns(
      canVary && whatIf(series, forecast, named, controls.both, draw),
      named[0][1].explanation && explanation(series, named),
      forecast.similar_days.length > 0 && similarDays(series, forecast),
    ),
  ];
}

function recordedBadge({ what_if: whatIf, live }) {
  if (whatIf) return badge("What-if", "warn");
  return live ? badge("Recorded", "good") : badge("Trial");
}

async function isTunable({ model }) {
  const architectures = await all("v1/architectures");
  return architectures.some((each) => each.id === model.architecture && each.tunable);
}

function figures(series, forecast, rows) {
  const when = (row) => (forecast.points ? series.intervalText(row.x) : [longDateText(row.date), row.half].join(" "));
  const fields = [
    { name: forecast.points ? "From" : "Day", cell: when },
    !forecast.points && rows[0].at != null && { name: "At", cell: (row) => series.clock.time(row.at) },
    { name: `Forecast, ${series.unit}`, numeric: true, cell: (row) => number(row.value, row.scale) },
    forecast.adjustments?.length > 0 && {
      name: "Model alone",
      numeric: true,
      cell: (row) => number(row.own, row.scale),
    },
    rows[0].band && { name: rows[0].band, numeric: true, cell: rangeText },
  ];
  return table("Forecast figures", fields, rows);
}
