// Controls for the properties of a JSON Schema, so that a new option or parameter needs no change here.

import { h } from "../lib/dom.js";
import { titled } from "../lib/format.js";
import { prose } from "./feedback.js";
import { field, select } from "./forms.js";

/** `{element, control, read}`. `read` gives undefined while the control is left at its default. */
export function schemaField(name, property, { choices, unset } = {}) {
  const types = (property.anyOf ?? [property]).filter((each) => each.type !== "null");
  const schema = types.length === 1 ? types[0] : {};
  const usual = unset ?? (property.default == null ? "Automatic" : text(property.default));
  const values = choices ?? schema.enum ?? (schema.type === "boolean" ? [true, false] : null);
  let control;
  if (values) {
    control = select([["", usual], ...values.map((value) => [text(value), text(value)])]);
  } else if (schema.type === "integer" || schema.type === "number") {
    const step = schema.type === "integer" ? 1 : "any";
    control = h("input", { type: "number", step, min: schema.minimum, max: schema.maximum, placeholder: usual });
  } else {
    control = h("input", { type: "text", placeholder: usual, spellcheck: "false" });
  }
  const read = () => {
    if (control.value === "") return undefined;
    return schema.type === "string" ? control.value : parsed(control.value);
  };
  return { element: field(titled(name), control, property.description && prose(property.description)), control, read };
}

export function readAll(controls) {
  const values = Object.entries(controls).map(([name, { read }]) => [name, read()]);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}

const text = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** What is not JSON goes as text, and the service says what it expected. */
function parsed(value) {
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}
