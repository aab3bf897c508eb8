// The controls that correct how a file is read: one for each query parameter of the upload.

import { iso, now, seconds } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { disclosure, stack } from "../../parts/blocks.js";
import { field, fields, select } from "../../parts/forms.js";
import { readAll, schemaField } from "../../parts/schema_fields.js";

const EXTREMES = ["temperature_min", "temperature_max"];
const VARIABLES = ["temperature", "humidity", "wind_speed", "cloud_cover", "radiation", ...EXTREMES];
const FIRST = ["column", "unit", "temperature", "temperature_unit", "timezone", "stamp"];
const UNSET = "Detect";

export class ReadingOptions {
  #schemas;
  #controls = {};
  #details;
  #issue;

  constructor(parameters, clock, changed) {
    const taken = parameters.filter((each) => each.in === "query" && each.name !== "dry_run");
    this.#schemas = Object.fromEntries(
      taken.map((each) => [each.name, { description: each.description, ...each.schema }]),
    );
    const names = [...new Set([...FIRST, ...Object.keys(this.#schemas)])].filter((name) => name in this.#schemas);
    for (const name of names.filter((name) => name !== "issued_at")) {
      this.#controls[name] = schemaField(name, this.#schemas[name], { unset: name === "where" ? "All rows" : UNSET });
    }
    this.#issue = "issued_at" in this.#schemas ? issueFields(clock) : null;
    this.#details = disclosure(
      "Correct the reading",
      fields(Object.values(this.#controls).map((each) => each.element)),
    );
    this.element = stack(this.#issue?.element, this.#details);
    this.element.addEventListener("change", changed);
  }

  get query() {
    return { ...readAll(this.#controls), issued_at: this.#issue?.read() };
  }

  /** Once the file's headers are known, columns are picked rather than typed. */
  suggest({ headers }) {
    for (const [name, old] of Object.entries(this.#controls)) {
      old.element.classList.remove("wanted");
      if (name !== "column" && !VARIABLES.includes(name)) continue;
      const offered = [...headers, ...(name === "column" ? [] : ["none"]), old.control.value];
      const choices = [...new Set(offered.filter(Boolean))];
      const picker = schemaField(name, this.#schemas[name], { choices, unset: UNSET });
      const focused = document.activeElement === old.control;
      picker.control.value = old.control.value;
      old.element.replaceWith(picker.element);
      this.#controls[name] = picker;
      if (focused) picker.control.focus();
    }
  }

  /** A condition on rows is added to those that are there. */
  choose(name, value) {
    const { control, read } = this.#controls[name];
    const earlier = name === "where" ? [read() ?? []].flat() : [];
    // A list of columns may be that of another sheet.
    if (control.options && ![...control.options].some((each) => each.value === value)) {
      control.append(h("option", { value }, value));
    }
    control.value = earlier.length ? JSON.stringify([...earlier, value]) : value;
    control.dispatchEvent(new Event("change", { bubbles: true }));
  }

  /** A refusal names, in backticks, the options that could settle it. */
  pointAt(message) {
    this.#details.open = true;
    for (const [name, { element }] of Object.entries(this.#controls)) {
      element.classList.toggle("wanted", message.includes(`\`${name}\``));
    }
  }
}

function issueFields(clock) {
  const time = h("input", { type: "datetime-local", value: iso(clock.wall(now())).slice(0, 16) });
  const issued = field("Issued at", time, "On the series’ clock.");
  const onchange = () => (issued.hidden = !kind.value);
  const kind = select(
    [
      ["", "Observations"],
      ["forecast", "A weather forecast"],
    ],
    "",
    { onchange },
  );
  issued.hidden = true;
  const read = () => {
    if (!kind.value) return undefined;
    // An empty time goes as it is and is refused, since without one a forecast would be stored as observed.
    return time.value && iso(clock.instant(seconds(`${time.value}Z`)));
  };
  return { element: fields(field("The file holds", kind), issued), read };
}
