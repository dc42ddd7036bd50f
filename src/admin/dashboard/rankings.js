// The top hosts, and the top reasons for not storing.

import { bar, element, fill, make, write } from "./dom.js";
import { bytes, count, percent, ratio } from "./format.js";

/** @import { Host, Status } from "./answers" */

/**
 * @param {Host[]} hosts
 * @param {string} order
 */
export function showHosts(hosts, order) {
  const isByBytes = order === "bytes";
  write({ "host-amount": isByBytes ? "Sent" : "Requests", "host-ratio": isByBytes ? "Byte hit ratio" : "Hit ratio" });
  const rows = hosts.map((host) => {
    const part = isByBytes ? ratio(host.hit_bytes, host.bytes) : ratio(host.hits, host.requests);
    return make(
      "tr",
      make("td.main", host.host),
      make("td.number", isByBytes ? bytes(host.bytes) : count(host.requests)),
      make("td.number", bar(isByBytes ? "bytes" : "hits", part), make("span.ratio", percent(part))),
    );
  });
  fill(element("hosts"), rows);
}

/** @param {Status["not_stored"]} reasons */
export function showReasons(reasons) {
  const rows = reasons.map((each) =>
    make(
      "tr",
      make("td.main", make("code", each.reason), " ", make("span.quiet", each.meaning)),
      make("td.number", count(each.count)),
    ),
  );
  fill(element("reasons"), rows);
}
