// The first screen: whatever is wrong, then a trend, the tags, and the health of devices and tasks.
import { raisedAlarmsPanel } from "./alarms.js";
import { chart } from "./chart.js";
import { keyedRows, make, nameOf, panel, setText, table } from "./dom.js";
import { formatCount, formatMicros } from "./format.js";
import { isBad, plant, raisedAlarms } from "./plant.js";
import { deviceHealth, deviceIsAbnormal } from "./system.js";
import { tagRow } from "./tag-row.js";
import { likelyTrends } from "./trends.js";

const MOST_ROWS = 16;
const TREND_SPAN = { length: 10 * 60_000, least: 60_000 };

/**
 * As many as fit, in their own order, and never leaving out an abnormal one for a normal one.
 * @template T @param {T[]} items @param {(item: T) => boolean} isAbnormal
 */
function pick(items, isAbnormal) {
  const picked = new Set(items.filter(isAbnormal).slice(0, MOST_ROWS));
  for (const item of items.slice(0, MOST_ROWS)) if (picked.size < MOST_ROWS) picked.add(item);
  return items.filter((item) => picked.has(item));
}

/** @param {string} title @param {string} group as tags.js names it @param {(tag: Tag) => unknown} has */
function tagPanel(title, group, has) {
  const list = make("ul", { class: "tags brief" });
  const show = keyedRows(list, tagRow);
  const all = make("a", { href: `#tags?show=${group}` });
  const element = panel(title, [all], list);
  function update() {
    const tags = [...plant.tags.values()].filter(has);
    show(pick(tags, (tag) => tag.forced || isBad(tag)).map((tag) => [tag.name, tag]));
    setText(all, `All ${formatCount(tags.length)}`);
    all.hidden = tags.length <= MOST_ROWS;
    element.hidden = tags.length === 0;
  }
  return { element, update };
}

/** @returns {View} */
function trendPanel() {
  const trend = chart();
  const element = panel("Trend", [make("a", { href: "#trends" }, "More")], trend.element);
  function update() {
    const tags = likelyTrends();
    element.hidden = tags.length === 0;
    trend.show(tags, TREND_SPAN);
  }
  return { element, update, close: trend.close };
}

/** @returns {View} */
function healthPanels() {
  const devices = table([
    ["Device", nameOf, "name"],
    ["Profile", (device) => device.profile],
    ["Errors", (device) => formatCount(device.timeouts + device.crc_errors + device.exceptions), "number"],
    ["Health", deviceHealth, "health"],
  ], deviceIsAbnormal);
  const tasks = table([
    ["Task", nameOf, "name"],
    ["Period", (/** @type {TaskStatus} */ task) => formatMicros(task.period_us), "number"],
    ["Scan p99", (task) => formatMicros(task.exec_us.p99), "number"],
    ["Late p99", (task) => formatMicros(task.latency_us.p99), "number"],
    ["Overruns", (task) => formatCount(task.overruns), "number"],
  ]);
  function update() {
    const all = Object.entries(plant.status?.devices ?? {});
    devices.show(pick(all, ([, device]) => deviceIsAbnormal(device)));
    devices.element.hidden = all.length === 0;
    tasks.show(Object.entries(plant.status?.tasks ?? {}));
  }
  const element = panel("Health", [make("a", { href: "#system" }, "System")], devices.element, tasks.element);
  element.classList.add("health-panel");
  return { element, update };
}

/** @returns {View} */
export function overview() {
  const [alarms, trend, health] = [raisedAlarmsPanel(), trendPanel(), healthPanels()];
  const inputs = tagPanel("Inputs", "input", (tag) => tag.kind === "input");
  const outputs = tagPanel("Outputs", "output", (tag) => tag.kind === "output");
  const setpoints = tagPanel("Setpoints", "setpoint", (tag) => tag.writable);
  const memory = tagPanel("Memory", "memory", (tag) => tag.kind === "memory" && !tag.writable);
  function update() {
    for (const part of [alarms, trend, health, inputs, outputs, setpoints, memory]) part.update();
    alarms.element.hidden = raisedAlarms().length === 0;
  }
  const element = make("div", { class: "stack" },
    alarms.element,
    make("div", { class: "summary" }, trend.element, health.element),
    make("div", { class: "columns" },
      inputs.element, make("div", { class: "stack" }, outputs.element, setpoints.element), memory.element));
  return { element, update, close: trend.close };
}
