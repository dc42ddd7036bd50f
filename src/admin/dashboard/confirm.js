// The question before a purge of many objects.

import { dialog, element, write } from "./dom.js";

/**
 * @param {string} title
 * @param {string} text
 * @returns {Promise<boolean>}
 */
export function confirmPurge(title, text) {
  const question = dialog("confirm");
  write({ "confirm-title": title, "confirm-text": text });
  element("cancel-purge").onclick = () => question.close();
  element("confirm-purge").onclick = () => question.close("purge");
  question.returnValue = ""; // Escape would keep the last answer
  question.showModal();
  return new Promise((resolve) => {
    question.addEventListener("close", () => resolve(question.returnValue === "purge"), { once: true });
  });
}
