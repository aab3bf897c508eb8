// Forecasts and retrainings that run by themselves.

import { all, patch, post, remove } from "../lib/api.js";
import { dateText, stampText } from "../lib/clock.js";
import { cronText } from "../lib/cron.js";
import { h } from "../lib/dom.js";
import { NONE, PRODUCTS, titled } from "../lib/format.js";
import { badge, card, columns, empty, muted, records } from "../parts/blocks.js";
import { ask } from "../parts/dialog.js";
import { notice, toast } from "../parts/feedback.js";
import { actions, button, field, fields, form, select } from "../parts/forms.js";
import { jobList } from "../parts/jobs.js";

const TASKS = [
  ...Object.keys(PRODUCTS).map((product) => ({ kind: "forecast", product })),
  ...["offline", "season", "month"].map((stage) => ({ kind: "retraining", from_stage: stage })),
  { kind: "drift_check" },
];
const TONES = { succeeded: "good", failed: "bad" };

function taskText({ kind, product, from_stage: stage }) {
  const name = product === "am-pm" ? "AM/PM" : product;
  return titled({ forecast: `${name} forecast`, retraining: `${stage} retraining` }[kind] ?? kind);
}

export async function schedulesView(page) {
  const { series, refresh } = page;
  const [schedules, jobs] = await Promise.all([
    all(`${series.path}/schedules`),
    jobList(series, ["forecast", "retraining", "drift_check", "peak_advice"], refresh),
  ]);
  const old = series.load && series.endedLongAgo;
  return [
    old &&
      notice(
        "info",
        null,
        `Schedules follow today’s date, and the load ends on ${dateText(series.lastDay)}. Upload newer load first.`,
      ),
    card(
      { title: "Schedules", note: `On the clock of ${series.timezone}` },
      schedules.length ? list(page, schedules, jobs) : empty("Nothing is scheduled."),
      jobs,
    ),
    columns(standardPlan(page), addition(page)),
  ];
}

function list({ series, refresh }, schedules, jobs) {
  const name = (schedule) => (schedule.name && !schedule.standard ? schedule.name : taskText(schedule.task));

  function controls(schedule) {
    const path = `${series.path}/schedules/${schedule.id}`;
    const small = (text, work) => button(text, work, { class: "small", "aria-label": `${text}: ${name(schedule)}` });
    const erase = async () => {
      if (await ask(`Delete ${name(schedule)}?`, "What it has made stays.", "Delete", "danger"))
        await remove(path).then(refresh);
    };
    return actions(
      small("Run now", async () => jobs.watch(await post(`${path}/run`))),
      small(schedule.paused ? "Resume" : "Pause", () => patch(path, { paused: !schedule.paused }).then(refresh)),
      small("Delete", erase),
    );
  }

  const lastRun = ({ last_run: job }) => {
    if (!job) return NONE;
    const why = job.error && h("small", { class: "muted" }, job.error.detail);
    return h(
      "div",
      { class: "prose" },
      badge(titled(job.status), TONES[job.status]),
      " ",
      stampText(job.created_at),
      why,
    );
  };
  const listed = [
    { name: "Task", cell: name },
    {
      name: "When",
      cell: ({ cron }) => h("div", { class: "prose", title: cron }, cronText(cron) ?? h("code", {}, cron)),
    },
    {
      name: "Next run",
      cell: (schedule) => (schedule.paused ? badge("Paused", "warn") : stampText(schedule.next_run)),
    },
    { name: "Last run", cell: lastRun },
    { name: "Actions", cell: controls },
  ];
  return records("Schedules", listed, schedules);
}

function standardPlan({ series, refresh }) {
  const time = h("input", { type: "time", value: "09:00", required: true });
  async function apply() {
    await post(`${series.path}/schedules/standard-plan`, { forecast_at: time.value });
    toast("The standard plan is in place.");
    await refresh();
  }
  const text =
    "Records tomorrow’s forecast each morning, checks for drift, and retrains ahead of each month, season and year.";
  return card("Standard plan", muted(text), form("Apply the standard plan", apply, fields(field("Forecast at", time))));
}

function addition({ series, refresh }) {
  const task = select(
    TASKS.map((each, index) => [index, taskText(each)]),
    0,
  );
  const cron = h("input", { type: "text", required: true, value: "0 9 * * *", spellcheck: "false" });
  async function add() {
    await post(`${series.path}/schedules`, { cron: cron.value, task: TASKS[task.value] });
    toast("The schedule is added.");
    await refresh();
  }
  return card(
    "A schedule of your own",
    form(
      "Add schedule",
      add,
      fields(field("Task", task), field("Cron", cron, "Minute, hour, day, month and weekday.")),
    ),
  );
}
