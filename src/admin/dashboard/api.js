// Calls to the daemon, and the token that they carry.

/** @import { Answers } from "./answers" */
/** @typedef {Record<string, string | number | string[]>} Query */

const TOKEN_KEY = "cubby-token";

/** The daemon answered, and said no. Any other error means that it did not answer. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @type {string | null} */
let token = null;
try {
  token = sessionStorage.getItem(TOKEN_KEY);
} catch {
  // A browser that blocks cookies blocks this storage too.
}

export const hasToken = () => token !== null;

/** @param {string | null} value */
export function setToken(value) {
  token = value;
  try {
    if (value === null) sessionStorage.removeItem(TOKEN_KEY);
    else sessionStorage.setItem(TOKEN_KEY, value);
  } catch {
    // Then the token lasts until the page is loaded again.
  }
}

/**
 * URLSearchParams would write a space as `+`, which the API takes for a plus.
 * @param {Query} query
 */
function encode(query) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().map((value) => `${name}=${encodeURIComponent(value)}`),
  );
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

/**
 * fetch() takes a header as bytes, one in each character.
 * @param {string} text
 */
const asBytes = (text) => String.fromCharCode(...new TextEncoder().encode(text));

/**
 * @template {keyof Answers} Call
 * @param {Call} call
 * @param {Query} [query]
 * @param {AbortSignal} [signal]
 * @returns {Promise<Answers[Call]>}
 */
export async function ask(call, query = {}, signal = undefined) {
  const [method, route] = call.split(" ");
  const response = await fetch(`api/${route}${encode(query)}`, {
    method,
    signal,
    cache: "no-store",
    headers: token === null ? {} : { Authorization: `Bearer ${asBytes(token)}` },
  });
  const answer = await response.json();
  if (!response.ok) throw new Refusal(response.status, answer.error ?? `The answer was ${response.status}.`);
  return answer;
}

/**
 * What to tell the user about a call that failed.
 * @param {unknown} error
 */
export const describeFailure = (error) => (error instanceof Refusal ? error.message : "Cubby does not answer.");
