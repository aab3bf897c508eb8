// What a forecast was made from, and what to beware of.

import { stampText } from "../../lib/clock.js";
import { degrees, degreesUnit } from "../../lib/degrees.js";
import { h } from "../../lib/dom.js";
import { fixed } from "../../lib/format.js";
import { notice, warnings } from "../../parts/feedback.js";

export const WEATHER = {
  forecast: "Forecast",
  observed: "Observed",
  climatology: "Climatology",
  supplied: "What-if",
};

/** Climatology needs none here, since it comes with a warning of the service's own. */
export function weatherNotice({ inputs, what_if: whatIf }) {
  if (whatIf)
    return notice("warn", "What-if.", "This was made from weather that a user supplied. It is not what is expected.");
  if (inputs.weather !== "observed") return null;
  return notice(
    "info",
    "Observed weather.",
    "This uses the weather that really came. A forecast made in advance errs more.",
  );
}

/** Each warning once, of forecasts that are shown together. */
export function cautions(forecasts) {
  const unique = new Map(forecasts.flatMap((forecast) => forecast.warnings).map((each) => [each.message, each]));
  return [weatherNotice(forecasts[0]), warnings([...unique.values()])];
}

/** What the licences of fetched weather ask for. */
export function credits(forecast) {
  const link = (text, href) => h("a", { href, target: "_blank", rel: "noreferrer" }, text);
  return (forecast.credits ?? []).map((each) =>
    h("p", { class: "muted" }, link(each.text, each.url), ", ", link(each.licence, each.licence_url)),
  );
}

export function weatherStat({ inputs, weather }) {
  if (!inputs.weather) return { label: "Weather", value: "Not used", note: "The model takes none" };
  const values = (weather ?? []).map((point) => point.temperature).filter((value) => value != null);
  const ends = [Math.min(...values), Math.max(...values)].map((value) => fixed(degrees(value), 1));
  const range = values.length > 0 && `${ends.join(" to ")} ${degreesUnit()}`;
  const usual = inputs.weather === "climatology" && "Normal for the season";
  return { label: "Weather", value: WEATHER[inputs.weather], note: [usual, range] };
}

export function modelStat({ model, inputs, fallback }, peaks) {
  const other = peaks && peaks.model.id !== model.id && `Peaks by ${peaks.model.architecture}`;
  return {
    label: fallback ? "Fallback model" : `Model${model.stage === "offline" ? "" : `, ${model.stage} stage`}`,
    value: model.architecture,
    note: [`Load until ${stampText(inputs.load_until)}`, other],
  };
}
