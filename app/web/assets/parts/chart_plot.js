// How uPlot draws a chart's lines, axes, shades and marks.

import { timeTicks } from "./time_axis.js";

const TICK_PIXELS = 74;
const style = () => getComputedStyle(document.documentElement);
const font = (size, weight = 400) => `${weight} ${size}px ${style().fontFamily}`;

/** The style sheet owns the colours. Each is #rrggbb, so that two more digits make it translucent. */
export const colour = (name) => style().getPropertyValue(`--${name}`).trim();

export function plotOptions(spec, follow) {
  const series = [{}];
  const bands = [];
  for (const line of spec.lines) {
    const stroke = colour(line.colour);
    series.push({
      stroke,
      width: line.points.length > 1500 ? 1 : 2,
      dash: line.dashed ? [6, 4].map((length) => length * devicePixelRatio) : undefined,
      points: { show: Boolean(line.dots), size: 6, fill: stroke, filter: line.dots ? null : lonePoints },
    });
    if (!line.band) continue;
    const edge = { stroke: `${stroke}00`, width: 1, points: { show: line.points.length === 1, stroke, size: 5 } };
    series.push(edge, { ...edge });
    bands.push({ series: [series.length - 1, series.length - 2], fill: `${stroke}2b` });
  }
  const axis = { stroke: colour("muted"), font: font(12), ticks: { show: false }, gap: 8 };
  const grid = { stroke: colour("grid"), width: 1 };
  const values = (_, splits) => splits.map((value) => value.toLocaleString("en-US", { maximumSignificantDigits: 8 }));
  return {
    series,
    bands,
    legend: { show: false },
    padding: [10, 38, 0, 0],
    scales: { x: { time: false, ...(spec.range && { range: spec.range }) }, y: { range: verticalRange(spec) } },
    axes: [
      { ...axis, grid, size: 30, gap: 12, ...(spec.clock ? timeAxis(spec) : plainAxis(spec)) },
      { ...axis, grid, size: axisWidth, space: spec.height < 200 ? 20 : 36, values },
    ],
    cursor: { y: false, drag: { x: false, y: false }, points: { size: 7 } },
    hooks: {
      drawAxes: [(plot) => drawShades(plot, spec.shades), (plot) => drawNow(plot, spec.now)],
      draw: [(plot) => drawMarks(plot, spec.marks)],
      setCursor: [follow],
    },
  };
}

/** Wide enough for six characters, so that charts above one another line up, and wider only where needed. */
const axisWidth = (_, labels) => 12 + 7 * Math.max(6, ...(labels ?? []).map((label) => label.length));

/** A reading with gaps on both sides has no line to show it. */
function lonePoints(plot, index) {
  const values = plot.data[index];
  const lone = [...values.keys()].filter(
    (at) => values[at] != null && values[at - 1] == null && values[at + 1] == null,
  );
  return lone.length ? lone : null;
}

function verticalRange({ marks, fromZero }) {
  return (_, low, high) => {
    const top = Math.max(high, ...marks.map((mark) => mark.y));
    const [bottom, padded] = uPlot.rangeNum(low, top, marks.length ? 0.15 : 0.1, true);
    return [fromZero ? Math.min(bottom, 0) : bottom, padded];
  };
}

function timeAxis({ clock, step = 0 }) {
  let labels;
  return {
    splits(plot, _, start, end) {
      labels = new Map(timeTicks(clock, start, end, (plot.width - 60) / TICK_PIXELS, step));
      return [...labels.keys()];
    },
    values: (_, splits) => splits.map((instant) => labels.get(instant)),
  };
}

function plainAxis({ xText, increments }) {
  return { space: 56, incrs: increments, values: (_, splits) => splits.map(xText) };
}

function drawShades(plot, shades) {
  const { ctx, bbox } = plot;
  ctx.save();
  for (const shade of shades) {
    const left = Math.max(plot.valToPos(shade.start, "x", true), bbox.left);
    const right = Math.min(plot.valToPos(shade.end, "x", true), bbox.left + bbox.width);
    // A single interval must show in a chart of years.
    const spare = Math.max(4 * devicePixelRatio - (right - left), 0);
    ctx.fillStyle = colour(shade.colour) + (shade.label ? "55" : "0a");
    if (right >= left) ctx.fillRect(left - spare / 2, bbox.top, right - left + spare, bbox.height);
  }
  ctx.restore();
}

function drawNow(plot, now) {
  if (!(now > plot.scales.x.min && now < plot.scales.x.max)) return;
  const { ctx, bbox } = plot;
  const left = Math.round(plot.valToPos(now, "x", true));
  ctx.save();
  Object.assign(ctx, { font: font(12 * devicePixelRatio), textAlign: "left", textBaseline: "top" });
  ctx.fillStyle = colour("muted");
  ctx.fillRect(left, bbox.top, devicePixelRatio, bbox.height);
  ctx.fillText("Now", left + 5 * devicePixelRatio, bbox.top + 2 * devicePixelRatio);
  ctx.restore();
}

function drawMarks(plot, marks) {
  const { ctx } = plot;
  ctx.save();
  Object.assign(ctx, { font: font(12 * devicePixelRatio, 600), textAlign: "center", textBaseline: "bottom" });
  ctx.fillStyle = colour("ink");
  for (const { x, y, text } of marks) {
    const [left, top] = [plot.valToPos(x, "x", true), plot.valToPos(y, "y", true)];
    ctx.beginPath();
    ctx.arc(left, top, 3.5 * devicePixelRatio, 0, 2 * Math.PI);
    ctx.fill();
    ctx.fillText(text, left, top - 7 * devicePixelRatio);
  }
  ctx.restore();
}
