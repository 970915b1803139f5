// The journal, newest first.
import { messageOf, read, request } from "./api.js";
import { saveCsv } from "./csv.js";
import { notify } from "./dialog.js";
import { button, make, matches, panel, searchBox, setText, table } from "./dom.js";
import { formatTime, formatValue } from "./format.js";
import { isLive, plant } from "./plant.js";

const PAGE = 200;
const CSV_PAGE = 10_000;
const PAUSE_MS = 500;
const IN_COLUMNS = ["id", "time", "kind", "name", "by", "message"];

/** Shows whatever keys an event has, as new kinds may come. @param {JournalEvent} event */
function details(event) {
  const further = Object.entries(event).filter(([key]) => !IN_COLUMNS.includes(key));
  const facts = further.map(([key, value]) => `${key.replaceAll("_", " ")}: ${formatValue(value)}`);
  return [event.message, ...facts].filter(Boolean).join(" · ");
}

/** The newest events, kept up as the journal grows. @param {number} wanted @param {() => void} changed */
function feed(wanted, changed) {
  const self = { events: /** @type {JournalEvent[]} */ ([]), problem: "", complete: false, refresh, older };
  let known = "";
  let busy = false;

  async function refresh() {
    const newest = `${plant.generation} ${plant.newestEvent}`;
    if (busy || known === newest || !isLive()) return;
    busy = true;
    try {
      /** @type {JournalEvent[]} */
      const page = await read(`api/events?limit=${Math.min(wanted, PAGE)}`);
      const oldest = page.at(-1)?.id ?? 0;
      const joins = self.events.some((event) => event.id === oldest);
      self.events = [...page, ...self.events.filter((event) => joins && event.id < oldest)].slice(0, wanted);
      self.complete = page.length < Math.min(wanted, PAGE) || (self.complete && self.events.length < wanted);
      self.problem = "";
      known = newest;
    } catch (error) {
      self.problem = messageOf(error);
    }
    setTimeout(() => (busy = false), PAUSE_MS);
    changed();
  }

  async function older() {
    /** @type {JournalEvent[]} */
    const page = await read(`api/events?limit=${PAGE}&before=${self.events.at(-1)?.id}`);
    const oldest = self.events.at(-1)?.id ?? 0;
    self.events.push(...page.filter((event) => event.id < oldest));
    wanted = Math.max(wanted, self.events.length) + 1;
    self.complete = page.length < PAGE;
    changed();
  }
  return self;
}

/** @type {Parameters<typeof table<JournalEvent>>[0]} */
const COLUMNS = [
  ["Time", (event) => formatTime(event.time), "time"],
  ["Event", (event) => event.kind.replaceAll("_", " ")],
  ["Name", (event) => event.name, "name"],
  ["Details", details, "wide"],
  ["By", (event) => String(event.by ?? ""), "time"],
];

async function saveJournal() {
  const pages = [];
  for (let after = 0; ; ) {
    const path = `api/events?after=${after}&limit=${CSV_PAGE}`;
    const last = (await read(path)).at(-1)?.id;
    if (last === undefined) break;
    pages.push(await (await request(`${path}&before=${last + 1}&format=csv`)).text());
    after = last;
  }
  saveCsv("events.csv", pages);
}

/** @returns {View} */
export function journalView() {
  const journal = feed(PAGE, update);
  const rows = table(COLUMNS);
  const search = searchBox("Search those shown", update);
  const problem = make("p", { class: "error" });
  const older = button("Show older events", () => journal.older().catch(notify), "more");
  function update() {
    journal.refresh();
    const found = journal.events.filter((event) =>
      matches(COLUMNS.map(([, text]) => text(event, "")).join(" "), search.value));
    rows.show(found.map((event) => [String(event.id), event]));
    setText(problem, journal.problem);
    older.hidden = journal.complete || journal.events.length === 0;
  }
  const save = button("CSV", () => saveJournal().catch(notify));
  return { element: panel("Journal", [search, save], problem, rows.element, older), update };
}
