// What all charts over time have in common.

import { timeOfDay } from "./format.js";

/** @typedef {import("chart.js").ChartDataset<"line">} Series */
/** @typedef {import("chart.js").ChartOptions<"line">} Options */

/** @param {string} name */
export function themeValue(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

/**
 * Chart.js leaves a gap at NaN.
 * @param {number} time
 * @param {number | null | undefined} value
 */
export const point = (time, value) => ({ x: time, y: value ?? NaN });

/**
 * @param {string} label
 * @param {{ x: number, y: number }[]} data
 * @param {string} color
 * @param {Partial<Series>} [style]
 * @returns {Series}
 */
export function line(label, data, color, style = {}) {
  const isMissing = (/** @type {number} */ index) => Number.isNaN(data[index]?.y ?? NaN);
  return {
    label,
    data,
    borderColor: color,
    backgroundColor: color,
    borderWidth: 2,
    borderJoinStyle: "round",
    // A point without neighbours would have no line to show it.
    pointRadius: data.map((_, index) => (isMissing(index - 1) && isMissing(index + 1) ? 2 : 0)),
    pointHoverRadius: 3,
    ...style,
  };
}

/**
 * Draws into the canvas's chart if it has one, so that a tooltip outlasts an update.
 * @param {HTMLCanvasElement} canvas
 * @param {Series[]} datasets
 * @param {Options["scales"]} scales
 * @param {(value: number, series: number) => string} format
 */
export function draw(canvas, datasets, scales, format) {
  Chart.defaults.color = themeValue("--quiet");
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  /** @type {Options} */
  const options = {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: "index", intersect: false },
    scales,
    plugins: {
      legend: { display: false },
      tooltip: {
        displayColors: false,
        padding: 5,
        titleMarginBottom: 1,
        bodySpacing: 1,
        filter: ({ parsed }) => Number.isFinite(parsed.y),
        callbacks: {
          title: ([item]) => (item ? timeOfDay(item.parsed.x) : ""),
          label: ({ dataset, datasetIndex, parsed }) => `${dataset.label}: ${format(parsed.y, datasetIndex)}`,
        },
      },
    },
  };
  const chart = Chart.getChart(canvas) ?? new Chart(canvas, { type: "line", data: { datasets }, options });
  Object.assign(chart, { options });
  datasets.forEach((series, index) => Object.assign(chart.data.datasets[index], series));
  chart.update();
}
