// The search of the cache, and purging what it finds.

import { ask, describeFailure } from "./api.js";
import { confirmPurge } from "./confirm.js";
import { button, element, field, make, onSubmit, write } from "./dom.js";
import { explain } from "./explain.js";
import { bytes, counted, duration, freshness } from "./format.js";

/** @import { StoredObject } from "./answers" */
/** @import { Query } from "./api.js" */

const PAGE_SIZE = 50;

/** @type {Record<string, string>} */
const CONDITIONS = {
  text: "whose key contains",
  url: "of the URL",
  prefix: "whose key begins with",
  host: "of the host",
  class: "of the class",
  pattern: "whose key matches",
};

/**
 * A purge takes its selection from here and not from the form, which may have been edited since.
 * @param {string} by
 * @param {string} value Empty for everything.
 */
function newSearch(by, value) {
  return {
    /** @type {Query} */
    selection: value ? { [by]: value } : {},
    condition: value && `${CONDITIONS[by]} “${value}”`,
    /** @type {StoredObject[]} */
    found: [],
    /** @type {string | null} */
    next: null,
    control: new AbortController(),
  };
}

let search = newSearch("text", "");

/**
 * @param {string} text
 * @param {"quiet" | "error"} [tone]
 */
function tell(text, tone = "quiet") {
  write({ "search-outcome": text });
  element("search-outcome").className = tone;
}

/** @param {StoredObject} object */
function row(object) {
  const notes = [object.variant, object.range, object.restricted && "needs credentials"].filter(Boolean).join(" · ");
  const purgeButton = button("danger", () => purge({ url: object.key }, (other) => other.key === object.key), "Purge");
  purgeButton.setAttribute("aria-label", `Purge ${object.key}`);
  return make(
    "tr",
    make(
      "td.main",
      button("link", () => explain(object.key), object.key),
      notes && make("p.note", notes),
    ),
    make("td", String(object.status)),
    make("td.quiet", object.class + (object.partition === "l2" ? ", in L2" : "")),
    make("td", make(object.fresh ? "span.badge.good" : "span.badge.warning", freshness(object))),
    make("td.number.minor", `${duration(object.age_seconds)} old`),
    make("td.number", bytes(object.bytes)),
    make("td", purgeButton),
  );
}

function showFound() {
  element("objects").replaceChildren(...search.found.map(row));
  element("more-objects").hidden = search.next === null;
  element("purge-found").hidden = search.found.length === 0;
  write({ "purge-found": search.condition ? "Purge all that match" : "Purge everything" });
}

/** The daemon may answer with a short or empty page before the end, so this asks until it has a whole one. */
async function findMore() {
  const { selection, condition, found, control } = search;
  const wanted = found.length + PAGE_SIZE;
  tell("Searching…");
  element("more-objects").hidden = true;
  try {
    do {
      const query = { ...selection, limit: wanted - found.length, cursor: search.next ?? [] };
      const page = await ask("GET objects", query, control.signal);
      control.signal.throwIfAborted();
      found.push(...page.objects);
      search.next = page.next;
    } while (search.next !== null && found.length < wanted);
    const size = bytes(found.reduce((sum, object) => sum + object.bytes, 0));
    if (found.length === 0) tell(condition ? `There is no object ${condition}.` : "The cache is empty.");
    else tell(`${search.next === null ? "" : "The first "}${counted(found.length, "object")}, ${size}.`);
  } catch (error) {
    if (control.signal.aborted) return;
    tell(describeFailure(error), "error");
  }
  showFound();
}

/**
 * @param {Query} selection
 * @param {(object: StoredObject) => boolean} [isTaken] Left out if all of the search's objects are.
 */
async function purge(selection, isTaken) {
  const purging = search;
  purging.control.abort();
  purging.control = new AbortController();
  tell("Purging…");
  element("search-outcome").focus({ preventScroll: true }); // the button that has the focus is about to go
  try {
    const { purged, durable } = await ask("DELETE objects", selection);
    const risk = durable ? "" : " The disk failed to record that, so they may be back after a restart.";
    tell(`Purged ${counted(purged, "object")}.${risk}`, durable ? "quiet" : "error");
    purging.found = isTaken ? purging.found.filter((object) => !isTaken(object)) : [];
    if (!isTaken) purging.next = null;
  } catch (error) {
    tell(describeFailure(error), "error");
  }
  showFound();
}

async function purgeAllFound() {
  const { selection, condition, found, next } = search;
  const amount = (next === null ? "" : "at least ") + counted(found.length, "object");
  const isConfirmed = await confirmPurge(
    condition ? "Purge all that match?" : "Purge the whole cache?",
    `This removes every object${condition && ` ${condition}`}. The search found ${amount}. It cannot be undone.`,
  );
  if (isConfirmed) await purge(condition ? selection : { all: "true" });
}

export function setUpSearch() {
  const by = /** @type {HTMLSelectElement} */ (element("search-by"));
  const showExample = () => (field("search-for").placeholder = by.selectedOptions[0].dataset.example ?? "");
  showExample();
  by.addEventListener("change", showExample);
  onSubmit("search", () => {
    search.control.abort();
    search = newSearch(by.value, field("search-for").value.trim());
    showFound();
    findMore().then(() => element("search").scrollIntoView({ block: "start" }));
  });
  element("more-objects").addEventListener("click", async () => {
    const shown = search.found.length;
    await findMore();
    element("objects").children[shown]?.querySelector("button")?.focus();
  });
  element("purge-found").addEventListener("click", purgeAllFound);
  element("go-to-search").addEventListener("click", () => field("search-for").focus());
}
