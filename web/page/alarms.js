// The alarms, with acknowledging and shelving.
import { acknowledge, shelve, unshelve } from "./actions.js";
import { button, keyedRows, make, panel, setText } from "./dom.js";
import { formatTime } from "./format.js";
import { isLive, needsAck, plant, raisedAlarms } from "./plant.js";

/** Each priority has a shape as well as a colour. @type {Record<string, string>} */
const SHAPES = { critical: "■", high: "◆", medium: "▲", low: "●" };

/** @type {Record<string, string>} */
const STATES = {
  normal: "Normal",
  unacked: "Active, not acknowledged",
  acked: "Active, acknowledged",
  returned: "Cleared, not acknowledged",
};

/** @param {Alarm} alarm */
export const priorityMark = (alarm) => `${SHAPES[alarm.priority]} ${alarm.priority}`;

/** @param {Alarm} alarm */
function describe(alarm) {
  if (alarm.state === "shelved" && alarm.shelved_until) return `Shelved until ${formatTime(alarm.shelved_until)}`;
  return `${STATES[alarm.state] ?? alarm.state}${alarm.since ? `, since ${formatTime(alarm.since)}` : ""}`;
}

/** @param {string} name */
function alarmRow(name) {
  /** @type {Alarm} */
  let shown;
  const [mark, message, state] = ["mark", "message", "description"].map((each) => make("span", { class: each }));
  const ack = button("Acknowledge", () => acknowledge(shown));
  const shelf = button("", () => (shown.state === "shelved" ? unshelve(shown) : shelve(shown)));
  const element = make(
    "li",
    { "data-alarm": name },
    mark,
    make("span", { class: "title" }, message, state),
    make("span", { class: "buttons" }, ack, shelf),
  );
  /** @param {Alarm} alarm */
  function show(alarm) {
    shown = alarm;
    const calm = alarm.state === "normal" || alarm.state === "shelved";
    mark.className = calm ? "mark" : `mark ${alarm.priority}${needsAck(alarm) ? "" : " quiet"}`;
    setText(mark, priorityMark(alarm));
    setText(message, alarm.message || name);
    setText(state, `${name} · ${describe(alarm)}`);
    setText(shelf, alarm.state === "shelved" ? "Unshelve" : "Shelve");
    ack.hidden = !needsAck(alarm);
    ack.disabled = shelf.disabled = !isLive();
  }
  return { element, show };
}

/** @param {string} whenEmpty */
function alarmList(whenEmpty) {
  const element = make("ul", { class: "alarms", "data-empty": whenEmpty });
  const showRows = keyedRows(element, alarmRow);
  /** @param {Alarm[]} alarms */
  const show = (alarms) => showRows(alarms.map((alarm) => [alarm.name, alarm]));
  return { element, show };
}

/** @returns {View} */
export function raisedAlarmsPanel() {
  const list = alarmList("No alarm is raised.");
  const ackAll = button("Acknowledge all", () => acknowledge(...raisedAlarms().filter(needsAck)));
  function update() {
    const raised = raisedAlarms();
    list.show(raised);
    ackAll.hidden = !isLive() || raised.filter(needsAck).length < 2;
  }
  return { element: panel("Alarms", [ackAll], list.element), update };
}

/** @returns {View} */
export function alarmsView() {
  const raised = raisedAlarmsPanel();
  const normal = alarmList("None.");
  function update() {
    raised.update();
    normal.show([...plant.alarms.values()].filter((alarm) => alarm.state === "normal"));
  }
  return { element: make("div", { class: "stack" }, raised.element, panel("Normal", [], normal.element)), update };
}
