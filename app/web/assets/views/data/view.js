// A series' data: uploading it, checking it, and describing it.

import { patch, remove } from "../../lib/api.js";
import { card, disclosure, muted, stack } from "../../parts/blocks.js";
import { ask } from "../../parts/dialog.js";
import { region, toast } from "../../parts/feedback.js";
import { actions, button } from "../../parts/forms.js";
import { h } from "../../lib/dom.js";
import { seriesForm } from "../series_form.js";
import { holidaysCard } from "./holidays.js";
import { inputsCard } from "./inputs.js";
import { quality } from "./quality.js";
import { uploader } from "./upload.js";

export async function dataView(page) {
  const { series, refresh } = page;
  const kinds = [!series.parts.length && "load", !series.isAnnual && "weather"].filter(Boolean);
  const note = "You see how a file will be read before anything is stored.";
  const uploads = h(
    "div",
    { class: "uploads" },
    kinds.map((kind) => uploader(series, kind, refresh)),
  );
  return [
    card({ title: "Upload", note }, uploads),
    series.load && region(() => quality(page)),
    !series.isAnnual && (await Promise.all([holidaysCard(page), inputsCard(page)])),
    settings(page),
  ];
}

function settings({ series, refresh }) {
  async function save(changes) {
    await patch(series.path, changes);
    toast("The series is changed.");
    await refresh();
  }

  async function erase() {
    const text = "Its readings, models, schedules and recorded forecasts go with it. This cannot be undone.";
    if (!(await ask(`Delete ${series.title}?`, text, "Delete", "danger"))) return;
    await remove(series.path);
    toast("The series is deleted.");
    location.hash = "#/";
  }

  const fixed =
    (series.load || series.weather) && muted("Time zone, resolution and unit are fixed once there is data.");
  const danger = actions(button("Delete series", erase, { class: "danger" }));
  return card("Series", disclosure("Change or delete", stack(fixed, seriesForm("Save changes", save, series), danger)));
}
