// A line chart with a legend and a read-out that follows the pointer or the arrow keys.

import { fill, h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { colour, plotOptions } from "./chart_plot.js";

/**
 * `lines` are `{label, colour, points, dashed, dots, band}`. A point is [x, y], or [x, y, low, high] where `band`
 * names the band. A line breaks where points are more than about `step` apart. With a `clock`, x is an instant.
 * `shades` are `{label, colour, start, end}`, and `marks` are `{x, y, text}`. A line is drawn at `now`.
 */
export function chart(spec) {
  const lines = spec.lines.filter((line) => line && line.points.length);
  const shown = { height: 300, shades: [], marks: [], valueText: number, ...spec, lines };
  const data = aligned(lines, spec.step);
  const readout = h("div", { class: "readout", hidden: true });
  const spoken = h("div", { class: "visually-hidden", "aria-live": "polite" });
  const label = `${spec.label}. The arrow keys read out its values.`;
  const canvas = h("div", { class: "plot", tabindex: 0, role: "application", "aria-label": label });
  canvas.style.height = `${shown.height}px`;
  let plot;

  function follow({ cursor, over }) {
    const rows = cursor.idx == null ? [] : readings(shown, data.xs[cursor.idx], data.lookups);
    readout.hidden = !rows.length;
    if (readout.hidden) return;
    fill(readout, h("strong", {}, spec.xText(data.xs[cursor.idx])), rows);
    const x = over.offsetLeft + cursor.left;
    const left = x > canvas.clientWidth / 2 ? x - readout.offsetWidth - 14 : x + 14;
    readout.style.left = `${Math.max(Math.min(left, canvas.clientWidth - readout.offsetWidth), 0)}px`;
  }

  canvas.addEventListener("keydown", (event) => {
    const [first, last] = plot.series[0].idxs;
    const stride = Math.ceil((last - first) / 12);
    const moves = { ArrowLeft: -1, ArrowRight: 1, PageUp: -stride, PageDown: stride, Home: -Infinity, End: Infinity };
    if (!(event.key in moves)) return;
    event.preventDefault();
    const index = Math.max(Math.min((plot.cursor.idx ?? last + 1) + moves[event.key], last), first);
    plot.setCursor({ left: plot.valToPos(data.xs[index], "x"), top: 1 });
    spoken.textContent = readout.innerText;
  });
  canvas.addEventListener("blur", () => plot?.setCursor({ left: -10, top: -10 }));

  const observer = new ResizeObserver(([{ contentRect }]) => {
    const size = { width: contentRect.width, height: shown.height };
    if (plot && !canvas.isConnected) {
      plot.destroy();
      observer.disconnect();
    } else if (plot) plot.setSize(size);
    else if (size.width) plot = new uPlot({ ...plotOptions(shown, follow), ...size }, data.columns, canvas);
  });
  observer.observe(canvas);
  canvas.append(readout);
  return h("figure", { class: "chart" }, legend(shown), canvas, spoken);
}

/** One column of x, then for each line its y and, with a band, its low and high. Null is a gap. */
function aligned(lines, step = Infinity) {
  const known = [...new Set(lines.flatMap((line) => line.points.map(([x]) => x)))].sort((a, b) => a - b);
  const xs = known.flatMap((x, index) => (known[index + 1] - x > 1.6 * step ? [x, x + step] : [x]));
  const lookups = lines.map((line) => new Map(line.points.map((point) => [point[0], point])));
  const columns = lines.flatMap((line, index) =>
    (line.band ? [1, 2, 3] : [1]).map((place) => xs.map((x) => lookups[index].get(x)?.[place] ?? null)),
  );
  return { xs, lookups, columns: [xs, ...columns] };
}

const swatch = (kind, name) => h("i", { class: `swatch ${kind}`, style: { color: colour(name) } });

function readings({ lines, unit, valueText }, x, lookups) {
  return lines.flatMap((line, index) => {
    const [, y, low, high] = lookups[index].get(x) ?? [];
    if (y == null) return [];
    const value = h("b", {}, [valueText(y), unit].filter(Boolean).join(" "));
    const row = h("div", {}, swatch("line", line.colour), line.label, value);
    if (!line.band) return [row];
    const range = h("span", {}, `${valueText(low)} to ${valueText(high)}`);
    return [row, h("div", {}, swatch("area", line.colour), line.band, range)];
  });
}

function legend({ caption, lines, shades }) {
  const entries = new Map();
  for (const line of lines) {
    entries.set(line.label, swatch(line.dashed ? "line dashed" : "line", line.colour));
    if (line.band && !entries.has(line.band)) entries.set(line.band, swatch("area", line.colour));
  }
  for (const shade of shades) if (shade.label) entries.set(shade.label, swatch("area", shade.colour));
  const keys = [...entries].map(([text, key]) => h("span", {}, key, text));
  return h("figcaption", {}, h("strong", {}, caption), entries.size > 1 && keys);
}
