// Figures and names as people read them.

import { DAY, HOUR } from "./clock.js";

export const NONE = "–";

export const PRODUCTS = {
  "day-ahead": "Day",
  "week-ahead": "Week",
  intraday: "Hours",
  outlook: "Outlook",
  "am-pm": "AM/PM",
  "daily-peak": "Daily peaks",
  annual: "Years",
};

/** These start at the last reading, and take no date. */
export const FROM_LAST_READING = ["intraday", "outlook"];

/** About four significant digits of `scale`, so that figures side by side share their decimals. */
export function number(value, scale = value) {
  if (value == null) return NONE;
  const digits = scale ? Math.min(Math.max(3 - Math.floor(Math.log10(Math.abs(scale))), 0), 6) : 0;
  return fixed(value, digits);
}

export function fixed(value, digits) {
  if (value == null) return NONE;
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const text = Math.abs(value).toLocaleString("en-US", options);
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

export function signed(value, scale) {
  const text = number(value, scale);
  return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
}

export const percent = (value, digits = 2) => (value == null ? NONE : `${fixed(value, digits)}%`);
export const count = (amount, noun) => `${fixed(amount, 0)} ${noun}${amount === 1 ? "" : "s"}`;
/** `wind_speed` becomes "Wind speed". */
export const titled = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const shortId = (id) => id.slice(-6);

export function age(elapsed) {
  if (elapsed < 0) return "In the future";
  const units = { year: 365.25 * DAY, month: 30.44 * DAY, day: DAY, hour: HOUR, minute: 60 };
  const [name, length] = Object.entries(units).find(([, length]) => elapsed >= 2 * length) ?? [];
  return name ? `${count(Math.floor(elapsed / length), name)} ago` : "Just now";
}

/** MAPE, or WAPE where actuals of zero leave MAPE short. */
export const errorName = (scores) => (scores.mape == null || scores.mape_left_out ? "wape" : "mape");

export function headlineError(scores) {
  const name = errorName(scores);
  return scores[name] == null ? NONE : `${percent(scores[name])} ${name.toUpperCase()}`;
}

function errorAsSent(scores) {
  const name = errorName(scores);
  return `${percent(scores.as_sent[name])} ${name.toUpperCase()}`;
}

/** What a score does not show, or null if nothing is known of that. `asSent` is its error on all readings. */
export function leftOutNote(scores, asSent = scores?.as_sent && errorAsSent(scores)) {
  const notes = [
    scores?.left_out > 0 && `${count(scores.left_out, "reading")} left out, as sent ${asSent}`,
    scores?.filled > 0 && `${count(scores.filled, "point")} with parts filled in`,
  ];
  return notes.filter(Boolean).join("; ") || null;
}
