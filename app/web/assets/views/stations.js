// Weather stations, which any number of series can share.

import { all, post, remove } from "../lib/api.js";
import { stampText } from "../lib/clock.js";
import { fill, h } from "../lib/dom.js";
import { NONE, fixed } from "../lib/format.js";
import { Series } from "../lib/series.js";
import { badge, card, muted, records, stack } from "../parts/blocks.js";
import { ask } from "../parts/dialog.js";
import { toast } from "../parts/feedback.js";
import {
  actions,
  button,
  coordinates,
  field,
  fields,
  form,
  select,
  suggestions,
  valueOf,
  zoneNames,
} from "../parts/forms.js";
import { uploader } from "./data/upload.js";
import { credits } from "./forecast/provenance.js";

const PROVIDERS = { "": "Uploads", "open-meteo": "Open-Meteo" };

export async function stationsPage(refresh) {
  const stations = (await all("v1/stations")).map(hourly).sort((a, b) => a.title.localeCompare(b.title));
  const about = "Weather that series can share. Name them under “Series” in a series’ Data view, and train it again.";
  const title = h("div", {}, h("h1", {}, "Stations"), muted(about));
  return stack(
    h("header", { class: "title" }, title),
    stations.length > 0 && listing(stations, refresh),
    addition(refresh),
  );
}

/** A station's times are shown like those of an hourly series. */
function hourly(view) {
  return Object.assign(new Series({ ...view, resolution: "PT1H" }), { path: `v1/stations/${view.id}` });
}

function listing(stations, refresh) {
  const upload = stack();
  function offerUpload(station) {
    const target = { path: `${station.path}/weather`, route: "/v1/stations/{station_id}/weather" };
    fill(upload, card(`Weather of ${station.title}`, uploader(station, "weather", refresh, target)));
    upload.querySelector("input").focus();
  }
  async function fetchNow({ path }) {
    await post(`${path}/fetches`);
    toast("The fetch is queued.");
  }
  async function erase({ title, path }) {
    const text = "Its observations and forecasts go with it. This cannot be undone.";
    if (await ask(`Delete ${title}?`, text, "Delete", "danger")) await remove(path).then(refresh);
  }
  const small = (text, work, station) => button(text, () => work(station), { class: "small" });
  const tools = (each) =>
    actions(
      each.provider ? small("Fetch now", fetchNow, each) : small("Upload", offerUpload, each),
      small("Delete", erase, each),
    );
  const listed = [
    { name: "Station", cell: (each) => (each.name ? `${each.name} (${each.id})` : each.id) },
    { name: "Place", cell: place },
    { name: "Observations", cell: (each) => (each.weather ? each.spanText(each.weather) : NONE) },
    { name: "Source", cell: source },
    { name: "Actions", cell: tools },
  ];
  const credited = stations.find((each) => each.credits) ?? {};
  const terms = credited.provider_terms && muted(credited.provider_terms);
  return [card("All stations", records("Stations", listed, stations), credits(credited), terms), upload];
}

function place({ latitude, longitude, timezone }) {
  return latitude == null ? timezone : `${fixed(latitude, 2)}, ${fixed(longitude, 2)}`;
}

function source({ provider, last_fetch: last }) {
  const state = last?.error
    ? [badge("Failed", "bad"), " ", last.error.detail]
    : last && `Fetched ${stampText(last.at)}`;
  return h(
    "div",
    { class: "prose" },
    PROVIDERS[provider ?? ""] ?? provider,
    provider && state && h("small", {}, state),
  );
}

function addition(refresh) {
  const zones = suggestions(zoneNames());
  const controls = {
    id: h("input", { type: "text", required: true, pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]{0,63}" }),
    name: h("input", { type: "text", maxlength: 200 }),
    timezone: h("input", { type: "text", required: true, list: zones.id }),
    provider: select(Object.entries(PROVIDERS), ""),
    ...coordinates(),
  };
  const values = () => Object.fromEntries(Object.entries(controls).map(([name, control]) => [name, valueOf(control)]));
  const described = fields(
    field("Id", controls.id, "Letters, digits and dashes."),
    field("Name", controls.name, "Optional."),
    field("Time zone", controls.timezone),
    field("Weather comes from", controls.provider, "Open-Meteo needs the coordinates."),
    field("Latitude", controls.latitude),
    field("Longitude", controls.longitude),
  );
  const add = () => post("v1/stations", values()).then(refresh);
  return card("New station", form("Add station", add, described, zones));
}
