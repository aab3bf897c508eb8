// Temperature, drawn under a chart of load.

import { all } from "../lib/api.js";
import { HOUR, longDateText, seconds } from "../lib/clock.js";
import { degrees, degreesUnit } from "../lib/degrees.js";
import { fixed } from "../lib/format.js";
import { chart } from "../parts/chart.js";

/** The series' own weather, or else that of its first station: `{label, points}`. */
export async function observedTemperatures(series, span) {
  const station = !series.weather && series.stations[0];
  const points = await all(`${station ? `v1/stations/${station}` : series.path}/weather`, span);
  return { label: station ? `Observed at ${station}` : "Observed", points: temperatures(points) };
}

/** A day's mean stands at its noon. */
export function temperatures(points) {
  const known = points.filter((point) => point.temperature != null);
  const place = (point) => seconds(point.timestamp) + (point.daily_mean ? 12 * HOUR : 0);
  return known.map((point) => [place(point), degrees(point.temperature)]);
}

/** Nothing if there is no temperature. */
export function temperatureChart({ clock }, lines, frame) {
  const drawn = lines.filter((line) => line?.points.length);
  if (!drawn.length) return null;
  const step = Math.max(...drawn.map(({ points }) => usualStep(points)));
  const xText = (x) => `${longDateText(clock.date(x))}, ${clock.time(x)}`;
  const valueText = (value) => fixed(value, 1);
  const only = drawn.length === 1 ? ` · ${drawn[0].label}` : "";
  const words = { label: "Temperature", caption: `Temperature, ${degreesUnit()}${only}`, unit: degreesUnit() };
  return chart({ ...words, ...frame, clock, lines: drawn, step, xText, valueText, height: 130 });
}

/** Weather keeps a step of its own. */
function usualStep(points) {
  const gaps = points.slice(1).map(([x], index) => x - points[index][0]);
  return Math.max(gaps.sort((a, b) => a - b)[gaps.length >> 1] ?? 0, HOUR);
}
