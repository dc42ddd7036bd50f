// A small chart for each partition: its use and its quota over time.

import { draw, line, point, themeValue } from "./charts.js";
import { element, fill, make } from "./dom.js";
import { bytes, counted } from "./format.js";

/** @import { Partition, Sample } from "./answers" */
/** @import { Span } from "./history.js" */

/** Of the capacity. Without it, the few bytes by which an empty partition's quota moves would look like a storm. */
const LEAST_SCALE = 0.02;

/** @param {string} name */
function makePanel(name) {
  const title = name === "l2" ? "L2" : name;
  const amount = make("span");
  const note = make("p.note");
  const canvas = /** @type {HTMLCanvasElement} */ (make("canvas"));
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", `Use and quota of ${title} over time`);
  const figure = make("figure", make("figcaption", make("h3", title), amount), make("div.plot", canvas), note);
  return { name, figure, amount, note, canvas };
}

/** @type {ReturnType<typeof makePanel>[]} */
let panels = [];

/**
 * A reload can change which partitions there are.
 * @param {Partition[]} partitions
 */
function arrangePanels(partitions) {
  if (panels.length === partitions.length && panels.every(({ name }, index) => name === partitions[index].name)) return;
  for (const { canvas } of panels) Chart.getChart(canvas)?.destroy();
  panels = partitions.map(({ name }) => makePanel(name));
  element("partitions").replaceChildren(...panels.map(({ figure }) => figure));
}

/**
 * @param {Sample[]} samples
 * @param {Span} span
 * @param {number} capacity
 */
export function showPartitions(samples, span, capacity) {
  const { time: now, partitions } = samples[samples.length - 1];
  const [useColor, quotaColor] = [themeValue("--use"), themeValue("--quiet")];
  arrangePanels(partitions);
  partitions.forEach((partition, index) => {
    const { amount, note, canvas } = panels[index];
    fill(amount, [new Text(bytes(partition.bytes))]);
    fill(note, [
      make("span", counted(partition.objects, "object")),
      make("span", `quota ${bytes(partition.quota_bytes)}`),
    ]);

    const past = samples.map((sample) => sample.partitions.find(({ name }) => name === partition.name));
    /** @param {"bytes" | "quota_bytes"} figure */
    const points = (figure) => samples.map(({ time }, moment) => point(time, past[moment]?.[figure]));
    draw(
      canvas,
      [
        line("In use", points("bytes"), useColor, { fill: true, backgroundColor: `${useColor}30`, borderWidth: 1.5 }),
        line("Quota", points("quota_bytes"), quotaColor, { borderDash: [2, 2], borderWidth: 1.5, order: -1 }),
      ],
      {
        x: { type: "linear", display: false, min: now - span.seconds, max: now },
        y: {
          display: false,
          min: 0,
          max:
            1.1 *
            Math.max(LEAST_SCALE * capacity, ...past.flatMap((each) => [each?.bytes ?? 0, each?.quota_bytes ?? 0])),
        },
      },
      bytes,
    );
  });
}
