// Periods that a user keeps out of training, such as a blackout.

import { post, remove } from "../../lib/api.js";
import { addDays, stampText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { NONE } from "../../lib/format.js";
import { card, disclosure, records } from "../../parts/blocks.js";
import { toast } from "../../parts/feedback.js";
import { button, field, fields, form } from "../../parts/forms.js";

export function exclusionsCard({ series, refresh }, exclusions) {
  const path = `${series.path}/exclusions`;
  const [first, last] = [0, 1].map(() => h("input", { type: "date", required: true }));
  const reason = h("input", { type: "text", maxlength: 200 });

  async function exclude() {
    await post(path, { start: first.value, end: addDays(last.value, 1), reason: reason.value.trim() || null });
    toast("The period is excluded. Train again for models to forget it.");
    await refresh();
  }

  const include = ({ id }) => button("Remove", () => remove(`${path}/${id}`).then(refresh), { class: "small" });
  const listed = [
    { name: "Period", cell: ({ start, end }) => `${stampText(start)} to ${stampText(end)}` },
    { name: "Reason", cell: (each) => each.reason ?? NONE },
    { name: "Actions", cell: include },
  ];
  return card(
    { title: "Excluded periods", note: "A blackout or a meter fault, kept out of training, inputs and scores" },
    exclusions.length > 0 && records("Excluded periods", listed, exclusions),
    disclosure(
      "Exclude a period",
      form("Exclude", exclude, fields(field("First day", first), field("Last day", last), field("Reason", reason))),
    ),
  );
}
