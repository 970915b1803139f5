// One tag as a row: name, value, quality, and what can be done to it.
import { editTag, forceTag, releaseTag } from "./actions.js";
import { button, make, setText } from "./dom.js";
import { formatSpan, formatValue } from "./format.js";
import { isBad, isLive } from "./plant.js";

/** @param {Tag} tag */
export const forceLeft = (tag) => formatSpan((tag.forceEnds - performance.now()) / 1000);

/** @param {Tag} tag @returns {[string, (tag: Tag) => unknown] | undefined} */
function actionOn(tag) {
  if (tag.forced) return ["Release", releaseTag];
  if (tag.kind !== "memory") return ["Force", forceTag];
  return tag.writable ? ["Set", editTag] : undefined;
}

/** @param {Tag} tag */
function qualityOf(tag) {
  if (!isLive()) return { tone: "stale", text: "stale" };
  const forced = tag.forced ? `forced, ${forceLeft(tag)}` : "";
  if (isBad(tag)) return { tone: "bad", text: `⚠ ${tag.quality} ${forced}`.trim() };
  return forced ? { tone: "forced", text: forced } : { tone: "good", text: tag.switching ? "switching" : "good" };
}

/** @param {Tag} tag */
const sourceOf = (tag) =>
  tag.kind === "memory" ? (tag.retain ? "memory, retained" : "memory") : `${tag.kind}, ${tag.device}.${tag.point}`;

/** @param {string} name */
export function tagRow(name) {
  /** @type {Tag} */
  let shown;
  const [description, source, value, unit, quality] = ["description", "source", "value", "unit", "quality"].map(
    (className) => make("span", { class: className }),
  );
  const title = make("a", { class: "name" }, name);
  const action = button("", () => actionOn(shown)?.[1](shown));
  const element = make(
    "li",
    { "data-tag": name },
    make("span", { class: "title" }, title, description),
    source,
    make("span", { class: "reading" }, value, unit),
    quality,
    action,
  );
  /** @param {Tag} tag */
  function show(tag) {
    const { tone, text } = qualityOf(tag);
    const verb = actionOn(tag)?.[0] ?? "";
    if (shown !== tag) {
      if (tag.history) Object.assign(title, { href: `#trends?tags=${name}`, title: "Show its trend" });
      description.textContent = description.title = tag.description;
      source.textContent = sourceOf(tag);
      unit.textContent = tag.unit;
    }
    shown = tag;
    element.className = `tag is-${tone}`;
    value.className = tag.type === "bool" ? `value ${tag.value ? "on" : "off"}` : "value";
    value.title = String(tag.value);
    setText(value, formatValue(tag.value));
    setText(quality, text);
    setText(action, verb);
    action.ariaLabel = `${verb} ${name}`;
    action.hidden = !verb;
    action.disabled = !isLive();
  }
  return { element, show };
}
