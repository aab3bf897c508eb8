// Changes of level: those that screening found, and a user's word on them.

import { post, remove } from "../../lib/api.js";
import { stampText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { NONE, fixed, signed } from "../../lib/format.js";
import { card, disclosure, records } from "../../parts/blocks.js";
import { toast } from "../../parts/feedback.js";
import { actions, button, field, fields, form, valueOf } from "../../parts/forms.js";
import { changeFields, timeInput } from "../change_fields.js";

const FOUND = {
  followed: "Has held, and is followed",
  undecided: "A fault or a change: the band covers both",
  unconfirmed: "Not followed until it is confirmed",
};
const VERDICTS = { change: "Declared a change", fault: "Declared a fault", real: "Declared real" };

export function levelsCard({ series, refresh }, { items: decisions, found }) {
  const path = `${series.path}/level-changes`;
  async function decide(decision) {
    await post(path, decision);
    toast("It counts from the next forecast on.");
    await refresh();
  }

  const small = (text, work) => button(text, work, { class: "small" });
  const verdicts = ({ id, start }) =>
    id
      ? small("Withdraw", () => remove(`${path}/${id}`).then(refresh))
      : actions(
          small("It is a change", () => decide({ verdict: "change", start })),
          small("It is a fault", () => decide({ verdict: "fault", start })),
        );
  const state = (each) =>
    each.id ? [VERDICTS[each.verdict], each.reason].filter(Boolean).join(": ") : FOUND[each.status];
  const listed = [
    { name: "From", cell: (each) => stampText(each.start) },
    { name: "Size", cell: (each) => sizeText(each, series.unit) },
    { name: "State", cell: (each) => h("div", { class: "prose" }, state(each)) },
    { name: "Actions", cell: verdicts },
  ];
  const rows = [...found.filter((each) => each.status !== "declared"), ...decisions];
  rows.sort((a, b) => b.start.localeCompare(a.start));
  return card(
    {
      title: "Changes of level",
      note: "Lasting steps, such as a transfer of load. Earlier load is restated to match.",
    },
    rows.length > 0 && records("Changes of level", listed, rows),
    disclosure("Announce a change", announcement(series, decide)),
  );
}

function sizeText({ scale, add }, unit) {
  if (scale == null) return NONE;
  return [scale !== 1 && `× ${fixed(scale, 2)}`, add !== 0 && `${signed(add)} ${unit}`].filter(Boolean).join(" ");
}

function announcement(series, decide) {
  const [start, change] = [timeInput(series.clock, series.nextDay), changeFields(series.unit)];
  const reason = h("input", { type: "text", maxlength: 200 });
  const announce = () => decide({ verdict: "change", start: start.read(), ...change.read(), reason: valueOf(reason) });
  return form("Announce", announce, fields(field("From", start.input), change.fields, field("Reason", reason)));
}
