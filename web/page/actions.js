// What an operator can do. Each asks for the token first, if the page has none.
import { change, isSignedIn, signIn } from "./api.js";
import { ask, field, notify } from "./dialog.js";
import { choice, make } from "./dom.js";
import { formatWithUnit } from "./format.js";

/** @type {[string, string][]} */
const LASTING = [["1m", "1 minute"], ["10m", "10 minutes"], ["1h", "1 hour"], ["8h", "8 hours"], ["24h", "24 hours"]];

/** @param {import("./dom.js").Child[]} children */
const paragraph = (...children) => make("p", {}, ...children);

export function askForToken() {
  const token = make("input", { type: "password", name: "token", required: true, autocomplete: "current-password" });
  const remember = make("input", { type: "checkbox" });
  return ask({
    title: "Sign in",
    content: [
      paragraph("The token is this controller's password. It is in a file named ", make("code", {}, "token"),
        " on the controller's machine. Takt prints the file's path when it starts: open that file, and paste its one " +
        "line here."),
      field("Token", token),
      make("label", { class: "tick" }, remember, "Stay signed in on this device"),
    ],
    verb: "Sign in",
    act: () => signIn(token.value.trim(), remember.checked),
  });
}

const mayChange = async () => isSignedIn() || askForToken();

/** @param {Parameters<typeof ask>[0]} question */
const askToChange = async (question) => (await mayChange()) && ask(question);

/** For what needs no confirmation. @param {string} method @param {string[]} paths */
async function changeAtOnce(method, paths) {
  if (!(await mayChange())) return;
  for (const path of paths) await change(method, path).catch(notify);
}

/** @param {Tag} tag @param {string} text @returns {Value} */
function parseValue(tag, text) {
  if (tag.type === "bool") return text === "true";
  if (tag.type === "int" && !/^[+-]?\d+$/.test(text)) throw new Error("type a whole number");
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) || !Number.isFinite(Number(text))) {
    throw new Error("type a number such as 2.5, with a point for decimals and no commas");
  }
  const value = tag.type === "int" ? BigInt(text) : Number(text);
  const { min = -Infinity, max = Infinity } = tag;
  if (value < min || value > max) throw new Error(`the value must be ${limits(tag)}`);
  return value;
}

/** @param {Tag} tag */
function limits(tag) {
  const { min, max } = tag;
  if (min !== undefined && max !== undefined) return `from ${min} to ${max} ${tag.unit}`.trim();
  if (min !== undefined) return `at least ${min} ${tag.unit}`.trim();
  return max === undefined ? "" : `at most ${max} ${tag.unit}`.trim();
}

/** @param {Tag} tag @param {string} label */
function valueField(tag, label) {
  const control = tag.type === "bool"
    ? choice([["false", "OFF"], ["true", "ON"]], String(tag.value), label)
    : make("input", { value: String(tag.value), required: true, autocomplete: "off" });
  control.name = "value";
  const hint = [`Now ${formatWithUnit(tag)}.`, limits(tag) && `Allowed: ${limits(tag)}.`].join(" ");
  return {
    element: field(tag.unit ? `${label} (${tag.unit})` : label, control, hint),
    read: () => parseValue(tag, control.value.trim()),
  };
}

/** @param {Tag} tag */
export function editTag(tag) {
  const value = valueField(tag, "New value");
  return askToChange({
    title: `Set ${tag.name}`,
    content: [tag.description && paragraph(tag.description), value.element],
    verb: "Set",
    act: () => change("PUT", `api/tags/${tag.name}`, { value: value.read() }),
  });
}

/** @param {Tag} tag */
export function forceTag(tag) {
  const value = valueField(tag, "Force to");
  const lasting = choice(LASTING, "10m", "For");
  const warning = tag.kind === "output"
    ? "The output will ignore the program and its interlocks."
    : "The program will see this value in place of the real one.";
  return askToChange({
    title: `Force ${tag.name}?`,
    content: [
      tag.description && paragraph(tag.description),
      make("p", { class: "caution" }, `${warning} Machinery may move at once.`),
      value.element,
      field("For", lasting, "The force then ends by itself."),
    ],
    verb: "Force",
    act: () => change("PUT", `api/forces/${tag.name}`, { value: value.read(), for: lasting.value }),
  });
}

/** @param {Tag} tag */
export const releaseTag = (tag) =>
  askToChange({
    title: `Release ${tag.name}?`,
    content: [paragraph(`It will follow ${tag.kind === "output" ? "the program" : "its terminal"} again, at once.`)],
    verb: "Release",
    act: () => change("DELETE", `api/forces/${tag.name}`),
  });

/** @param {Alarm} alarm @param {string} verb */
const alarmPath = (alarm, verb) => `api/alarms/${encodeURIComponent(alarm.name)}/${verb}`;

/** @param {Alarm[]} alarms */
export const acknowledge = (...alarms) => changeAtOnce("POST", alarms.map((alarm) => alarmPath(alarm, "ack")));

/** @param {Alarm} alarm */
export const unshelve = (alarm) => changeAtOnce("POST", [alarmPath(alarm, "unshelve")]);

/** @param {Alarm} alarm */
export function shelve(alarm) {
  const lasting = choice(LASTING, "1h", "For");
  return askToChange({
    title: `Shelve ${alarm.name}?`,
    content: [paragraph(alarm.message), field("For", lasting, "Until then it calls nobody, whatever happens.")],
    verb: "Shelve",
    act: () => change("POST", alarmPath(alarm, "shelve"), { for: lasting.value }),
  });
}

/** @param {string} verb @param {string} title @param {string} effect */
const command = (verb, title, effect) =>
  askToChange({ title, content: [paragraph(effect)], verb, act: () => change("POST", `api/${verb.toLowerCase()}`) });

export const stop = () =>
  command("Stop", "Stop the controller?", "The programs stop, and every output goes to its safe value.");

export const start = () =>
  command("Start", "Start the controller?", "The programs begin afresh. Machinery may move at once.");

export async function reload() {
  const effect = "The changed files take over between two scans. If they have an error, the present ones go on.";
  if (await command("Reload", "Reload the programs?", effect)) notify("The programs were reloaded.");
}
