// How to send the first request, until there has been one.

import { element, write } from "./dom.js";

/** @import { Status } from "./answers" */

/** @param {string} host */
const isLoopback = (host) => /^(127\.|\[::1\]|localhost$)/.test(host);

/**
 * A wildcard address is of no use to a client, but the name that reached this page probably is.
 * @param {string} address
 */
const reachable = (address) => address.replace(/^(0\.0\.0\.0|\[::\])(?=:)/, () => location.hostname);

/**
 * @param {Status} status
 * @param {boolean} hasClients
 */
export function showWelcome({ listen }, hasClients) {
  element("welcome").hidden = hasClients;
  if (hasClients) return;
  const shared = listen.find((address) => !isLoopback(address));
  const proxy = `http://${reachable(shared ?? listen[0])}`;
  const fetch = "curl http://example.com/";
  write({ "first-steps": [`export http_proxy=${proxy}`, fetch, fetch].join("\n") });
  element("set-up-link").setAttribute("href", `${proxy}/`);
  element("set-up").hidden = !shared && !isLoopback(location.hostname);
  element("loopback-only").hidden = Boolean(shared);
}
