// What is always in view: a lost link, the fault, alarms that wait for an operator, and forces.
import { acknowledge, askForToken, releaseTag, start } from "./actions.js";
import { priorityMark } from "./alarms.js";
import { button, keyedRows, make, setText } from "./dom.js";
import { formatTime, formatWithUnit, plural } from "./format.js";
import { isLive, needsAck, plant, raisedAlarms } from "./plant.js";
import { forceLeft } from "./tag-row.js";

/**
 * @typedef {object} Banner
 * @property {string} tone
 * @property {string} label
 * @property {string} text
 * @property {string} [ticking] text that changes too often to be read aloud
 * @property {[label: string, href: string]} [link]
 * @property {[label: string, act: () => unknown]} [action]
 */

/** @returns {Banner | undefined} */
function linkBanner() {
  const stale = plant.generation ? `Every value is stale, from ${formatTime(plant.heardAt)}. ` : "";
  if (plant.link === "locked") {
    const text = `${stale}This controller shows its plant only to those who have its token.`;
    return { tone: "link", label: "Locked", text, action: ["Sign in", askForToken] };
  }
  if (plant.link !== "lost") return undefined;
  const cause = plant.problem ? `The controller refuses: ${plant.problem}.` : "The controller does not answer.";
  return { tone: "link", label: "No connection", text: `${cause} ${stale}Trying again…` };
}

/** @returns {Banner | undefined} */
function stateBanner() {
  const { state, fault } = plant.status ?? {};
  /** @type {Banner["action"]} */
  const action = state === "run" ? undefined : ["Start", start];
  if (fault) return { tone: "critical", label: "Fault", text: fault.message, action };
  if (state !== "stop") return undefined;
  return { tone: "medium", label: "Stopped", text: "No program runs. Outputs are set to their safe values.", action };
}

/** @returns {Banner | undefined} */
function alarmBanner() {
  const raised = raisedAlarms().filter((alarm) => alarm.state !== "shelved");
  const [first] = raised;
  if (!first) return undefined;
  const note = first.state === "returned" ? " (cleared)" : first.state === "acked" ? " (acknowledged)" : "";
  const waiting = raised.slice(1).filter(needsAck).length;
  const more = waiting ? `${waiting} more to acknowledge` : `${raised.length - 1} more`;
  return {
    tone: needsAck(first) ? first.priority : `${first.priority} quiet`,
    label: priorityMark(first),
    text: (first.message || first.name) + note,
    link: raised.length > 1 ? [more, "#alarms"] : undefined,
    action: needsAck(first) ? ["Acknowledge", () => acknowledge(first)] : undefined,
  };
}

/** @returns {Banner | undefined} */
function forceBanner() {
  const [first] = plant.forced;
  if (!first) return undefined;
  return {
    tone: "forced",
    label: "Forced",
    text: `${first.name} = ${formatWithUnit(first)}`,
    ticking: isLive() ? `, ${forceLeft(first)} left` : "",
    link: plant.forced.size > 1 ? [`All ${plural(plant.forced.size, "force")}`, "#tags?show=forced"] : undefined,
    action: ["Release", () => releaseTag(first)],
  };
}

/** @param {string} key */
function bannerRow(key) {
  /** @type {Banner | undefined} */
  let shown;
  const [label, text, ticking, link] = [make("b"), make("span", { role: "alert" }), make("span"), make("a")];
  const action = button("", () => shown?.action?.[1]());
  const element = make("div", { id: `${key}-banner` }, label, make("p", {}, text, ticking, "\u2002", link), action);
  /** @param {Banner} banner */
  function show(banner) {
    shown = banner;
    element.className = `banner ${banner.tone}`;
    setText(label, banner.label);
    setText(text, banner.text);
    setText(ticking, banner.ticking ?? "");
    setText(link, banner.link?.[0] ?? "");
    link.href = banner.link?.[1] ?? "";
    link.hidden = !banner.link;
    setText(action, banner.action?.[0] ?? "");
    action.hidden = !banner.action || (key !== "link" && !isLive());
  }
  return { element, show };
}

/** @returns {View} */
export function banners() {
  const element = make("div");
  const show = keyedRows(element, bannerRow);
  function update() {
    const all = { link: linkBanner(), state: stateBanner(), alarm: alarmBanner(), force: forceBanner() };
    show(Object.entries(all).flatMap(([key, banner]) => (banner ? [[key, banner]] : [])));
  }
  return { element, update };
}
