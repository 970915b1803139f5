// Values and times as an operator reads them.

/** @param {number} number */
export function formatReal(number) {
  const size = Math.abs(number);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return number.toExponential(3);
  const text = size > 0 && size < 0.1 ? number.toPrecision(3) : number.toFixed(size < 100 ? 3 : 2);
  // A reading keeps its width as it moves; a round setpoint drops its zeros.
  return Number(text) === number ? String(number) : text;
}

/** @param {unknown} value */
export function formatValue(value) {
  if (typeof value === "boolean") return value ? "ON" : "OFF";
  if (typeof value === "number" && !Number.isSafeInteger(value)) return formatReal(value);
  return typeof value === "object" ? JSON.stringify(value, (_, v) => (typeof v === "bigint" ? `${v}` : v)) : `${value}`;
}

/** @param {Tag} tag @param {Value} [value] */
export const formatWithUnit = (tag, value = tag.value) => `${formatValue(value)} ${tag.unit}`.trim();

/** @param {number} number */
const two = (number) => String(number).padStart(2, "0");

/** In the browser's time zone, with the date unless it is today. @param {string | number} time */
export function formatTime(time) {
  const date = new Date(time);
  const clock = `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
  if (date.toDateString() === new Date().toDateString()) return clock;
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())} ${clock}`;
}

/** @param {number} seconds */
export function formatSpan(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${two(whole % 60)} s`;
  if (whole < 86400) return `${Math.floor(whole / 3600)} h ${two(Math.floor(whole / 60) % 60)} min`;
  return `${Math.floor(whole / 86400)} d ${Math.floor(whole / 3600) % 24} h`;
}

/** @param {number} micros */
export function formatMicros(micros) {
  const [size, unit] = micros >= 1e6 ? [1e6, "s"] : micros >= 1e3 ? [1e3, "ms"] : [1, "µs"];
  return `${Number((micros / size).toPrecision(3))} ${unit}`;
}

/** @param {number} count */
export const formatCount = (count) => count.toLocaleString("en").replaceAll(",", "\u202F");

/** @param {number} count @param {string} noun */
export const plural = (count, noun) => `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
