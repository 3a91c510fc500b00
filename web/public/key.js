// The prompt for an API key.

import { hasKey, useKey } from "./api.js";
import { failure } from "./dom.js";

/** @type {(selector: string) => any} */
const find = (selector) => document.querySelector(selector);

/** @param {() => void} onChange */
export function setUpKey(onChange) {
  /** @type {[HTMLDialogElement, HTMLInputElement, HTMLElement]} */
  const [dialog, field, status] = [find("dialog"), find("dialog input"), find("#key-status")];
  const showState = () => (find("#key-button").textContent = hasKey() ? "Key ✓" : "Key");
  const open = () => {
    field.value = "";
    status.replaceChildren();
    dialog.showModal();
  };
  // Someone who has cancelled is not asked again by each poll.
  let hasAsked = false;
  addEventListener("key-needed", () => {
    showState();
    if (!hasAsked && !dialog.open) open();
    hasAsked = true;
  });
  find("#key-button").onclick = open;
  find("#key-cancel").onclick = () => dialog.close();
  find("dialog form").onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    try {
      await useKey(field.value);
    } catch (error) {
      status.replaceChildren(failure(error));
      field.value = "";
      return field.focus();
    }
    hasAsked = false;
    dialog.close();
    showState();
    onChange();
  };
  showState();
}
