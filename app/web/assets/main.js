// Shows the view that the address names.

import { bindDegreesButton } from "./lib/degrees.js";
import { h } from "./lib/dom.js";
import { bindKeyButton } from "./lib/key.js";
import { failure, loading } from "./parts/feedback.js";
import { newSeries } from "./views/new_series.js";
import { overview } from "./views/overview/view.js";
import { seriesPage } from "./views/series_page.js";
import { stationsPage } from "./views/stations.js";
import { webhooksPage } from "./views/webhooks.js";

const main = document.querySelector("main");
let latest = 0;

function view(arriving) {
  const [path, search] = location.hash.slice(1).split("?");
  const [section, id, tab] = path.split("/").filter(Boolean);
  if (section === "series" && id) return seriesPage(id, tab, new URLSearchParams(search), () => show(false), !arriving);
  if (section === "stations") return stationsPage(() => show(false));
  if (section === "webhooks") return webhooksPage(() => show(false));
  return section === "new" ? newSeries() : overview();
}

async function show(arriving) {
  const turn = ++latest;
  if (!main.children.length) main.append(loading());
  main.ariaBusy = "true";
  let content;
  try {
    content = await view(arriving);
  } catch (error) {
    const back = h("p", {}, h("a", { href: "#/" }, "Back to the overview"));
    content = h("div", { class: "stack narrow" }, h("h1", {}, "This page cannot be shown"), failure(error, show), back);
  }
  if (turn !== latest) return;
  main.replaceChildren(content);
  main.ariaBusy = "false";
  const heading = main.querySelector("h1");
  const tab = main.querySelector(".tabs [aria-current]");
  document.title = [tab?.textContent, heading.textContent, "Daycurve"].filter(Boolean).join(" · ");
  if (arriving) scrollTo(0, 0);
  // What had the focus is gone, so the keyboard and screen readers start again from the top of the view.
  heading.tabIndex = -1;
  heading.focus({ preventScroll: true });
}

main.replaceChildren();
bindKeyButton(document.querySelector("#key"), () => show(false));
bindDegreesButton(document.querySelector("#degrees"), () => show(false));
addEventListener("hashchange", () => show(true));
// A file dropped beside a drop zone would otherwise replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
show(true);
