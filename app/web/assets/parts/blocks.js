// The blocks that views are laid out with.

import { h } from "../lib/dom.js";

/** `head` is a title, or `{title, note, actions}`. */
export function card(head, ...content) {
  const { title, note, actions } = typeof head === "string" ? { title: head } : head;
  const words = h("div", {}, h("h2", {}, title), note && h("p", { class: "muted" }, note));
  const header = h("header", {}, words, actions && h("div", { class: "actions" }, actions));
  return h("section", { class: "card", "aria-label": title }, header, content);
}

export const stack = (...content) => h("div", { class: "stack" }, content);
export const columns = (...content) => h("div", { class: "columns" }, content);
export const muted = (...content) => h("p", { class: "muted" }, content);
/** A figure with a small note under it, if there is one. */
export const noted = (figure, note) => [figure, note && h("div", {}, h("small", { class: "muted" }, note))];
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);
export const empty = (...content) => h("p", { class: "empty" }, content);
export const disclosure = (summary, ...content) => h("details", {}, h("summary", {}, summary), content);

/** Each of `items` is `{label, value, unit, note}`, or false. A note may be a list of phrases. */
export function stats(items, kind = "tiles") {
  const stat = ({ label, value, unit, note }) =>
    h(
      "div",
      {},
      h("dt", {}, label),
      h("dd", { class: "figure" }, value, unit && h("small", {}, ` ${unit}`)),
      note &&
        h(
          "dd",
          { class: "muted" },
          [note].flat().map((part) => part && h("span", {}, part)),
        ),
    );
  return h("dl", { class: `stats ${kind}` }, items.filter(Boolean).map(stat));
}

export function facts(pairs) {
  const known = Object.entries(pairs).filter(([, value]) => value != null);
  const fact = ([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h("dl", { class: "facts" }, known.map(fact));
}

/** Each of `fields` is `{name, cell(row), numeric}`, or false. A wide table scrolls, by keyboard too. */
export function table(label, fields, rows) {
  const shown = fields.filter(Boolean);
  const kind = (field) => (field.numeric ? "numeric" : null);
  const head = shown.map((field) => h("th", { scope: "col", class: kind(field) }, field.name));
  const cells = (row) =>
    shown.map((field) => h("td", { class: kind(field), "data-name": field.name }, field.cell(row)));
  const body = h(
    "tbody",
    {},
    rows.map((row) => h("tr", {}, cells(row))),
  );
  const whole = h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, head)), body);
  return h("div", { class: "table", tabindex: 0, role: "group", "aria-label": label }, whole);
}

/** A table of things with actions. On a phone each row becomes a block, so that no button is out of sight. */
export function records(label, fields, rows) {
  const element = table(label, fields, rows);
  element.classList.add("records");
  return element;
}
