// The API key. It lasts as long as the browser tab.

import { ask } from "../parts/dialog.js";
import { field } from "../parts/forms.js";
import { h } from "./dom.js";

const STORED = "daycurve-key";
let asking = null;
let button = null;

export const currentKey = () => sessionStorage.getItem(STORED);

/** Whether a key was given. Requests that are refused together share one question. */
export function askForKey(refused) {
  const text = refused ? "The service does not know that key. Enter another." : "This service needs an API key.";
  asking ??= enterKey(text, true).finally(() => (asking = null));
  return asking;
}

/** The button shows once there is a key, and lets the user change or forget it. */
export function bindKeyButton(element, changed) {
  button = element;
  button.hidden = !currentKey();
  button.addEventListener("click", async () => {
    if (await enterKey("Enter another key, or leave the field empty to forget this one.", false)) changed();
  });
}

async function enterKey(text, required) {
  const input = h("input", { type: "password", autocomplete: "off", pattern: "\\s*[!-~]*\\s*", required });
  const help = "It is kept until you close this tab.";
  if (!(await ask("API key", [h("p", {}, text), field("Key", input, help)], "Continue"))) return false;
  sessionStorage.setItem(STORED, input.value.trim());
  button.hidden = !currentKey();
  return true;
}
