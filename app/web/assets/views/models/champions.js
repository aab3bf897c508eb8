// Which model serves each product, and the decisions that led there.

import { post } from "../../lib/api.js";
import { stampText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { NONE, count, leftOutNote, number, titled } from "../../lib/format.js";
import { badge, card, empty, records, table } from "../../parts/blocks.js";
import { ask } from "../../parts/dialog.js";
import { toast } from "../../parts/feedback.js";
import { button } from "../../parts/forms.js";

export function championsCard({ series, refresh }, champions, name) {
  if (!champions.length)
    return card("Champions", empty("The first model that can serve a product becomes its champion."));
  const pinned = champions.every((champion) => champion.pinned);

  async function change(verb, message) {
    await post(`${series.path}/champions/${verb}`);
    toast(message);
    await refresh();
  }

  async function rollBack() {
    const text = "The latest change of champions is undone, and the models before it serve again.";
    if (await ask("Roll back?", text, "Roll back")) await change("rollback", "The previous champions serve again.");
  }

  const pin = pinned
    ? button("Unpin", () => change("unpin", "Retrainings can replace the champions again."))
    : button("Pin", () => change("pin", "Retrainings will not replace these champions."));
  const serving = ({ model_id: id, by_month: byMonth, pinned }) => {
    const months = Object.keys(byMonth).length;
    return [name(id), " ", months > 0 && badge(`${count(months, "month")} tuned`), pinned && badge("Pinned", "warn")];
  };
  const fields = [
    { name: "Product", cell: (champion) => champion.product },
    { name: "Model", cell: serving },
  ];
  const actions = [pin, champions.some((champion) => champion.previous.length) && button("Roll back", rollBack)];
  return card(
    { title: "Champions", note: "The model that serves each product", actions },
    table("Champions", fields, champions),
  );
}

export function decisionsCard(series, decisions, name) {
  const tones = { promoted: "good", rolled_back: "warn" };
  const why = ({ reason, figures, products }) => {
    const errors = [figures?.challenger_mae, figures?.champion_mae];
    const trial =
      errors.every((error) => error != null) &&
      ` MAE ${number(errors[0])} against ${number(errors[1])} ${series.unit} on ${count(figures.days, "day")}.`;
    const asSent = `${number(figures?.challenger_mae_as_sent)} against ${number(figures?.champion_mae_as_sent)}`;
    const leftOut = leftOutNote(figures, asSent);
    const text = [reason, trial, leftOut && ` ${leftOut}.`];
    return h("div", { class: "prose" }, text, h("small", { class: "muted" }, products.join(", ")));
  };
  const fields = [
    { name: "When", cell: (decision) => stampText(decision.created_at) },
    { name: "Decision", cell: ({ action }) => badge(titled(action), tones[action]) },
    { name: "Model", cell: ({ model_id: id }) => (id ? name(id) : NONE) },
    { name: "Why", cell: why },
  ];
  return card({ title: "Decisions", note: "Newest first" }, records("Decisions", fields, decisions));
}
