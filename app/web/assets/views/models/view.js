// A series' models: which serve, where they came from, and training more.

import { all, get } from "../../lib/api.js";
import { seconds, stampText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { shortId } from "../../lib/format.js";
import { badge, card, columns, empty, records } from "../../parts/blocks.js";
import { championsCard, decisionsCard } from "./champions.js";
import { heldOutError, modelCard, stageText } from "./model.js";
import { trainingCard } from "./training.js";

const DECISIONS = 50;

export async function modelsView(page) {
  const { series, query } = page;
  const [models, champions, decisions, training] = await Promise.all([
    all(`${series.path}/models`),
    all(`${series.path}/champions`),
    get(`${series.path}/decisions`, { limit: DECISIONS }),
    trainingCard(page),
  ]);
  const byId = new Map(models.map((model) => [model.id, model]));
  const first = byId.get(query.get("model")) ?? byId.get(champions[0]?.model_id) ?? models[0];
  const detail = h("div", {}, first && modelCard(page, first, byId));
  const name = (id) => [byId.get(id)?.architecture ?? "deleted model", " ", h("code", {}, shortId(id))];

  function show(model) {
    history.replaceState(null, "", series.link("models", { model: model.id }));
    detail.replaceChildren(modelCard(page, model, byId));
    const heading = detail.querySelector("h2");
    heading.tabIndex = -1;
    heading.focus({ preventScroll: true });
    detail.scrollIntoView({ block: "nearest" });
  }

  return [
    columns(championsCard(page, champions, name), training),
    card(
      {
        title: "Models",
        note: "Each stage stands under the model that it started from. Errors are on each model’s own days: to compare, run a backtest",
      },
      lineage(series, models, name, show),
    ),
    first && detail,
    decisions.items.length > 0 && decisionsCard(series, decisions.items, name),
  ];
}

function lineage(series, models, name, show) {
  if (!models.length) return empty("No model yet.");
  const ids = new Set(models.map((model) => model.id));
  const family = (model, depth) => [
    { ...model, depth },
    ...models.filter((each) => each.parent_id === model.id).flatMap((child) => family(child, depth + 1)),
  ];
  const rows = models.filter((model) => !ids.has(model.parent_id)).flatMap((model) => family(model, 0));
  const link = (model) =>
    h(
      "span",
      { class: model.depth > 0 && "descendant", style: { "--depth": model.depth } },
      h("button", { type: "button", class: "link", onclick: () => show(model) }, name(model.id)),
      model.champion_of.length > 0 && [" ", badge("Serving", "good")],
    );
  const fields = [
    { name: "Model", cell: link },
    { name: "Stage", cell: stageText },
    {
      name: "Trained on",
      cell: (model) =>
        series.spanText({ first: model.trained_from, last: series.clock.date(seconds(model.trained_until) - 1) }),
    },
    { name: "Made", cell: (model) => stampText(model.created_at) },
    { name: "Held-out error", numeric: true, cell: (model) => heldOutError(model.metrics) },
  ];
  return records("Models", fields, rows);
}
