// The prompt for the token.

import { hasToken, setToken } from "./api.js";
import { element, field, onSubmit, write } from "./dom.js";

/** @param {() => void} onChange */
export function setUpLogin(onChange) {
  onSubmit("login", () => {
    setToken(field("token").value.trim());
    write({ "login-error": "" });
    onChange();
  });
  element("forget-token").addEventListener("click", () => {
    setToken(null);
    location.reload(); // so that nothing which the token gave stays in the page
  });
}

export function askForToken() {
  if (hasToken()) write({ "login-error": "That is not the token." });
  setToken(null);
  if (element("login").hidden || element("login-error").textContent) {
    element("login").hidden = false;
    field("token").focus();
    field("token").select();
  }
}

export function closeLogin() {
  element("login").hidden = true;
  element("forget-token").hidden = !hasToken();
  field("token").value = "";
}
