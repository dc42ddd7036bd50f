// The chart of both ratios, over the rate of requests.

import { draw, line, point, themeValue } from "./charts.js";
import { element } from "./dom.js";
import { percent, ratio, shortCount, timeOfDay } from "./format.js";
import { trafficBefore } from "./history.js";

/** @import { Sample } from "./answers" */
/** @import { Span } from "./history.js" */

/** @param {number} rate */
const perSecond = (rate) => `${shortCount(rate)}/s`;

/**
 * Round times of the viewer's day.
 * @param {number} first
 * @param {number} last
 * @param {number} step
 */
function roundTimes(first, last, step) {
  const offset = 60 * new Date(1000 * last).getTimezoneOffset();
  const times = [];
  for (let time = Math.ceil((first - offset) / step) * step + offset; time <= last; time += step) times.push(time);
  return times;
}

/**
 * @param {Sample[]} samples
 * @param {Span} span
 */
export function showRatios(samples, span) {
  const now = samples[samples.length - 1].time;
  const recent = samples.map(({ time }, index) => ({ time, ...trafficBefore(samples, index, span.smoothing) }));
  const hits = recent.map((each) => point(each.time, ratio(each.hits, each.requests)));
  const bytes = recent.map((each) => point(each.time, ratio(each.hit_bytes, each.bytes)));
  const load = recent.map((each) => point(each.time, ratio(each.requests, each.seconds)));
  const grid = { color: themeValue("--rule"), drawBorder: false, drawTicks: false };
  const clip = { left: 0, top: 4, right: 4, bottom: 4 };
  draw(
    /** @type {HTMLCanvasElement} */ (element("ratios")),
    [
      line("Hit ratio", hits, themeValue("--hits"), { clip }),
      line("Byte hit ratio", bytes, themeValue("--bytes"), { clip, borderDash: [4, 2] }),
      line("Requests", load, `${themeValue("--quiet")}24`, { yAxisID: "load", fill: true, borderWidth: 0 }),
    ],
    {
      x: {
        type: "linear",
        min: now - span.seconds,
        max: now,
        grid: { ...grid, display: false },
        ticks: { callback: (time) => timeOfDay(Number(time), "short"), padding: 6, maxRotation: 0 },
        afterBuildTicks: (axis) => {
          axis.ticks = roundTimes(axis.min, axis.max, span.tick).map((value) => ({ value }));
        },
      },
      y: {
        min: 0,
        max: 1,
        grid,
        ticks: { callback: (value) => `${100 * Number(value)}%`, stepSize: 0.25, padding: 8 },
      },
      load: {
        position: "right",
        min: 0,
        suggestedMax: Math.max(1, ...load.map(({ y }) => 2 * y || 0)), // keeps it below the ratios
        grid: { ...grid, display: false },
        ticks: { callback: (rate) => perSecond(Number(rate)), count: 5, padding: 8 },
      },
    },
    (value, series) => (series === 2 ? perSecond(value) : percent(value)),
  );
}
