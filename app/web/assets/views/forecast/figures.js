// A forecast's figures in one shape, whatever its product.

import { dayText, seconds, weekday } from "../../lib/clock.js";
import { FROM_LAST_READING, fixed, number } from "../../lib/format.js";

/**
 * `{x, at, date, half, value, own, low, high, band, explanation, scale}` for each point or peak. `own` is the value
 * before adjustments. `x` is the start of the interval or of the peak's day, and `at` is when the value is expected, or null.
 * `scale` is the same for all, and settles their decimals.
 */
export function rowsOf(forecast, clock) {
  const rows = placed(forecast, clock);
  const scale = Math.max(...rows.map(({ value }) => Math.abs(value)));
  return rows.map((each) => ({ ...each, scale }));
}

function placed(forecast, clock) {
  if (forecast.points) {
    return forecast.points.map((point) => {
      const x = seconds(point.timestamp);
      return row(point, { x, at: x, date: point.timestamp.slice(0, 10), half: halfOf(point.timestamp) });
    });
  }
  return forecast.days.flatMap((day) => {
    const peaks = day.am
      ? [
          [day.am, "AM"],
          [day.pm, "PM"],
        ]
      : [[day]];
    const x = clock.startOf(day.date);
    return peaks.map(([peak, half]) => row(peak, { x, at: peak.time && seconds(peak.time), date: day.date, half }));
  });
}

export const halfOf = (timestamp) => (timestamp.slice(11, 13) < "12" ? "AM" : "PM");
export const highest = (rows) => rows.reduce((best, row) => (row.value > best.value ? row : best));
export const rangeText = ({ low, high, scale }) => `${number(low, scale)} to ${number(high, scale)}`;

export function peakStat(series, label, row, severalDays) {
  const day = severalDays && !series.isAnnual && `${weekday(row.date)} ${dayText(row.date)}`;
  const time = series.isCurve && row.at != null && series.clock.time(row.at);
  const when = day ? [day, time].filter(Boolean).join(", ") : time && `At ${time}`;
  const note = [when, row.band && `${row.band} ${rangeText(row)}`];
  return { label, value: number(row.value, row.scale), unit: series.unit, note };
}

/** The figures that a forecast is known by, as [name, row]. `peaks` is the AM and PM forecast that goes with it. */
export function headlines(forecast, peaks, clock) {
  const source = peaks ?? forecast;
  const rows = rowsOf(source, clock);
  if (source.product === "annual")
    return [...new Set([rows[0], rows.at(-1)])].map((row) => [row.date.slice(0, 4), row]);
  if (FROM_LAST_READING.includes(source.product)) return [["Highest value", highest(rows)]];
  const oneDay = rows[0].date === rows.at(-1).date;
  if (source.product === "daily-peak") return [[oneDay ? "Peak" : "Highest peak", highest(rows)]];
  return ["AM", "PM"].map((half) => {
    const name = source.points ? `Highest ${half} value` : `${oneDay ? "" : "Highest "}${half} peak`;
    return [name, highest(rows.filter((row) => row.half === half))];
  });
}

function row({ value, model_value: own = value, quantiles, explanation }, place) {
  const levels = Object.keys(quantiles).sort((a, b) => a - b);
  const [low, high] = [levels[0], levels.at(-1)];
  let band = null;
  if (levels.length > 1) {
    const centred = Math.abs(Number(low) + Number(high) - 1) < 1e-9;
    band = centred ? `${fixed(100 * (high - low), 1).replace(".0", "")}% band` : `Quantiles ${low} to ${high}`;
  }
  return { ...place, value, own, low: quantiles[low], high: quantiles[high], band, explanation };
}
