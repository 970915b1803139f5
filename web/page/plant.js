// What the page knows of the plant, kept up by the controller's stream.
import { messageOf, parseExact, Refusal, request } from "./api.js";

const SILENCE_MS = 3500; // the controller sends its status every second
const RETRY_MS = 1000;
const HIDDEN_PAUSE_MS = 15_000;
const ON_PURPOSE = "hung up on purpose";
const PRIORITIES = ["low", "medium", "high", "critical"];

export const plant = {
  /** @type {"connecting" | "live" | "lost" | "locked"} */
  link: "connecting",
  /** Why the link is lost, if the controller said. */
  problem: "",
  heardAt: 0,
  /** @type {Status | undefined} */
  status: undefined,
  /** @type {Map<string, Tag>} */
  tags: new Map(),
  /** @type {Set<Tag>} */
  forced: new Set(),
  /** @type {Map<string, Alarm>} */
  alarms: new Map(),
  newestEvent: 0,
  /** Rises whenever the tags were described anew. */
  generation: 0,
};

export const isLive = () => plant.link === "live";

/** The controller's clock, which may be far from the browser's. */
export const plantTime = () => (plant.status ? Date.parse(plant.status.time) : Date.now());

/** @param {Alarm} alarm */
export const needsAck = (alarm) => alarm.state === "unacked" || alarm.state === "returned";

/** @param {Alarm} alarm */
const urgency = (alarm) =>
  10 * ["shelved", "acked", "returned", "unacked"].indexOf(alarm.state) + PRIORITIES.indexOf(alarm.priority);

/** Those that are not normal, the most urgent first. */
export const raisedAlarms = () =>
  [...plant.alarms.values()]
    .filter((alarm) => alarm.state !== "normal")
    .sort((a, b) => urgency(b) - urgency(a) || (b.since ?? "").localeCompare(a.since ?? ""));

const blank = () => ({ tags: new Map(), forced: new Set(), alarms: new Map() });

/** Filled between `begin` and `ready`, and only then shown. @type {Pick<typeof plant, "tags" | "forced" | "alarms">} */
let incoming = blank();

/** @type {Record<string, (data: any) => void>} */
const events = {
  begin: () => (incoming = blank()),
  status: (status) => (plant.status = status),
  journal: ({ newest }) => (plant.newestEvent = newest),
  alarms(changes) {
    for (const [name, alarm] of Object.entries(changes)) incoming.alarms.set(name, { ...alarm, name });
  },
  tags(changes) {
    for (const [name, news] of Object.entries(changes)) {
      const tag = Object.assign(incoming.tags.get(name) ?? { name }, news);
      tag.forceEnds = performance.now() + 1000 * (news.force_left ?? 0);
      incoming.tags.set(name, tag);
      if (tag.forced) incoming.forced.add(tag);
      else incoming.forced.delete(tag);
    }
  },
  ready: () => Object.assign(plant, incoming, { link: "live", generation: plant.generation + 1 }),
};

/**
 * Reads one stream until it ends, fails or falls silent. A hidden page takes one whole picture and hangs up, as a
 * browser allows only six connections to a server among all its tabs.
 * @param {AbortController} abort @param {() => void} changed
 */
async function listen(abort, changed) {
  const before = plant.generation;
  let silence = setTimeout(() => abort.abort(), SILENCE_MS);
  try {
    const { body } = await request("api/stream", { signal: abort.signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let unread = "", piece; (piece = (await reader?.read())?.value) !== undefined; ) {
      clearTimeout(silence);
      silence = setTimeout(() => abort.abort(), SILENCE_MS);
      plant.heardAt = Date.now();
      const blocks = (unread + piece).split("\n\n");
      unread = blocks.pop() ?? "";
      for (const block of blocks) {
        const [, name, data] = /^event: (\w+)\ndata: (.*)$/s.exec(block) ?? [];
        events[name]?.(parseExact(data));
      }
      changed();
      if (document.hidden && plant.generation !== before) abort.abort(ON_PURPOSE);
    }
  } finally {
    clearTimeout(silence);
    abort.abort();
  }
}

/** Follows the controller for as long as the page is open. @param {() => void} changed */
export async function follow(changed) {
  let abort = new AbortController();
  let resume = () => {};
  document.addEventListener("visibilitychange", () => {
    abort.abort(ON_PURPOSE);
    if (document.hidden) return;
    if (isLive()) plant.link = "connecting";
    changed();
    resume();
  });
  for (;;) {
    abort = new AbortController();
    const error = await listen(abort, changed).catch((thrown) => thrown);
    if (abort.signal.reason !== ON_PURPOSE) {
      const status = error instanceof Refusal ? error.status : 0;
      plant.link = status === 401 ? "locked" : "lost";
      plant.problem = status ? messageOf(error) : "";
      changed();
    }
    await new Promise((resolve) => {
      resume = () => resolve(undefined);
      setTimeout(resume, document.hidden ? HIDDEN_PAUSE_MS : RETRY_MS);
    });
  }
}

/**
 * A relay that is switching is `waiting` for a moment, which is nothing abnormal.
 * @param {Tag} tag
 */
export function isBad(tag) {
  return tag.quality !== "good" && !tag.switching;
}
