// The daemon's samples, and what happened between them.

import { ask } from "./api.js";

/** @import { History, Sample, Status, Traffic } from "./answers" */
/** @typedef {{ seconds: number, tick: number, smoothing: number }} Span */

/** @type {Record<string, Span>} */
export const SPANS = {
  "15m": { seconds: 900, tick: 180, smoothing: 60 },
  "3h": { seconds: 10800, tick: 1800, smoothing: 300 },
  "24h": { seconds: 86400, tick: 14400, smoothing: 1800 },
};

/** @type {Map<string, { history: History, fetchedAt: Status }>} */
const kept = new Map();

/**
 * The samples of a span, with `status` as the last. They are fetched again only when the daemon can have a new one.
 * @param {string} span
 * @param {Status} status
 * @param {AbortSignal} signal
 * @returns {Promise<Sample[]>}
 */
export async function samplesUpTo(span, status, signal) {
  let entry = kept.get(span);
  if (
    !entry ||
    hasRestarted(entry.fetchedAt, status) ||
    status.time - entry.fetchedAt.time >= entry.history.step_seconds
  ) {
    entry = { history: await ask("GET history", { span }, signal), fetchedAt: status };
    kept.set(span, entry);
  }
  return [...entry.history.samples.slice(0, -1).filter((sample) => sample.time <= status.time), status];
}

/**
 * @param {Status} before
 * @param {Status} now
 */
function hasRestarted(before, now) {
  const start = (/** @type {Status} */ status) => status.time - status.uptime_seconds;
  return now.requests < before.requests || Math.abs(start(now) - start(before)) > 2;
}

/**
 * The traffic of about so many seconds up to a sample, or of as many as there are samples for.
 * @param {Sample[]} samples
 * @param {number} index
 * @param {number} seconds
 * @returns {Traffic & { seconds: number }}
 */
export function trafficBefore(samples, index, seconds) {
  const last = samples[index];
  while (index > 0 && last.time - samples[index].time < seconds) index--;
  const first = samples[index];
  return {
    seconds: last.time - first.time,
    requests: last.requests - first.requests,
    hits: last.hits - first.hits,
    bytes: last.bytes - first.bytes,
    hit_bytes: last.hit_bytes - first.hit_bytes,
  };
}
