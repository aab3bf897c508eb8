// A question that must be answered before going on.

import { h, uniqueId } from "../lib/dom.js";

/** Resolves to whether the user agreed. */
export function ask(title, content, agree, tone = "primary") {
  const id = uniqueId();
  const buttons = h(
    "div",
    { class: "actions" },
    h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
    h("button", { class: tone, value: "agreed" }, agree),
  );
  const body = typeof content === "string" ? h("p", {}, content) : content;
  const form = h("form", { method: "dialog", class: "stack" }, h("h2", { id }, title), body, buttons);
  const dialog = h("dialog", { "aria-labelledby": id }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "agreed");
    }),
  );
}
