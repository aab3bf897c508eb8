// The days that count as holidays, and a user's own days off and worked days.

import { all, get, patch } from "../../lib/api.js";
import { longDateText, now } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { card, disclosure, records } from "../../parts/blocks.js";
import { toast } from "../../parts/feedback.js";
import { button, field, fields, form, select } from "../../parts/forms.js";

const LISTS = { holidays: "Your own day off", workdays: "Worked" };

export async function holidaysCard({ series, refresh }) {
  /** Puts a day into one of the series' lists, or into neither. */
  async function mark(date, wanted) {
    // Read again, so that a colleague's change since this page was drawn is kept.
    const stored = await get(series.path);
    const changed = (list) => [...stored[list].filter((day) => day !== date), ...(list === wanted ? [date] : [])];
    await patch(series.path, Object.fromEntries(Object.keys(LISTS).map((list) => [list, changed(list)])));
    toast("The calendar is changed. It counts from the next forecast on.");
    await refresh();
  }

  const own = Object.keys(LISTS).flatMap((list) => series[list].map((date) => ({ date, name: LISTS[list], list })));
  const ofCountry = (await all(`${series.path}/holidays`)).filter(({ date }) => !series.holidays.includes(date));
  const today = series.clock.date(now());
  const byDate = [...ofCountry, ...own].sort((a, b) => a.date.localeCompare(b.date));
  const days = [...byDate.filter(({ date }) => date >= today), ...byDate.filter(({ date }) => date < today).reverse()];
  const action = ({ date, list }) =>
    button(list ? "Remove" : "Mark as worked", () => mark(date, list ? null : "workdays"), { class: "small" });
  const listed = [
    { name: "Day", cell: ({ date }) => longDateText(date) },
    { name: "Occasion", cell: ({ name }) => h("div", { class: "prose" }, name) },
    { name: "Actions", cell: action },
  ];
  const day = h("input", { type: "date", required: true });
  const kind = select(Object.entries({ holidays: "A day off", workdays: "Worked" }), "holidays");
  const add = () => mark(day.value, kind.value);
  const note = series.country
    ? "The country’s for the coming year, and your own"
    : "Give the series a country for its public holidays";
  return card(
    { title: "Holidays", note },
    days.length > 0 && disclosure(`Show ${count(days.length, "day")}`, records("Holidays", listed, days)),
    disclosure("Add a day", form("Add day", add, fields(field("Day", day), field("It is", kind)))),
  );
}
