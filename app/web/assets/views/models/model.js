// One model: its learning curve, errors and parameters.

import { post, remove } from "../../lib/api.js";
import { monthText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { fixed, headlineError, leftOutNote, number, shortId, signed, titled } from "../../lib/format.js";
import { card, columns, disclosure, empty, facts, noted } from "../../parts/blocks.js";
import { chart } from "../../parts/chart.js";
import { ask } from "../../parts/dialog.js";
import { notice, toast, warnings } from "../../parts/feedback.js";
import { button } from "../../parts/forms.js";

export function stageText({ stage, months }) {
  const span = months.length ? [...new Set([months[0], months.at(-1)])].map(monthText).join(" to ") : null;
  return [stage === "offline" ? "All year" : titled(stage), span].filter(Boolean).join(", ");
}

export const heldOutError = (scores) => noted(headlineError(scores), leftOutNote(scores));

export function modelCard({ series, refresh }, model, byId) {
  const { metrics } = model;
  const title = `${model.architecture} ${shortId(model.id)}`;

  async function promote() {
    const months = model.months.length ? " in its months" : "";
    const text = `From now on it serves ${model.products.join(", ")}${months}, without a trial. A rollback undoes this.`;
    if (!(await ask(`Promote ${title}?`, text, "Promote"))) return;
    await post(`v1/models/${model.id}/promote`);
    toast(`${title} is promoted.`);
    await refresh();
  }

  async function erase() {
    if (!(await ask(`Delete ${title}?`, "Its recorded forecasts stay. This cannot be undone.", "Delete", "danger")))
      return;
    await remove(`v1/models/${model.id}`);
    toast(`${title} is deleted.`);
    await refresh();
  }

  const inUnit = (text) => `${text} ${series.unit}`;
  const parent = byId.get(model.parent_id);
  const summary = facts({
    "Held-out error": heldOutError(metrics),
    "Mean absolute error": metrics.mae == null ? null : inUnit(number(metrics.mae)),
    Bias: metrics.bias == null ? null : inUnit(signed(metrics.bias, metrics.mae)),
    "AM peak error": metrics.am && heldOutError(metrics.am),
    "PM peak error": metrics.pm && heldOutError(metrics.pm),
    Weather: model.weather.map(titled).join(", ") || "None",
    "Started from": parent && `${parent.architecture} ${shortId(parent.id)} (${parent.stage})`,
    "Can serve": model.products.join(", "),
  });
  const parameters = Object.entries({ ...model.params, seed: model.seed }).map(([name, value]) => [
    titled(name),
    h("code", {}, JSON.stringify(value)),
  ]);
  const actions = [
    model.champion_of.length < model.products.length && button("Promote", promote, { class: "primary" }),
    !model.champion_of.length && button("Delete", erase, { class: "danger" }),
  ];
  return card(
    { title: `Model ${title}`, note: [stageText(model), " · ", h("code", {}, model.id)], actions },
    warnings(model.warnings),
    metrics.overfit && notice("warn", null, "It errs much more on held-out days than on those that it trained on."),
    columns(learningCurve(model.learning_curve), summary),
    disclosure("Parameters", facts(Object.fromEntries(parameters))),
  );
}

function learningCurve(losses) {
  if (losses.length < 2) return empty("This model is fitted in one step, so it has no learning curve.");
  return chart({
    label: "Learning curve",
    caption: "Training loss, by share of the training",
    lines: [
      {
        label: "Loss",
        colour: "forecast",
        points: losses.map((loss, index) => [(100 * index) / (losses.length - 1), loss]),
      },
    ],
    xText: (x) => `${fixed(x, 0)}%`,
    fromZero: true,
    height: 220,
  });
}
