// Jobs under way, each with its progress bar.

import { get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { percent, titled } from "../lib/format.js";
import { failure, notice } from "./feedback.js";
import { button } from "./forms.js";

const POLL_MILLISECONDS = 400;
const RETRY_MILLISECONDS = 3000;

export const isActive = (job) => job.status === "queued" || job.status === "running";

/** Shows the series' unfinished jobs of some kinds, and any that are given to `watch`. */
export async function jobList(series, kinds, succeeded) {
  const element = h("div", { class: "stack" });
  element.watch = (job) => element.append(progress(job, succeeded));
  const pages = await Promise.all(["running", "queued"].map((status) => get("v1/jobs", { series: series.id, status })));
  const jobs = new Map(pages.flatMap((page) => page.items).map((job) => [job.id, job]));
  for (const job of jobs.values()) if (kinds.includes(job.kind)) element.watch(job);
  return element;
}

function progress(job, succeeded) {
  const name = [titled(job.kind), job.request.architecture].filter(Boolean).join(" ");
  const bar = h("progress", { max: 1, "aria-label": name });
  const state = h("span", { class: "muted" }, "Waiting");
  const cancel = button("Cancel", () => post(`v1/jobs/${job.id}/cancel`), { class: "small" });
  const row = h("div", { class: "job" }, h("strong", {}, name), bar, state, cancel);
  const element = h("div", { class: "stack" }, row);

  async function poll() {
    if (!element.isConnected) return;
    try {
      job = await get(`v1/jobs/${job.id}`);
    } catch (error) {
      if (error.status < 500) return fill(element, failure(error));
      state.textContent = "No answer. Trying again";
      return setTimeout(poll, RETRY_MILLISECONDS);
    }
    if (job.status === "running") [bar.value, state.textContent] = [job.progress, percent(100 * job.progress, 0)];
    if (isActive(job)) setTimeout(poll, POLL_MILLISECONDS);
    else if (job.status === "failed") fill(element, failure(new Error(`${name} failed. ${job.error.detail}`)));
    else if (job.status === "cancelled") fill(element, notice("info", null, `${name} was cancelled.`));
    else if (element.isConnected) succeeded(job);
  }

  // The view may take a while to reach the page, and a bar that has left it stops asking.
  const arrival = new ResizeObserver(() => {
    if (!element.isConnected) return;
    arrival.disconnect();
    poll();
  });
  arrival.observe(element);
  return element;
}
