// Who is told of what, and whether it arrives.

import { all, get, post, remove } from "../lib/api.js";
import { stampText } from "../lib/clock.js";
import { h } from "../lib/dom.js";
import { NONE, titled } from "../lib/format.js";
import { badge, card, empty, muted, records, stack } from "../parts/blocks.js";
import { ask } from "../parts/dialog.js";
import { region } from "../parts/feedback.js";
import { button, checkbox, field, fields, form, idsIn, valueOf } from "../parts/forms.js";

const EVENTS = {
  "forecast.issued": "A forecast is issued",
  "forecast.warning": "A forecast has warnings",
  "peak.exceeded": "A high peak is forecast",
  "limit.at_risk": "A limit is likely to be passed",
  "peak.called": "A peak day is called",
  "data.stale": "Load stops coming",
  "job.failed": "A job fails",
};
const TONES = { delivered: "good", pending: "warn", failed: "bad" };
const LISTED = 20;

export async function webhooksPage(refresh) {
  const webhooks = await all("v1/webhooks");
  const title = h("div", {}, h("h1", {}, "Webhooks"), muted("Times are in UTC."));
  return stack(
    h("header", { class: "title" }, title),
    webhooks.map((webhook) => shown(webhook, refresh)),
    addition(refresh),
  );
}

function shown({ id, url, events, series }, refresh) {
  const path = `v1/webhooks/${id}`;
  async function erase() {
    const text = "Its deliveries go with it, and those that are pending are never sent.";
    if (await ask("Delete this webhook?", text, "Delete", "danger")) await remove(path).then(refresh);
  }
  const listed = [
    { name: "When", cell: (each) => stampText(each.created_at) },
    { name: "Event", cell: (each) => EVENTS[each.type] },
    { name: "Series", cell: (each) => each.data.series || NONE },
    { name: "State", cell: (each) => badge(titled(each.status), TONES[each.status]) },
    { name: "Last attempt", cell: (each) => h("div", { class: "prose" }, each.outcome ?? NONE) },
  ];
  const deliveries = region(async () => {
    const { items } = await get(`${path}/deliveries`, { limit: LISTED });
    return items.length ? records("Deliveries", listed, items) : empty("Nothing has been sent yet.");
  });
  const note = `${events.map((event) => EVENTS[event]).join(" · ")}. For ${series?.join(", ") ?? "every series"}.`;
  return card({ title: url, note, actions: button("Delete", erase, { class: "small" }) }, deliveries);
}

function addition(refresh) {
  const url = h("input", { type: "url", required: true, spellcheck: "false" });
  const series = h("input", { type: "text", spellcheck: "false" });
  const peak = h("input", { type: "number", step: "any" });
  const boxes = Object.keys(EVENTS).map((value) => h("input", { type: "checkbox", value, checked: true }));

  async function add() {
    const ids = idsIn(series);
    const { secret } = await post("v1/webhooks", {
      url: url.value,
      events: boxes.filter((box) => box.checked).map((box) => box.value),
      series: ids.length ? ids : null,
      peak_above: valueOf(peak),
    });
    const copy = field("Secret", h("input", { type: "text", readonly: true, value: secret }));
    await ask(
      "Copy the secret now",
      [h("p", {}, "Your receiver checks signatures with it. It is not shown again."), copy],
      "Done",
    );
    await refresh();
  }

  const controls = fields(
    field("Address", url, "The operator must have listed its host."),
    field("Series", series, "Ids with commas between them. Empty for all."),
    field("A high peak is above", peak, "Empty for the last year’s highest load."),
  );
  const ticks = boxes.map((box) => checkbox(EVENTS[box.value], box));
  const events = h("div", { class: "actions checks" }, ticks);
  return card("New webhook", form("Add webhook", add, controls, events));
}
