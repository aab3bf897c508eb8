// What a series still needs before its first forecast.

import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { muted, stack } from "../parts/blocks.js";
import { actions, button } from "../parts/forms.js";
import { jobList } from "../parts/jobs.js";
import { uploader } from "./data/upload.js";

export async function firstSteps({ series, refresh }) {
  const jobs = await jobList(series, ["training", "retraining", "search"], refresh);
  const train = async () => jobs.watch(await post(`${series.path}/models`));
  const stored = (extent) => extent && `${count(extent.count, "reading")}, ${series.spanText(extent)}`;
  const more = (text) => h("a", { href: series.link("data") }, text);
  const weather = "Optional, but temperature explains much of load. Include the days that you want to forecast.";
  const steps = [
    step("Describe the series", [series.summary, " · ", more("Change")]),
    step(
      "Upload load",
      series.load && [stored(series.load), " · ", more("Add more")],
      series.parts.length ? muted("A group’s load is that of its parts.") : uploader(series, "load", refresh),
    ),
    !series.isAnnual &&
      step(
        "Upload weather",
        stored(series.weather) ?? (series.stations.length > 0 && `From ${count(series.stations.length, "station")}`),
        muted(weather),
        series.load && uploader(series, "weather", refresh),
      ),
    step(
      "Train a model",
      null,
      muted("The forecast appears here as soon as the training is done."),
      series.load &&
        actions(
          button("Train the recommended model", train, { class: "primary" }),
          h("a", { href: series.link("models") }, "Choose another"),
        ),
      jobs,
    ),
  ];
  return h(
    "section",
    { class: "card narrow" },
    h("h2", {}, "Steps to a first forecast"),
    h("ol", { class: "steps" }, steps),
  );
}

function step(title, done, ...todo) {
  const heading = h("h3", {}, title, done && h("span", { class: "visually-hidden" }, " (done)"));
  return h("li", { class: done && "done" }, heading, done ? muted(done) : stack(todo));
}
