// The controller itself: stop, start and reload, and the health of each device, bus and task.
import { reload, start, stop } from "./actions.js";
import { button, make, nameOf, panel, setText, table } from "./dom.js";
import { formatCount, formatMicros } from "./format.js";
import { isLive, plant } from "./plant.js";

/** @param {Spread} spread */
const formatSpread = ({ p50, p99, max }) => [p50, p99, max].map(formatMicros).join(" / ");

/** @param {number} bytes */
const megabytes = (bytes) => (bytes / 2 ** 20).toFixed(2);

/** @param {DeviceStatus} device */
export const deviceHealth = (device) =>
  !isLive() ? "stale" : !device.online ? "⚠ offline" : device.message ? "⚠ online" : "online";

/** @param {DeviceStatus} device */
export const deviceIsAbnormal = (device) => !device.online || device.message !== "";

const deviceTable = () => table([
  ["Device", nameOf, "name"],
  ["Health", deviceHealth, "health"],
  ["Profile", (device) => device.profile],
  ["Bus", (device) => device.bus],
  ["Identity", (device) => device.identity],
  ["Requests", (device) => formatCount(device.requests), "number"],
  ["Timeouts", (device) => formatCount(device.timeouts), "number"],
  ["CRC errors", (device) => formatCount(device.crc_errors), "number"],
  ["Exceptions", (device) => formatCount(device.exceptions), "number"],
  ["Message", (device) => device.message, "wide"],
], deviceIsAbnormal);

/** @param {BusStatus} bus */
const busHealth = (bus) =>
  !isLive() ? "stale" : !bus.connected ? "⚠ not connected" : bus.overloaded ? "⚠ overloaded" : "connected";

const busTable = () => table([
  ["Bus", nameOf, "name"],
  ["Health", busHealth, "health"],
  ["Driver", (bus) => bus.driver],
  ["Port", (bus) => bus.endpoint],
  ["Load", (bus) => `${Math.round(100 * bus.load)} %`, "number"],
  ["Message", (bus) => bus.message, "wide"],
], (/** @type {BusStatus} */ bus) => !bus.connected || bus.overloaded);

/** @type {Parameters<typeof table<TaskStatus>>[0]} */
const TASK_COLUMNS = [
  ["Task", nameOf, "name"],
  ["Period", (task) => formatMicros(task.period_us), "number"],
  ["Scans", (task) => formatCount(task.scans), "number"],
  ["Overruns", (task) => formatCount(task.overruns), "number"],
  ["Lateness: median / p99 / worst", (task) => formatSpread(task.latency_us), "number"],
  ["Scan length: median / p99 / worst", (task) => formatSpread(task.exec_us), "number"],
  ["Heap", (task) => `${megabytes(task.heap_used)} of ${megabytes(task.heap_size)} MB`, "number"],
];

/** @returns {View} */
export function systemView() {
  const [devices, buses, tasks] = [deviceTable(), busTable(), table(TASK_COLUMNS)];
  const commands = { stop: button("Stop", stop), start: button("Start", start), reload: button("Reload", reload) };
  const summary = make("p");
  function update() {
    if (!plant.status) return;
    const { state, realtime } = plant.status;
    const priority = realtime ? "have real-time priority" : "have no real-time priority, so a busy machine delays them";
    setText(summary, `The state is ${state}. The scans ${priority}.`);
    commands.stop.disabled = !isLive() || state === "stop";
    commands.start.disabled = !isLive() || state === "run" || state === "starting";
    commands.reload.disabled = !isLive();
    devices.show(Object.entries(plant.status.devices));
    buses.show(Object.entries(plant.status.buses));
    tasks.show(Object.entries(plant.status.tasks));
  }
  const element = make("div", { class: "stack" }, panel("Controller", Object.values(commands), summary),
    panel("Devices", [], devices.element), panel("Buses", [], buses.element), panel("Tasks", [], tasks.element));
  return { element, update };
}
