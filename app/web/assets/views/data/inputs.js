// A series' own inputs: numbers that are known ahead, and other people's forecasts.

import { all, remove } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { NONE } from "../../lib/format.js";
import { card, disclosure, records, stack } from "../../parts/blocks.js";
import { ask } from "../../parts/dialog.js";
import { button, field, fields, select, suggestions } from "../../parts/forms.js";
import { uploader } from "./upload.js";

const KINDS = { number: "A number known ahead", forecast: "Another forecast of this load" };

export async function inputsCard({ series, refresh }) {
  const pathOf = (name) => `${series.path}/inputs/${encodeURIComponent(name)}`;
  const inputs = await all(`${series.path}/inputs`);

  async function erase({ name }) {
    const text = "All its values go with it. Retrain any model that has learned from it.";
    if (await ask(`Delete the input ${name}?`, text, "Delete", "danger")) await remove(pathOf(name)).then(refresh);
  }

  const listed = [
    { name: "Name", cell: ({ name }) => name },
    { name: "Kind", cell: ({ kind }) => KINDS[kind] },
    { name: "Values", cell: ({ values }) => (values ? series.spanText(values) : NONE) },
    { name: "Actions", cell: (each) => button("Delete", () => erase(each), { class: "small" }) },
  ];
  return card(
    { title: "Own inputs", note: "Such as a price, school terms, or the operator’s forecast" },
    inputs.length > 0 && records("Own inputs", listed, inputs),
    disclosure("Upload an input", addition(series, inputs, pathOf, refresh)),
  );
}

function addition(series, inputs, pathOf, refresh) {
  const names = suggestions(inputs.map(({ name }) => name));
  const name = h("input", { type: "text", list: names.id, pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]*", required: true });
  const kind = select(Object.entries(KINDS), "number");
  const upload = stack();
  // A file that is on show was checked under the old name and kind, so it is asked for again.
  function offer() {
    kind.value = inputs.find((each) => each.name === name.value)?.kind ?? kind.value;
    const route = "/v1/series/{series_id}/inputs/{name}";
    const target = { path: pathOf(name.value), route, query: { kind: kind.value } };
    upload.replaceChildren(...(name.validity.valid ? [uploader(series, "input", refresh, target)] : []));
  }
  for (const control of [name, kind]) control.addEventListener("input", offer);
  return stack(
    fields(field("Input’s name", name, "Letters, digits and dashes."), field("It holds", kind)),
    names,
    upload,
  );
}
