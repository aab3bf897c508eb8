// Labelled controls, and buttons and forms that do work.

import { h, uniqueId } from "../lib/dom.js";
import { failure } from "./feedback.js";

export function field(label, control, help) {
  control.id = uniqueId();
  const hint = help && h("small", { id: uniqueId(), class: "muted" }, help);
  if (hint) control.setAttribute("aria-describedby", hint.id);
  return h("div", { class: "field" }, h("label", { for: control.id }, label), control, hint);
}

export const fields = (...content) => h("div", { class: "fields" }, content);
export const actions = (...content) => h("div", { class: "actions" }, content);
export const checkbox = (label, input) => h("label", { class: "check" }, input, label);

/** Null for an empty control. */
export function valueOf(control) {
  if (!control.value.trim()) return null;
  return control.type === "number" ? control.valueAsNumber : control.value.trim();
}

export const idsIn = (control) => control.value.split(/[\s,]+/).filter(Boolean);
export const zoneNames = () => ["UTC", ...Intl.supportedValuesOf("timeZone")];

export function suggestions(values) {
  const options = values.map((value) => h("option", { value }));
  return h("datalist", { id: uniqueId() }, options);
}

export function coordinates(place) {
  const input = (name, most) =>
    h("input", { type: "number", step: "any", min: -most, max: most, value: place?.[name] });
  return { latitude: input("latitude", 90), longitude: input("longitude", 180) };
}

/** `choices` are [value, text] pairs. */
export function select(choices, chosen, attributes = {}) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  return h("select", attributes, choices.map(option));
}

/** Radio buttons that look like one switch. */
export function segments(label, choices, chosen, onchoice) {
  const name = uniqueId();
  const segment = ([value, text]) => {
    const input = h("input", { type: "radio", name, checked: value === chosen, onchange: () => onchoice(value) });
    return h("label", {}, input, h("span", {}, text));
  };
  return h("div", { class: "segments", role: "radiogroup", "aria-label": label }, choices.map(segment));
}

/** `work` runs once at a time, and its error shows at the foot of the block that holds the button. */
export function button(text, work, attributes = {}) {
  const element = h("button", { type: "button", ...attributes, onclick: () => attempt(element, work) }, text);
  return element;
}

export function form(text, work, ...content) {
  const submit = h("button", { class: "primary" }, text);
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(submit, work);
  };
  return h("form", { class: "stack", onsubmit }, content, actions(submit));
}

async function attempt(control, work) {
  if (control.ariaDisabled === "true") return;
  const block = control.closest(".stack, .card");
  block.querySelector(":scope > .refusal")?.remove();
  // Not `disabled`, which would take the focus away.
  control.ariaDisabled = "true";
  try {
    await work();
  } catch (error) {
    const message = failure(error);
    message.classList.add("refusal");
    block.append(message);
    message.scrollIntoView({ block: "nearest" });
  } finally {
    control.ariaDisabled = "false";
  }
}
