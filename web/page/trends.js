// Choosing tags and a span of time, and their trends. The choice is kept in the address, to bookmark.
import { request } from "./api.js";
import { chart, spanQuery } from "./chart.js";
import { saveCsv } from "./csv.js";
import { notify } from "./dialog.js";
import { button, choice, keyedRows, make, matches, panel, searchBox, setText } from "./dom.js";
import { formatTime } from "./format.js";
import { plant, plantTime } from "./plant.js";

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const MOST_CHOSEN = 8;
const MOST_OFFERED = 60;

/** @type {[number, string][]} */
const LENGTHS = [
  [MINUTE, "minute"], [10 * MINUTE, "10 minutes"], [60 * MINUTE, "hour"], [DAY / 3, "8 hours"], [DAY, "day"],
  [7 * DAY, "week"], [30 * DAY, "30 days"], [365 * DAY, "year"],
];

/** What to draw before anyone has chosen: a measurement, and the outputs that may act on it. */
export function likelyTrends() {
  const recorded = [...plant.tags.values()].filter((tag) => tag.history);
  const measured = recorded.find((tag) => tag.type !== "bool");
  const outputs = recorded.filter((tag) => tag.kind === "output" && tag.type === "bool").slice(0, 3);
  const likely = measured ? [measured, ...outputs] : outputs;
  return likely.length ? likely : recorded.slice(0, 3);
}

/** Every sample, not thinned. @param {Tag[]} tags @param {import("./chart.js").Span} span */
async function saveHistory(tags, span) {
  const pages = [];
  for (const tag of tags) {
    /** @type {string | undefined} */
    let path = `history?tag=${tag.name}&${spanQuery(span)}&format=csv`;
    while (path) {
      const reply = await request(`api/${path}`);
      pages.push(await reply.text());
      path = /<(.*)>/.exec(reply.headers.get("Link") ?? "")?.[1];
    }
  }
  saveCsv("history.csv", pages);
}

/** @param {URLSearchParams} parameters @returns {View} */
export function trendsView(parameters) {
  let names = parameters.get("tags")?.split(",") ?? likelyTrends().map((tag) => tag.name);
  const length = choice(LENGTHS.map(([ms, label]) => [String(ms), `Last ${label}`]), String(10 * MINUTE), "Span");
  if (LENGTHS.some(([ms]) => String(ms) === parameters.get("ms"))) length.value = parameters.get("ms") ?? "";
  /** @type {import("./chart.js").Span} */
  let span = { length: Number(length.value) };
  const chosen = () => names.flatMap((name) => plant.tags.get(name) ?? []).filter((tag) => tag.history);

  /** @param {import("./chart.js").Span} next */
  function setSpan(next) {
    const isPast = next.end !== undefined && next.end < plantTime() + 1000;
    span = { length: Math.min(Math.max(next.length, 100), 400 * DAY), end: isPast ? next.end : undefined };
    history.replaceState(null, "", `#trends?tags=${names}&ms=${length.value}`);
    update();
  }
  const goLive = () => setSpan({ length: Number(length.value) });
  /** @param {number} share of the span */
  const pan = (share) => setSpan({ ...span, end: (span.end ?? plantTime()) + share * span.length });
  /** @param {number} factor */
  const zoom = (factor) =>
    setSpan({ length: span.length * factor, end: span.end && span.end + (span.length * (factor - 1)) / 2 });
  length.addEventListener("change", goLive);

  const trends = chart(setSpan);
  trends.element.addEventListener("dblclick", goLive);
  const search = searchBox("Search tags", update);
  const picker = make("ul", { class: "picker", "data-empty": "No such tag has history = true." });
  const showPicker = keyedRows(picker, (name) => {
    const change = () => {
      names = box.checked ? [...names, name] : names.filter((each) => each !== name);
      setSpan(span);
    };
    const box = make("input", { type: "checkbox", name, change });
    /** @param {Tag} tag */
    function show(tag) {
      box.checked = names.includes(tag.name);
      box.disabled = !box.checked && names.length >= MOST_CHOSEN;
    }
    return { element: make("li", {}, make("label", { class: "tick" }, box, name)), show };
  });
  const shown = make("span", { class: "count", id: "span" });
  const hint = matchMedia("(pointer: coarse)").matches ? "" : "Drag to zoom";
  const live = button("Back to live", goLive);

  function update() {
    const tags = chosen();
    const offered = [...plant.tags.values()].filter((tag) =>
      tag.history && matches(`${tag.name} ${tag.description}`, search.value));
    showPicker([...new Set([...offered.slice(0, MOST_OFFERED), ...tags])].map((tag) => [tag.name, tag]));
    trends.show(tags, span);
    setText(shown, span.end ? `${formatTime(span.end - span.length)} to ${formatTime(span.end)}` : hint);
    live.hidden = !span.end && span.length === Number(length.value);
  }

  const moves = make("span", { class: "buttons" }, button("Earlier", () => pan(-0.5)), button("Later", () => pan(0.5)),
    button("Zoom in", () => zoom(0.5)), button("Zoom out", () => zoom(2)));
  const save = button("CSV", () => saveHistory(chosen(), span).catch(notify));
  const element = make("div", { class: "trends" },
    panel("Trends", [shown, live, length, moves, save], trends.element), panel("Tags", [search], picker));
  return { element, update, close: trends.close };
}
