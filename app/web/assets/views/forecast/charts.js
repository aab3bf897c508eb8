// A forecast drawn after the load that led up to it, with temperature below.

import { all, get } from "../../lib/api.js";
import { DAY, HOUR, addDays, longDateText, now, seconds } from "../../lib/clock.js";
import { chart } from "../../parts/chart.js";
import { setAsideShades } from "../data/findings.js";
import { observedTemperatures, temperatureChart, temperatures } from "../temperature.js";
import { halfOf, rowsOf } from "./figures.js";
import { WEATHER } from "./provenance.js";

const DAYS_BEFORE = { "day-ahead": 2, "week-ahead": 7, intraday: 1, outlook: 2, "am-pm": 21, "daily-peak": 21 };
const WHOLE = 0.9;
const PHONE = "(max-width: 640px)";
const qualities = new WeakMap();

/** The readings before a forecast and, where they have come in, during it. */
export async function surroundings(series, forecast, rows) {
  if (series.isAnnual) return { load: await all(`${series.path}/load`), weather: { points: [] } };
  const before = Math.ceil(DAYS_BEFORE[forecast.product] / (matchMedia(PHONE).matches ? 2 : 1));
  const span = { start: addDays(rows[0].date, -before), end: addDays(rows.at(-1).date, 1) };
  const [load, weather, marked] = await Promise.all([
    all(`${series.path}/load`, span),
    observedTemperatures(series, span),
    markedPeriods(series, span),
  ]);
  return { load, weather, marked, start: series.clock.startOf(span.start) };
}

/** Holidays, and readings that screening set aside. */
async function markedPeriods(series, { start, end }) {
  const { clock, path } = series;
  // The report covers the whole history, so one serves every day that is looked at.
  if (!qualities.has(series)) qualities.set(series, await get(`${path}/quality`));
  const holidays = await all(`${path}/holidays`, { start, days: (seconds(end) - seconds(start)) / DAY });
  const holiday = ({ date }) => ({ start: clock.startOf(date), end: clock.startOf(addDays(date, 1)) });
  const periods = [
    ...holidays.map((each) => ({ ...holiday(each), label: each.name ?? "Holiday", colour: "holiday" })),
    ...setAsideShades(qualities.get(series)),
  ];
  return periods.filter((each) => each.end > clock.startOf(start) && each.start < clock.startOf(end));
}

/** `named` peaks are marked on the curve. `varied` is a what-if: `{forecast, label}`. */
export function forecastCharts(series, forecast, around, named, varied) {
  const { clock, unit } = series;
  const rows = rowsOf(forecast, clock);
  const step = forecast.points ? series.step : DAY;
  const isCurve = step < DAY;
  const first =
    around.start ?? (around.load.length ? Math.min(seconds(around.load[0].timestamp), rows[0].x) : rows[0].x);
  const margin = series.isAnnual ? step / 2 : 0;
  // A day's peak stands at the middle of its day, above that day's temperature.
  const shift = forecast.points ? 0 : DAY / 2;
  const range = [first - margin, rows.at(-1).x + (series.isAnnual ? margin : step)];
  const shades = [{ start: rows[0].x - margin, end: range[1], colour: "forecast" }];
  const halves = forecast.product === "am-pm" ? ["AM", "PM"] : [null];

  const lines = halves.flatMap((half) => {
    const points = (all) =>
      all.filter((row) => !half || row.half === half).map((row) => [row.x + shift, row.value, row.low, row.high]);
    const name = (text) => (half ? `${text} ${half}` : text);
    const actual = forecast.points
      ? around.load.map((point) => [seconds(point.timestamp), point.value])
      : dailyPeaks(series, around.load, half).map(([x, peak]) => [x + shift, peak]);
    const tone = half === "AM" ? "-am" : "";
    return [
      { label: name("Actual"), colour: `actual${tone}`, points: actual, dots: !isCurve },
      { label: name("Forecast"), colour: `forecast${tone}`, points: points(rows), band: rows[0].band, dots: !isCurve },
      around.meanwhile && {
        label: "Outlook",
        colour: "forecast-am",
        points: points(around.meanwhile.filter((row) => row.x >= first && row.x < rows[0].x)),
      },
      forecast.adjustments?.length > 0 && {
        label: name("Model alone"),
        colour: "muted",
        points: points(rows.map((row) => ({ ...row, value: row.own }))),
        dashed: true,
      },
      varied && {
        label: name(varied.label),
        colour: "what-if",
        points: points(rowsOf(varied.forecast, clock)),
        dashed: true,
      },
    ];
  });
  const marks = named
    .filter(([, row]) => row.at != null)
    .map(([, row]) => ({ x: row.at, y: row.value, text: row.half }));
  const xText = (x) => (forecast.points ? series.intervalText(x) : longDateText(clock.date(x)));
  const caption = `${forecast.points ? "Load" : "Peak load"}, ${unit}`;
  return [
    chart({
      label: "Forecast and actual load",
      caption,
      unit,
      clock,
      step,
      range,
      lines,
      shades: [...shades, ...(around.marked ?? [])],
      marks,
      now: series.isAnnual ? undefined : now(),
      xText,
      height: 280,
    }),
    weatherChart(series, forecast, around, varied, { range, shades }),
  ];
}

function weatherChart(series, forecast, around, varied, frame) {
  const used = temperatures(forecast.weather ?? []);
  const observed = around.weather.points.filter(([x]) => !used.length || x < used[0][0]);
  const lines = [
    { label: around.weather.label, colour: "actual", points: observed },
    { label: `Used: ${WEATHER[forecast.inputs.weather]?.toLowerCase()}`, colour: "temperature", points: used },
    varied && { label: varied.label, colour: "what-if", points: temperatures(varied.forecast.weather), dashed: true },
  ];
  return temperatureChart(series, lines, frame);
}

/** The highest reading of each day or half day that is all but whole: one that is under way may not have peaked. */
function dailyPeaks(series, load, half) {
  const days = new Map();
  for (const { timestamp, value } of load) {
    if (half && halfOf(timestamp) !== half) continue;
    const date = timestamp.slice(0, 10);
    days.set(date, [...(days.get(date) ?? []), value]);
  }
  const needed = (WHOLE * (half ? 12 : 24) * HOUR) / series.step;
  const whole = [...days].filter(([, values]) => values.length >= needed);
  return whole.map(([date, values]) => [series.clock.startOf(date), Math.max(...values)]);
}
