// The forecast under other temperatures. It is drawn beside the real one, and is never recorded or downloaded.

import { degreesPerCelsius, degreesUnit } from "../../lib/degrees.js";
import { h } from "../../lib/dom.js";
import { number, signed } from "../../lib/format.js";
import { card, facts, muted } from "../../parts/blocks.js";
import { region, warnings } from "../../parts/feedback.js";
import { headlines } from "./figures.js";

const MOST_CELSIUS = 10;
const degreesText = (degrees) => `${degrees < 0 ? "−" : "+"}${Math.abs(degrees)} ${degreesUnit()}`;

export function whatIf(series, forecast, named, both, draw) {
  const most = MOST_CELSIUS * degreesPerCelsius();
  const limits = { min: -most, max: most, step: 1, value: 0 };
  const slider = h("input", { type: "range", "aria-label": `Change in temperature, ${degreesUnit()}`, ...limits });
  const shown = h("strong", {}, degreesText(0));
  let latest = 0;

  const outcome = region(async () => {
    const [turn, degrees] = [++latest, slider.valueAsNumber];
    if (!degrees) {
      if (turn > 1) draw();
      return muted("Move the slider to see the load if each hour forecast were warmer or colder. Nothing is recorded.");
    }
    const weather = forecast.weather.map(({ timestamp, temperature }) => ({
      timestamp,
      temperature: temperature + degrees / degreesPerCelsius(),
    }));
    const [varied, peaks] = await both({ weather }).catch((error) => {
      if (turn === latest) draw();
      throw error;
    });
    if (turn === latest) draw({ forecast: varied, label: `What if ${degreesText(degrees)}` });
    const changes = headlines(varied, peaks, series.clock).map(([name, { value, scale }], index) => {
      const change = signed(value - named[index][1].value, scale);
      return [name, `${number(value, scale)} ${series.unit} (${change})`];
    });
    const known = new Set(forecast.warnings.map(({ code }) => code));
    return [
      facts(Object.fromEntries(changes)),
      warnings(varied.warnings.filter(({ code }) => !known.has(code))),
      muted("The dashed line in the chart. A what-if is not a forecast, and is not recorded."),
    ];
  });
  outcome.ariaLive = "polite";
  slider.addEventListener("input", () => (shown.textContent = degreesText(slider.valueAsNumber)));
  slider.addEventListener("change", outcome.reload);
  return card("What if the temperature changes?", h("div", { class: "slider" }, slider, shown), outcome);
}
