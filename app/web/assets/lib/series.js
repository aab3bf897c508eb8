// What follows from a series' description.

import { Clock, DAY, HOUR, addDays, dateText, longDateText, now, seconds } from "./clock.js";
import { seriesPath } from "./api.js";

export const RESOLUTIONS = {
  PT5M: { name: "5 minutes", step: 300 },
  PT10M: { name: "10 minutes", step: 600 },
  PT15M: { name: "15 minutes", step: 900 },
  PT30M: { name: "30 minutes", step: 1800 },
  PT1H: { name: "1 hour", step: HOUR },
  PT12H: { name: "AM and PM peaks", step: 12 * HOUR },
  P1D: { name: "Daily peaks", step: DAY },
  P1Y: { name: "Yearly", step: 365 * DAY },
};
const LONG_AGO_DAYS = 7;

export class Series {
  constructor(view) {
    Object.assign(this, view);
    this.title = view.name ?? view.id;
    this.path = seriesPath(view.id);
    this.clock = new Clock(view.timezone);
    this.step = RESOLUTIONS[view.resolution].step;
    this.isCurve = this.step <= HOUR;
    this.isAnnual = view.resolution === "P1Y";
  }

  link(tab = "forecast", query = {}) {
    const search = String(new URLSearchParams(query));
    return `#/series/${this.id}/${tab}${search && `?${search}`}`;
  }

  get summary() {
    const calendar = [this.country, this.subdivision].filter(Boolean).join("-");
    return [this.timezone, RESOLUTIONS[this.resolution].name, this.unit, calendar].filter(Boolean).join(" · ");
  }

  get lastDay() {
    return this.load.last.slice(0, 10);
  }

  get endedLongAgo() {
    return !this.isAnnual && addDays(this.lastDay, LONG_AGO_DAYS) < this.clock.date(now());
  }

  /** Tomorrow; or the day after the last reading, if that was long ago; or the year after it. */
  get nextDay() {
    if (this.isAnnual) return `${Number(this.lastDay.slice(0, 4)) + 1}-01-01`;
    return addDays(this.endedLongAgo ? this.lastDay : this.clock.date(now()), 1);
  }

  /** The name of the interval that starts at an instant. */
  intervalText(instant) {
    const date = this.clock.date(instant);
    if (this.isAnnual) return date.slice(0, 4);
    return this.step < DAY ? `${longDateText(date)}, ${this.clock.time(instant)}` : longDateText(date);
  }

  spanText({ first, last }) {
    return [first, last].map((time) => (this.isAnnual ? time.slice(0, 4) : dateText(time))).join(" to ");
  }

  /** Seconds since the end of the last reading. */
  get dataAge() {
    const elapsed = now() - seconds(this.load.last);
    return elapsed < 0 ? elapsed : Math.max(elapsed - this.step, 0);
  }
}
