// Every tag, with search. Only the rows near the screen exist, so that their number costs nothing.
import { csvText, saveCsv } from "./csv.js";
import { button, choice, keyedRows, make, matches, panel, searchBox, setText } from "./dom.js";
import { formatCount, plural } from "./format.js";
import { isBad, isLive, plant } from "./plant.js";
import { tagRow } from "./tag-row.js";

const ROW_PIXELS = 52; // as in views.css
const SPARE_ROWS = 12;

/** @type {Record<string, [label: string, has: (tag: Tag) => unknown]>} */
const GROUPS = {
  all: ["All tags", () => true],
  input: ["Inputs", (tag) => tag.kind === "input"],
  output: ["Outputs", (tag) => tag.kind === "output"],
  setpoint: ["Setpoints", (tag) => tag.writable],
  memory: ["Memory", (tag) => tag.kind === "memory"],
  forced: ["Forced", (tag) => tag.forced],
  bad: ["Bad quality", isBad],
};

/** @param {Tag[]} tags */
function saveTags(tags) {
  const rows = tags.map((tag) => [
    tag.name, tag.kind, tag.value, csvText(tag.unit), isLive() ? tag.quality : "stale", tag.forced,
    csvText(tag.description),
  ]);
  saveCsv("tags.csv", [["name,kind,value,unit,quality,forced,description", ...rows, ""].join("\r\n")]);
}

/** @param {URLSearchParams} parameters @returns {View} */
export function tagsView(parameters) {
  /** @type {Tag[]} */
  let found = [];
  /** @type {Tag[]} */
  let listed = [];
  let searchedFor = "";
  const search = searchBox("Search tags", update);
  const group = choice(Object.entries(GROUPS).map(([key, [label]]) => [key, label]), "all", "Show");
  if (Object.hasOwn(GROUPS, parameters.get("show") ?? "")) group.value = parameters.get("show") ?? "";
  group.addEventListener("change", update);
  const count = make("span", { class: "count" });
  const list = make("ul", { class: "tags full" });
  const show = keyedRows(list, tagRow);

  function update() {
    const wanted = `${plant.generation} ${search.value}`;
    if (wanted !== searchedFor) {
      searchedFor = wanted;
      found = [...plant.tags.values()].filter((tag) =>
        matches(`${tag.name} ${tag.description} ${tag.device ?? ""}`, search.value));
    }
    listed = found.filter(GROUPS[group.value][1]);
    const all = plural(plant.tags.size, "tag");
    setText(count, listed.length === plant.tags.size ? all : `${formatCount(listed.length)} of ${all}`);
    list.style.height = `${listed.length * ROW_PIXELS}px`;
    const above = Math.floor(-list.getBoundingClientRect().top / ROW_PIXELS);
    const first = Math.max(0, Math.min(above - SPARE_ROWS, listed.length));
    const end = Math.max(0, above) + Math.ceil(innerHeight / ROW_PIXELS) + SPARE_ROWS;
    list.style.paddingTop = `${first * ROW_PIXELS}px`;
    show(listed.slice(first, end).map((tag) => [tag.name, tag]));
  }

  const closed = new AbortController();
  for (const event of ["scroll", "resize"]) addEventListener(event, update, { signal: closed.signal });
  const element = panel("Tags", [count, search, group, button("CSV", () => saveTags(listed))], list);
  return { element, update, close: () => closed.abort() };
}
