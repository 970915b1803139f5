// The frame around the views, and the choice among them by the address's fragment.
import { askForToken } from "./actions.js";
import { alarmsView } from "./alarms.js";
import { isSignedIn, signOut } from "./api.js";
import { banners } from "./banners.js";
import { blocksView } from "./blocks.js";
import { button, make, setText } from "./dom.js";
import { journalView } from "./journal.js";
import { overview } from "./overview.js";
import { follow, isLive, needsAck, plant, raisedAlarms } from "./plant.js";
import { systemView } from "./system.js";
import { tagsView } from "./tags.js";
import { trendsView } from "./trends.js";

const TICK_MS = 500;

/** @type {Map<string, (parameters: URLSearchParams) => View>} */
const VIEWS = new Map(Object.entries({
  overview, alarms: alarmsView, tags: tagsView, trends: trendsView, journal: journalView, blocks: blocksView,
  system: systemView,
}));

const project = make("h1", {}, "Takt");
const description = make("span", { class: "description" });
const state = make("span", { id: "state", role: "status" });
const session = button("", async () => {
  if (isSignedIn()) {
    signOut();
    location.reload(); // ends the stream that the token opened, and forgets what it showed
  } else if (await askForToken()) {
    update();
  }
});
const tabs = [...VIEWS.keys()].map((name) => make("a", { href: `#${name}` }, name[0].toUpperCase() + name.slice(1)));
const warnings = banners();
const main = make("main");

/** @type {View | undefined} */
let view;

function closeView() {
  view?.close?.();
  view = undefined;
  main.replaceChildren();
}

function openView() {
  const [asked, query] = location.hash.slice(1).split("?");
  const name = VIEWS.has(asked) ? asked : "overview";
  for (const tab of tabs) tab.ariaCurrent = tab.hash === `#${name}` ? "page" : null;
  view = VIEWS.get(name)?.(new URLSearchParams(query));
  main.append(view?.element ?? "");
}

function updateFrame() {
  const { status } = plant;
  const stateName = isLive() ? (status?.state ?? "") : plant.link === "connecting" ? "connecting" : "unknown";
  setText(project, status?.project ?? "Takt");
  setText(description, status?.description ?? "");
  setText(state, stateName);
  state.className = `is-${stateName}`;
  setText(session, isSignedIn() ? "Sign out" : "Sign in");
  document.body.classList.toggle("stale", !isLive());
  const waiting = raisedAlarms().filter(needsAck).length;
  document.title = `${waiting ? `(${waiting}) ` : ""}${status?.project ?? "Takt"}: ${stateName}`;
  warnings.update();
}

function update() {
  updateFrame();
  if (!view && plant.generation) openView();
  view?.update();
}

let isDue = false;

function updateSoon() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    update();
  });
}

document.body.append(
  make("header", { id: "top" },
    make("div", { class: "bar" },
      make("div", { class: "project" }, project, description), make("nav", {}, ...tabs), state, session),
    warnings.element),
  main,
);
addEventListener("hashchange", () => {
  closeView();
  scrollTo(0, 0);
  update();
});
// A hidden tab gets no frames, but its title still shows the state.
setInterval(() => (document.hidden ? updateFrame() : update()), TICK_MS);
update();
follow(updateSoon);
