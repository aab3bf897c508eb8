// Every series in one table, with what needs attention first.

import { all, get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { NONE, age, count, fixed, leftOutNote, percent } from "../../lib/format.js";
import { Series } from "../../lib/series.js";
import { empty, muted, noted, records, stack, stats } from "../../parts/blocks.js";
import { failure } from "../../parts/feedback.js";
import { actions } from "../../parts/forms.js";
import { welcome } from "../welcome.js";
import { concernsCell, peakCell } from "./cells.js";
import { lines, needsAttention } from "./order.js";

const REFRESH_SECONDS = 300;
const LINES_AT_FIRST = 50;
const PAGE = { limit: 1000 };

export async function overview() {
  const everything = await listSeries();
  if (!everything.length) return welcome();
  const fleet = new Fleet(everything);
  const oninput = ({ target }) => fleet.find(target.value);
  const search = h("input", { type: "search", placeholder: "Find a series", "aria-label": "Find a series", oninput });
  const tools = actions(
    everything.length > 5 && search,
    h("a", { class: "button primary", href: "#/new" }, "New series"),
  );
  const title = h("div", {}, h("h1", {}, "Overview"), muted("Times are on each series’ own clock."));
  await fleet.check();
  const timer = setInterval(renew, REFRESH_SECONDS * 1000);
  // A tab that was hidden overnight would otherwise show yesterday's peaks and states for minutes.
  document.addEventListener("visibilitychange", renew);
  function renew() {
    if (!fleet.element.isConnected) {
      clearInterval(timer);
      document.removeEventListener("visibilitychange", renew);
    } else if (!document.hidden) fleet.renew();
  }
  return stack(h("header", { class: "title" }, title, tools), fleet.element);
}

const listSeries = async () => (await all("v1/series", PAGE)).map((view) => new Series(view));

class Fleet {
  element = stack();
  #everything;
  #statuses = new Map();
  #opened = new Map();
  #peaks = new WeakMap();
  #wanted = "";
  #most = LINES_AT_FIRST;
  #error = null;

  constructor(everything) {
    this.#everything = everything;
  }

  find(text) {
    this.#wanted = text.trim().toLowerCase();
    this.#draw();
  }

  async renew() {
    this.#everything = await listSeries().catch(() => this.#everything);
    await this.check();
  }

  /** Resolves after the first page. The others follow while the table is on show. */
  async check(cursor) {
    const page = await get("v1/fleet/status", { cursor }).catch((error) => ({ error, items: [] }));
    this.#error = page.error;
    for (const status of page.items) this.#statuses.set(status.series, status);
    this.#draw();
    if (page.next && (!cursor || this.element.isConnected)) this.check(page.next);
  }

  #draw() {
    const found = this.#lines();
    const showAll = () => {
      this.#most = Infinity;
      this.#draw();
    };
    const more = found.length > this.#most && actions(h("button", { onclick: showAll }, `Show all ${found.length}`));
    const table = found.length
      ? records("Series", this.#fields(), found.slice(0, this.#most))
      : empty("None is found.");
    const problem = this.#error && failure(this.#error, () => this.renew());
    fill(this.element, problem, this.#totals(), h("section", { class: "card fleet" }, table, more));
  }

  #lines() {
    const matches = ({ id, title }) => `${id} ${title}`.toLowerCase().includes(this.#wanted);
    return lines(this.#everything, this.#statuses, this.#opened, this.#wanted && matches);
  }

  #totals() {
    const statuses = this.#everything.map(({ id }) => this.#statuses.get(id)).filter(Boolean);
    const total = this.#everything.length;
    const groups = this.#everything.filter(({ parts }) => parts.length).length;
    const errors = statuses.map((each) => each.recent_wape).filter((error) => error != null);
    errors.sort((a, b) => a - b);
    const median = errors.length ? (errors[(errors.length - 1) >> 1] + errors[errors.length >> 1]) / 2 : null;
    const amount = (test) => fixed(statuses.filter(test).length, 0);
    const soFar = statuses.length < total && `${statuses.length} checked so far`;
    return stats([
      { label: "Series", value: fixed(total, 0), note: groups > 0 && `With ${count(groups, "group")}` },
      { label: "Need attention", value: amount(needsAttention), note: soFar },
      { label: "Recorded for tomorrow", value: amount((each) => each.forecast_id), note: soFar },
      median != null && { label: "Median error", value: percent(median), note: "WAPE of the last 7 days" },
    ]);
  }

  #fields() {
    const recentError = ({ recent_wape: wape, recent_scores: scores }) =>
      noted(percent(wape), leftOutNote(scores, percent(scores?.as_sent?.wape)));
    const ofStatus = (cell) => (line) => {
      const status = this.#statuses.get(line.series.id);
      return status ? cell(status, line) : "…";
    };
    return [
      { name: "Series", cell: (line) => this.#name(line) },
      { name: "Tomorrow’s peak", numeric: true, cell: ofStatus((status, line) => this.#peak(status, line)) },
      { name: "Error, 7 days", numeric: true, cell: ofStatus(recentError) },
      { name: "Last reading", numeric: true, cell: ({ series }) => (series.load ? age(series.dataAge) : NONE) },
      { name: "State", cell: ofStatus((status, { troubled }) => concernsCell(status, troubled)) },
    ];
  }

  /** Kept, so that drawing the table again asks for nothing again. A series may stand in several groups. */
  #peak(status, { series, under }) {
    const cells = this.#peaks.get(status) ?? this.#peaks.set(status, new Map()).get(status);
    return cells.get(under) ?? cells.set(under, peakCell(series, status)).get(under);
  }

  #name({ series, depth, isOpen }) {
    const label = `Parts of ${series.title}`;
    const onclick = () => {
      this.#opened.set(series.id, !isOpen);
      this.#draw();
      [...this.element.querySelectorAll("button")].find((each) => each.ariaLabel === label).focus();
    };
    const attributes = { type: "button", "aria-label": label, "aria-expanded": String(isOpen), onclick };
    const isBranch = series.parts.length > 0 && isOpen != null;
    const link = h("a", { href: series.link() }, series.title);
    const sum = series.parts.length > 0 && h("small", {}, `total of ${series.parts.length}`);
    const toggle = isBranch && h("button", attributes, isOpen ? "−" : "+");
    return h("div", { class: "name", style: { "--depth": depth } }, toggle, link, sum);
  }
}
