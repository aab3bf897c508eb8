// Waiting, warnings and errors.

import { stampText } from "../lib/clock.js";
import { fill, h } from "../lib/dom.js";

const TIMESTAMP = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d/g;
const TOAST_SECONDS = 6;
let toastTimer;

export const loading = (text = "Loading…") => h("p", { class: "loading", role: "status" }, text);

/** The service marks the names of options with backticks. */
export function prose(text) {
  return text.split(/`([\w/=+,]+)`/).map((part, index) => (index % 2 ? h("code", {}, part) : part));
}

/** `tone` is info, good, warn or bad. */
export function notice(tone, title, ...content) {
  return h("div", { class: `notice ${tone}` }, h("p", {}, title && h("strong", {}, `${title} `), content));
}

/** For the service's warnings about a series, whose timestamps are on its clock. */
export const warningText = (message) => prose(message.replace(TIMESTAMP, stampText));

export function warnings(list) {
  return list.map(({ code, message }) =>
    code === "fallback" ? notice("bad", "Fallback.", warningText(message)) : notice("warn", null, warningText(message)),
  );
}

export function failure(error, retry) {
  const element = notice("bad", null, prose(error.message));
  element.setAttribute("role", "alert");
  if (retry) element.append(h("button", { type: "button", onclick: () => retry() }, "Try again"));
  return element;
}

export function toast(text) {
  const element = document.querySelector("#toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), TOAST_SECONDS * 1000);
}

/**
 * An element that shows what `build` resolves to, or its error. `built` is the first build, and `reload` another. Only the latest build is
 * shown, so that a slow answer never stands under newer controls.
 */
export function region(build, waiting) {
  const element = h("div", { class: "stack", tabindex: -1 }, loading(waiting));
  let latest = 0;
  element.reload = async () => {
    const turn = ++latest;
    element.ariaBusy = "true";
    const content = await build().catch((error) => failure(error, element.reload));
    if (turn !== latest) return;
    const hadFocus = element.contains(document.activeElement);
    fill(element, content);
    if (hadFocus) element.focus({ preventScroll: true });
    element.ariaBusy = "false";
  };
  element.built = element.reload();
  return element;
}
