// A series' local clock. Nothing here reads the browser's own time zone.
// Instants are epoch seconds, wall times are seconds since 1970 on the local clock, and dates are YYYY-MM-DD.

export const HOUR = 3600;
export const DAY = 86400;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const FIELDS = Object.fromEntries(
  ["year", "month", "day", "hour", "minute", "second"].map((name) => [name, "numeric"]),
);

export const now = () => Math.floor(Date.now() / 1000);
/** Of a timestamp with an offset. For a date, its midnight as a wall time. */
export const seconds = (text) => Date.parse(text) / 1000;
export const iso = (wall) => new Date(wall * 1000).toISOString();
export const addDays = (date, days) => iso(seconds(date) + days * DAY).slice(0, 10);

export const monthText = (date) => `${MONTHS[date.slice(5, 7) - 1]} ${date.slice(0, 4)}`;
export const dayText = (date) => `${Number(date.slice(8, 10))} ${MONTHS[date.slice(5, 7) - 1]}`;
export const dateText = (date) => `${dayText(date)} ${date.slice(0, 4)}`;
export const weekday = (date) => WEEKDAYS[new Date(date.slice(0, 10)).getUTCDay()];
export const longDateText = (date) => `${weekday(date)} ${dateText(date)}`;
/** The service writes timestamps on the series' clock, so their text is the local time. */
export const stampText = (timestamp) => `${dateText(timestamp)}, ${timestamp.slice(11, 16)}`;

export class Clock {
  #format;
  #timeZone;

  constructor(timeZone) {
    this.#timeZone = timeZone;
  }

  wall(instant) {
    // Not before it is needed, so that one zone that the browser does not know cannot stop a list of series.
    this.#format ??= new Intl.DateTimeFormat("en-US", { timeZone: this.#timeZone, hourCycle: "h23", ...FIELDS });
    const at = Object.fromEntries(this.#format.formatToParts(instant * 1000).map((part) => [part.type, part.value]));
    return Date.UTC(at.year, at.month - 1, at.day, at.hour, at.minute, at.second) / 1000;
  }

  /** When the clock shows a wall time: never in the skipped spring hour, and twice in the repeated autumn hour. */
  instants(wall) {
    return [...new Set(this.#candidates(wall))].filter((instant) => this.wall(instant) === wall);
  }

  /** The first such instant. A skipped wall time is read with the offset from before the change. */
  instant(wall) {
    return this.instants(wall)[0] ?? this.#candidates(wall)[0];
  }

  startOf(date) {
    return this.instant(seconds(date));
  }

  date(instant) {
    return iso(this.wall(instant)).slice(0, 10);
  }

  /** HH:MM, with the offset where the clock shows that time twice. */
  time(instant) {
    const wall = this.wall(instant);
    const text = iso(wall).slice(11, 16);
    if (this.instants(wall).length < 2) return text;
    return `${text} (${wall < instant ? "−" : "+"}${iso(Math.abs(wall - instant)).slice(11, 16)})`;
  }

  #candidates(wall) {
    return [wall - DAY, wall + DAY].map((near) => wall - (this.wall(near) - near));
  }
}
