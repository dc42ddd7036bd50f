// Numbers as people read them.

/** @param {number} value */
export const count = (value) => value.toLocaleString("en");

/** @param {number} value */
export const shortCount = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });

/**
 * @param {number} amount
 * @param {string} noun
 */
export const counted = (amount, noun) => `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;

/**
 * @param {number} part
 * @param {number} whole
 */
export const ratio = (part, whole) => (whole > 0 ? part / whole : null);

/** @param {number | null} value */
export const percent = (value) => (value === null ? "–" : `${(100 * value).toFixed(1)}%`);

/** @param {number} value */
export function bytes(value) {
  const power = Math.floor(Math.log2(Math.max(value, 1)) / 10);
  const amount = value / 1024 ** power;
  const unit = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power];
  return `${amount < 1000 ? Number(amount.toPrecision(3)) : Math.round(amount)} ${unit}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds === 0) return "0 s";
  if (seconds < 0.9995) return `${Math.round(1000 * seconds)} ms`;
  /** @type {[string, number][]} */
  const units = [
    ["y", 365 * 86400],
    ["d", 86400],
    ["h", 3600],
    ["min", 60],
  ];
  const [unit, length] = units.find(([, each]) => seconds >= each) ?? ["s", 1];
  const amount = seconds / length;
  return `${count(Number(amount.toFixed(amount < 10 ? 1 : 0)))} ${unit}`;
}

/**
 * @param {number} time Seconds since 1970.
 * @param {"short" | "medium"} [timeStyle] `short` leaves out the seconds.
 */
export const timeOfDay = (time, timeStyle = "medium") =>
  new Date(1000 * time).toLocaleTimeString("en-GB", { timeStyle });

/** @param {number} time */
export const dateAndTime = (time) =>
  new Date(1000 * time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });

/** @param {{ fresh: boolean, ttl_seconds: number }} object */
export const freshness = ({ fresh, ttl_seconds }) =>
  `${fresh ? "fresh" : "stale"} for ${duration(Math.abs(ttl_seconds))}`;
