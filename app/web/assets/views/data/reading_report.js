// How a file will be read.

import { seconds } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { count, fixed, titled } from "../../lib/format.js";
import { facts, stats } from "../../parts/blocks.js";
import { notice, prose } from "../../parts/feedback.js";

const DATE_ORDERS = { dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" };
const VALUES = {
  date_order: DATE_ORDERS,
  decimal: { point: "A point is the decimal mark", comma: "A comma is the decimal mark" },
  stamp: { start: "Times mark the start", end: "Times mark the end" },
  temperature_unit: { F: "Fahrenheit", K: "Kelvin" },
};

/** The value of an upload's parameter, in words where it has some. */
export const valueText = (parameter, value) => VALUES[parameter]?.[value] ?? value;

export function readingReport(series, report) {
  const leftOut = report.left_out.reduce((sum, each) => sum + each.count, 0);
  const counts = { New: report.added, Replacing: report.replaced, Unchanged: report.unchanged, "Left out": leftOut };
  const columns = Object.entries(report.columns).map(([role, header]) => [
    `${titled(role)} column`,
    h("code", {}, header),
  ]);
  const reading = {
    ...Object.fromEntries(columns),
    "Not read": report.columns_not_read.join(", ") || null,
    Unit: report.unit,
    Clock: report.clock === "offsets" ? "The offsets in the file" : report.clock,
    "Times mark": `The ${report.stamp} of each interval`,
    Dates: DATE_ORDERS[report.date_order],
    First: series.intervalText(seconds(report.first)),
    Last: series.intervalText(seconds(report.last)),
    File: [report.format.toUpperCase(), report.encoding, count(report.rows, "row")].filter(Boolean).join(", "),
    "Repeated rows": report.duplicates ? fixed(report.duplicates, 0) : null,
  };
  return [
    stats(
      Object.entries(counts).map(([label, amount]) => ({ label, value: fixed(amount, 0) })),
      "plain compact",
    ),
    facts(reading),
    report.warnings.map(({ message }) => notice("warn", null, prose(message))),
    report.left_out.map(({ reason, count: amount, examples }) =>
      notice("info", `${titled(reason)}: ${fixed(amount, 0)} left out.`, examples.join("; ")),
    ),
  ];
}
