// The controls that say when load changes, and by how much.

import { iso, seconds } from "../lib/clock.js";
import { h } from "../lib/dom.js";
import { field, select } from "../parts/forms.js";

/** A time on a series' clock, at first the start of `date`. */
export function timeInput(clock, date) {
  const input = h("input", { type: "datetime-local", required: true, value: `${date}T00:00` });
  return { input, read: () => iso(clock.instant(seconds(`${input.value}Z`))) };
}

/** `read` gives the API's `add` or `scale`. */
export function changeFields(unit) {
  const size = h("input", { type: "number", step: "any", required: true });
  const kind = select(Object.entries({ add: unit, scale: "%" }), "add");
  return {
    fields: [field("Change", size, "Negative for less load."), field("Measured in", kind)],
    read: () => (kind.value === "add" ? { add: size.valueAsNumber } : { scale: 1 + size.valueAsNumber / 100 }),
  };
}
