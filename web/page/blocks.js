// Each block's live state, such as a timer's elapsed time.
import { messageOf, read } from "./api.js";
import { make, matches, nameOf, panel, searchBox, setText, table } from "./dom.js";
import { formatValue, plural } from "./format.js";
import { isLive } from "./plant.js";

const MOST_SHOWN = 300;
const POLL_MS = 400;

/** @param {Block} block */
const formatState = (block) =>
  Object.entries(block.state).map(([field, value]) => `${field}:\u00A0${formatValue(value)}`).join(" · ");

/** @type {Parameters<typeof table<Block>>[0]} */
const COLUMNS = [
  ["Block", nameOf, "name"],
  ["Type", (block) => block.type + (block.retain ? ", retained" : ""), "time"],
  ["Task", (block) => block.task],
  ["State", formatState, "wide"],
];

/** @returns {View} */
export function blocksView() {
  /** @type {[string, Block][]} */
  let blocks = [];
  let busy = false;
  const rows = table(COLUMNS);
  const search = searchBox("Search blocks", show);
  const count = make("span", { class: "count" });
  const problem = make("p", { class: "error" });

  function show() {
    const found = blocks.filter(([name, block]) => matches(`${name} ${block.type} ${block.task}`, search.value));
    setText(count, `${found.length > MOST_SHOWN ? `The first ${MOST_SHOWN} of ` : ""}${plural(found.length, "block")}`);
    rows.show(found.slice(0, MOST_SHOWN));
  }

  async function update() {
    if (busy || !isLive() || document.hidden) return;
    busy = true;
    try {
      blocks = Object.entries(await read("api/blocks"));
      setText(problem, "");
    } catch (error) {
      blocks = [];
      setText(problem, messageOf(error));
    }
    show();
    setTimeout(() => (busy = false), POLL_MS + blocks.length / 5);
  }
  return { element: panel("Blocks", [count, search], problem, rows.element), update };
}
