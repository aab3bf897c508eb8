// Training a model of any architecture.

import { all, post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { card, disclosure, empty, muted } from "../../parts/blocks.js";
import { toast } from "../../parts/feedback.js";
import { checkbox, field, fields, form, select } from "../../parts/forms.js";
import { jobList } from "../../parts/jobs.js";
import { readAll, schemaField } from "../../parts/schema_fields.js";

export async function architecturesFor(series) {
  return (await all("v1/architectures")).filter((each) => each.resolutions.includes(series.resolution));
}

export function needsLoad(series) {
  return empty("This needs load. ", h("a", { href: series.link("data") }, "Upload a file"));
}

export async function trainingCard({ series, refresh }) {
  if (!series.load) return card("Train", needsLoad(series));
  const trained = (job) => {
    toast("The training is done.");
    history.replaceState(null, "", series.link("models", { model: job.result.model_id }));
    refresh();
  };
  const [architectures, jobs] = await Promise.all([
    architecturesFor(series),
    jobList(series, ["training", "retraining", "search"], trained),
  ]);
  const choices = architectures.map(({ id, default: usual }) => [id, usual ? `${id} (recommended)` : id]);
  const picker = select(choices, architectures.find((each) => each.default)?.id, { onchange: describe });
  const until = h("input", { type: "date" });
  const seed = h("input", { type: "number", min: 0, step: 1, placeholder: "0" });
  const cascade = h("input", { type: "checkbox" });
  const cascadeRow = checkbox("Also tune for the season and month, and promote whatever wins a trial", cascade);
  const [summary, parameterFields] = [muted(), fields()];
  let parameters;

  function describe() {
    const architecture = architectures.find((each) => each.id === picker.value);
    const properties = Object.entries(architecture.params.properties ?? {});
    parameters = Object.fromEntries(properties.map(([name, property]) => [name, schemaField(name, property)]));
    summary.textContent = architecture.summary;
    cascadeRow.hidden = !architecture.tunable;
    fill(
      parameterFields,
      field("Train until", until, "Only load before this day. By default, all."),
      field("Seed", seed),
      Object.values(parameters).map((each) => each.element),
    );
  }

  async function train() {
    const body = {
      architecture: picker.value,
      params: readAll(parameters),
      train_until: until.value || null,
      seed: Number(seed.value),
    };
    if (!cascade.checked || cascadeRow.hidden) return jobs.watch(await post(`${series.path}/models`, body));
    // The service would tune for next week's month, which is not the one to forecast when the history is old.
    const day = until.value || (series.endedLongAgo && series.nextDay);
    jobs.watch(await post(`${series.path}/retrainings`, { ...body, month: day ? day.slice(0, 7) : null }));
  }

  describe();
  return card(
    "Train",
    form("Train", train, field("Architecture", picker), summary, cascadeRow, disclosure("Settings", parameterFields)),
    jobs,
  );
}
