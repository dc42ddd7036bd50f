// The dialog that tells whether a URL would hit, and why not.

import { ask, describeFailure } from "./api.js";
import { dialog, element, field, make, onSubmit } from "./dom.js";
import { bytes, dateAndTime, duration, freshness } from "./format.js";

/** @import { ExplainedObject, Explanation } from "./answers" */
/** @import { Content } from "./dom.js" */

/** @type {Record<string, string>} */
const VERDICTS = {
  hit: "Hit",
  stale: "Stored, but stale",
  partial: "Stored in part",
  "other-variant": "Stored, but as another variant",
  fetching: "Being fetched",
  bypass: "Bypasses the cache",
  tunnel: "Tunnelled",
  miss: "Miss",
};

let underWay = new AbortController();

/**
 * Those without a value are left out.
 * @param {Record<string, Content>} facts
 */
function factList(facts) {
  return make(
    "dl",
    ...Object.entries(facts).flatMap(([name, value]) => (value ? [make("dt", name), make("dd", value)] : [])),
  );
}

/** @param {ExplainedObject} object */
function describeObject(object) {
  const headers = object.headers.map(({ name, value }) => `${name}: ${value}`).join("\n");
  return make(
    "section",
    make("h3", object.suits_request ? "Stored for this request" : "Stored for other requests"),
    factList({
      Answer: [object.status, object.content_type, bytes(object.bytes)].filter(Boolean).join(" · "),
      Freshness: `${duration(object.age_seconds)} old, ${freshness(object)}`,
      Partition: object.partition,
      Variant: object.variant,
      Range: object.range,
      Access: object.restricted && "Only for clients whose credentials the origin accepts",
    }),
    make("details", make("summary", "Stored headers"), make("pre", headers)),
  );
}

/** @param {NonNullable<Explanation["last"]>} last */
function describeEvent({ time, event, status, detail, meaning }) {
  const facts = [status && `status ${status}`, detail].filter(Boolean).join(", ");
  const what = `${event.replace("-", " ")} on ${dateAndTime(time)}${facts && ` (${facts})`}`;
  return make("div", what, meaning && make("p.quiet", meaning));
}

/** @param {Explanation} explanation */
function describe({ verdict, summary, url, key, rules, objects, last, ...explanation }) {
  const ruleLines = rules.map(({ name, actions }) => make("p", name, make("span.quiet", ` ${actions.join(", ")}`)));
  return [
    make(`p.banner.${verdict === "hit" ? "good" : "warning"}`, make("strong", VERDICTS[verdict] ?? verdict), summary),
    ...(url.endsWith("?")
      ? [make("p.note", "Recent requests are listed without their query. Add it above for an exact answer.")]
      : []),
    factList({
      Key: key,
      Class: explanation.class && explanation.class + (objects.length === 0 ? ", going by the URL" : ""),
      Rules: rules.length === 0 ? "none match" : make("div", ...ruleLines),
      "Last event": last && describeEvent(last),
    }),
    ...objects.map(describeObject),
  ];
}

async function answerForm() {
  underWay.abort();
  underWay = new AbortController();
  const { signal } = underWay;
  const typed = field("explain-url").value.trim();
  const url = typed.includes("://") ? typed : `http://${typed}`;
  const header = field("explain-headers")
    .value.split("\n")
    .map((each) => each.trim())
    .filter(Boolean);
  element("explanation").replaceChildren();
  try {
    element("explanation").replaceChildren(...describe(await ask("GET explain", { url, header }, signal)));
  } catch (error) {
    if (!signal.aborted) element("explanation").replaceChildren(make("p.error", describeFailure(error)));
  }
}

/** @param {string} url */
export function explain(url) {
  field("explain-url").value = url;
  field("explain-headers").value = "";
  dialog("explain").showModal();
  answerForm();
}

export function setUpExplain() {
  onSubmit("explain-form", answerForm);
  element("close-explain").addEventListener("click", () => dialog("explain").close());
  element("open-explain").addEventListener("click", () => {
    underWay.abort();
    element("explanation").replaceChildren();
    dialog("explain").showModal();
    field("explain-url").focus();
    field("explain-url").select();
  });
}
