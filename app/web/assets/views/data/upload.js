// Drop a file, see how it will be read, correct that, and confirm.

import { get, post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { fixed, titled } from "../../lib/format.js";
import { stack } from "../../parts/blocks.js";
import { failure, notice, prose, region, toast } from "../../parts/feedback.js";
import { actions, button } from "../../parts/forms.js";
import { ReadingOptions } from "./reading_options.js";
import { readingReport, valueText } from "./reading_report.js";

/**
 * `kind` is load, weather or input. `target` has the `path` to send to, that of its `route` in the API's
 * description, and any fixed `query`.
 */
export function uploader(series, kind, stored, target = ofSeries(series, kind)) {
  const element = h("div", { class: "stack uploader" });
  const input = h("input", { type: "file", class: "visually-hidden", "aria-label": `${titled(kind)} file` });
  const words = [
    h("strong", {}, `Drop ${kind === "input" ? "an" : "a"} ${kind} file here, or choose one`),
    h("small", {}, "CSV, Excel, JSON, Parquet or a meter’s export, zipped or not"),
  ];
  const zone = h("label", { class: "drop" }, input, words);

  function choose(file) {
    zone.classList.remove("over");
    if (!file) return;
    const cancel = () => {
      input.value = "";
      fill(element, zone);
      input.focus();
    };
    const heading = h("h3", { tabindex: -1 }, file.name);
    const body = region(() => review(series, kind, file, target, stored, cancel));
    fill(element, h("section", { class: "stack review", "aria-label": `Reading of the ${kind} file` }, heading, body));
    heading.focus();
  }

  input.addEventListener("change", () => choose(input.files[0]));
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => choose(event.dataTransfer.files[0]));
  return fill(element, zone);
}

const ofSeries = (series, kind) => ({ path: `${series.path}/${kind}`, route: `/v1/series/{series_id}/${kind}` });

/** The file can be read in several ways, so the user is asked which. */
function question({ message, choices }, options) {
  const answer = (value) => {
    const onclick = () => options.choose(choices.parameter, value);
    return h("button", { type: "button", onclick }, valueText(choices.parameter, value));
  };
  const text = message.replace(/ with `\w+`(, such as .*)?\.$/, ".");
  return [notice("info", null, prose(text)), actions(choices.values.map(answer))];
}

async function review(series, kind, file, { path, route, query: given = {} }, stored, cancel) {
  const { parameters } = (await get("openapi.json")).paths[route].post;
  const open = parameters.filter(({ name }) => !(name in given));
  const options = new ReadingOptions(open, series.clock, () => reading.reload());
  let latest = 0;
  let checked = null;

  // What is stored is read with the very options whose report is on show.
  async function store() {
    const { added, replaced, unchanged } = await post(path, file, checked);
    const counts = Object.entries({ added, replaced, unchanged }).map(
      ([name, amount]) => `${fixed(amount, 0)} ${name}`,
    );
    toast(`${titled(kind)} stored: ${counts.join(", ")}.`);
    await stored();
  }

  const confirm = button(`Store ${kind}`, store, { class: "primary" });
  const reading = region(async () => {
    const [turn, query] = [++latest, { ...options.query, ...given }];
    confirm.disabled = true;
    try {
      const report = await post(path, file, { ...query, dry_run: true });
      if (turn !== latest) return null;
      [checked, confirm.disabled] = [query, false];
      options.suggest(report);
      return readingReport(series, report);
    } catch (error) {
      if (error.choices) return question(error, options);
      if (turn === latest) options.pointAt(error.message);
      return failure(error);
    }
  }, "Reading the file…");
  return [
    reading,
    options.element,
    stack(actions(confirm, h("button", { type: "button", onclick: cancel }, "Cancel"))),
  ];
}
