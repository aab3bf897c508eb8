// A series' description, for creating it and for changing it.

import { h } from "../lib/dom.js";
import { RESOLUTIONS } from "../lib/series.js";
import { coordinates, field, fields, form, idsIn, select, suggestions, valueOf, zoneNames } from "../parts/forms.js";

/** `save` gets the API's fields. Those that shape stored data can be set only while there is none. */
export function seriesForm(text, save, series) {
  const disabled = Boolean(series?.load || series?.weather);
  const input = (name, attributes) => h("input", { type: "text", value: series?.[name], ...attributes });
  const zones = suggestions(zoneNames());
  const units = suggestions(["MW", "kW", "GW", "W"]);
  const resolutions = Object.entries(RESOLUTIONS).map(([id, { name }]) => [id, name]);
  const controls = {
    id: input("id", { required: true, pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]{0,63}", disabled: Boolean(series) }),
    name: input("name", { maxlength: 200 }),
    timezone: input("timezone", { required: true, list: zones.id, disabled }),
    resolution: select(resolutions, series?.resolution ?? "PT1H", { disabled }),
    unit: input("unit", { required: true, value: series?.unit ?? "MW", list: units.id, disabled }),
    country: input("country", { pattern: "[A-Za-z]{2,3}" }),
    subdivision: input("subdivision"),
    stations: input("stations", { value: series?.stations.join(", ") }),
    parts: input("parts", { value: series?.parts.join(", ") }),
    ...coordinates(series),
  };
  const read = (name, control) => (name === "stations" || name === "parts" ? idsIn(control) : valueOf(control));
  const enabled = Object.entries(controls).filter(([, control]) => !control.disabled);
  return form(
    text,
    () => save(Object.fromEntries(enabled.map(([name, control]) => [name, read(name, control)]))),
    fields(
      field("Id", controls.id, "Letters, digits and dashes."),
      field("Name", controls.name, "Optional. Shown in place of the id."),
      field("Time zone", controls.timezone, "Where the load is, such as Europe/Madrid."),
      field("Resolution", controls.resolution, "That of your file. Finer rows are combined."),
      field("Unit", controls.unit, "A file that names another is converted."),
      field("Country", controls.country, "For public holidays, such as ES."),
      field("State or region", controls.subdivision, "For its own holidays, such as VIC."),
      field("Stations", controls.stations, "Optional. Ids of weather stations, with commas."),
      field("Parts", controls.parts, "Only for a group: ids of the series that add up to it."),
      field("Latitude", controls.latitude, "Optional. For the sun’s position."),
      field("Longitude", controls.longitude),
    ),
    zones,
    units,
  );
}
