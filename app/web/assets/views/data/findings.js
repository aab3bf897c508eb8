// The gaps of a series, and what screening set aside.

import { seconds, stampText } from "../../lib/clock.js";
import { h } from "../../lib/dom.js";
import { fixed } from "../../lib/format.js";
import { card, table } from "../../parts/blocks.js";

const SET_ASIDE = ["spikes", "dropouts", "flat_runs", "copies", "rejected"];
const KINDS = {
  gap: "Gap",
  spike: "Far from expected",
  dropout: "Dropout",
  flat: "Flat run",
  copy: "Copy",
  rejected: "Rejected",
  weather: "Weather",
  filled: "Parts filled in",
};

export const shade = (span, label, colour) => ({ label, colour, start: seconds(span.start), end: seconds(span.end) });
export const setAsideShades = (report) =>
  SET_ASIDE.flatMap((name) => report[name]).map((span) => shade(span, "Set aside", "flag"));

/** Nothing if there are none. */
export function findingsCard(report, zoom) {
  const findings = ["gaps", "filled_spans", ...SET_ASIDE, "weather_set_aside"].flatMap((name) => report[name]);
  findings.sort((a, b) => seconds(b.start) - seconds(a.start));
  const show = (span) => {
    const attributes = { type: "button", class: "link", title: "Show on the chart", onclick: () => zoom(span) };
    return h("button", attributes, stampText(span.start));
  };
  const fields = [
    { name: "From", cell: show },
    { name: "Kind", cell: (span) => KINDS[span.kind] },
    { name: "Intervals", numeric: true, cell: (span) => fixed(span.intervals, 0) },
    { name: "Why", cell: (span) => span.reason ?? "No readings were sent." },
  ];
  const head = { title: "Gaps and flags", note: "Readings that are set aside stay stored, and are not learned from" };
  return findings.length > 0 && card(head, table("Gaps and flags", fields, findings));
}
