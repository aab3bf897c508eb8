// A forecaster's corrections: those that a forecast carries, their history, and making one.

import { get, post, remove } from "../../lib/api.js";
import { addDays, stampText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { fixed, signed } from "../../lib/format.js";
import { badge, card, disclosure, muted, records } from "../../parts/blocks.js";
import { notice, toast } from "../../parts/feedback.js";
import { button, field, fields, form } from "../../parts/forms.js";
import { changeFields, timeInput } from "../change_fields.js";

const LISTED = 50;
const UNPUBLISHED = "Record a forecast to give it to dispatch.";

const periodText = ({ start, end }) => `${stampText(start)} to ${stampText(end)}`;

function sizeText({ add, scale }, unit) {
  return add == null ? `${scale < 1 ? "" : "+"}${fixed(100 * (scale - 1), 1)}%` : `${signed(add)} ${unit}`;
}

export function adjustedNotices({ adjustments = [], series, unit }) {
  return adjustments.map((each) => {
    const part = each.series !== series && ` in ${each.series}`;
    return notice("info", "Adjusted.", sizeText(each, unit), part, `, ${periodText(each)}: `, each.reason);
  });
}

export async function adjustmentsCard(page) {
  const { items, next } = await get(`${page.series.path}/adjustments`, { limit: LISTED });
  return card(
    { title: "Adjustments", note: "What you know and the model cannot. Later forecasts of the period carry them." },
    items.length > 0 && history(page, items),
    next && muted(`The latest ${LISTED}. The API lists all.`),
    disclosure("Adjust a period", addition(page)),
  );
}

function history({ series, refresh }, items) {
  const who = (time, name) => [stampText(time), name].filter(Boolean).join(", ");
  async function withdraw({ id }) {
    await remove(`${series.path}/adjustments/${id}`);
    toast(`The adjustment is withdrawn. ${UNPUBLISHED}`);
    await refresh();
  }
  const state = (each) =>
    each.withdrawn_at
      ? h("div", { class: "prose" }, badge("Withdrawn"), " ", who(each.withdrawn_at, each.withdrawn_by))
      : button("Withdraw", () => withdraw(each), { class: "small" });
  const listed = [
    { name: "Period", cell: (each) => h("div", { class: "prose" }, periodText(each)) },
    { name: "Change", cell: (each) => sizeText(each, series.unit) },
    { name: "Reason", cell: (each) => h("div", { class: "prose" }, each.reason) },
    { name: "Made", cell: (each) => h("div", { class: "prose" }, who(each.created_at, each.author)) },
    { name: "State", cell: state },
  ];
  return records("Adjustments", listed, items);
}

function addition({ series, refresh }) {
  const [start, end] = [0, 1].map((days) => timeInput(series.clock, addDays(series.nextDay, days)));
  const change = changeFields(series.unit);
  const reason = h("input", { type: "text", maxlength: 200, required: true });

  async function adjust() {
    const body = { start: start.read(), end: end.read(), ...change.read(), reason: reason.value };
    await post(`${series.path}/adjustments`, body);
    toast(`The adjustment is made. ${UNPUBLISHED}`);
    await refresh();
  }

  const period = [field("From", start.input), field("Until", end.input)];
  return form("Adjust", adjust, fields(period, change.fields, field("Reason", reason)));
}
