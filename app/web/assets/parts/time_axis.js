// Ticks at round times on a series' own clock.

import { DAY, HOUR, dayText, iso, monthText, seconds, weekday } from "../lib/clock.js";

const MONTH = 30.44 * DAY;
const YEAR = 12 * MONTH;
const STEPS = [
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14].map((days) => days * DAY),
  ...[1, 2, 3, 6, 12, 24, 60, 120, 600].map((months) => months * MONTH),
];
const MONDAY = 4 * DAY;

/** Up to about `most` pairs of [instant, label] from `start` to `end`, no closer than `finest` seconds. */
export function timeTicks(clock, start, end, most, finest) {
  const step = STEPS.find((each) => each >= finest && (end - start) / each <= most) ?? STEPS.at(-1);
  const walls = (step < MONTH ? evenWalls : monthWalls)(clock.wall(start) - HOUR, clock.wall(end) + HOUR, step);
  const instants = (wall) => (step === HOUR && wall % DAY ? clock.instants(wall) : [clock.instant(wall)]);
  return walls
    .filter((wall) => wall % DAY === 0 || clock.instants(wall).length)
    .flatMap((wall) => instants(wall).map((instant) => [instant, label(iso(wall), step)]))
    .filter(([instant]) => instant >= start && instant <= end);
}

function evenWalls(first, last, step) {
  const walls = [];
  for (let wall = Math.ceil((first - MONDAY) / step) * step + MONDAY; wall <= last; wall += step) walls.push(wall);
  return walls;
}

function monthWalls(first, last, step) {
  const months = Math.round(step / MONTH);
  const walls = [];
  for (let month = Math.floor((iso(first).slice(0, 4) * 12) / months) * months; ; month += months) {
    const wall = seconds(`${Math.floor(month / 12)}-${String((month % 12) + 1).padStart(2, "0")}-01`);
    if (!(wall <= last)) return walls;
    walls.push(wall);
  }
}

function label(time, step) {
  if (step >= YEAR) return time.slice(0, 4);
  if (step >= MONTH) return monthText(time);
  if (time.slice(11, 16) !== "00:00") return time.slice(11, 16);
  return step <= DAY ? `${weekday(time)} ${dayText(time)}` : dayText(time);
}
