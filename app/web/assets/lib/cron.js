// The usual cron expressions in words.

import { dayText } from "./clock.js";

/** Null for one that is too intricate. */
export function cronText(cron) {
  const [minute, hour, day, months, weekday] = cron.split(" ");
  if (!/^\d+$/.test(minute) || weekday !== "*") return null;
  if (`${hour}${day}${months}` === "***") return `Every hour at :${minute.padStart(2, "0")}`;
  if (!/^\d+$/.test(hour)) return null;
  const time = `at ${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`;
  if (day === "*") return months === "*" ? `Every day ${time}` : null;
  if (!/^\d+$/.test(day)) return null;
  if (months === "*") return `Day ${day} of each month ${time}`;
  if (!/^\d+(,\d+)*$/.test(months)) return null;
  const dates = months.split(",").map((month) => dayText(`2000-${month.padStart(2, "0")}-${day.padStart(2, "0")}`));
  return `${dates.join(", ")} ${time}`;
}
