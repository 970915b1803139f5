// Questions that must be answered before something changes, and notices of what happened.
import { messageOf } from "./api.js";
import { button, make } from "./dom.js";

const NOTICE_MS = 8000;

/** @param {unknown} error */
function sentence(error) {
  const text = messageOf(error);
  return /^[a-z]+ /.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

/** @param {string} label @param {HTMLElement} control @param {string} [hint] */
export const field = (label, control, hint) =>
  make("label", { class: "field" }, make("span", {}, label), control, hint && make("small", {}, hint));

/**
 * If `act` throws, the dialog stays open and shows why. Resolves to whether it was done.
 * @param {{title: string, content: import("./dom.js").Child[], verb: string, act: () => Promise<unknown>}} question
 * @returns {Promise<boolean>}
 */
export function ask({ title, content, verb, act }) {
  const error = make("p", { class: "error", role: "alert" });
  const confirm = make("button", { class: "primary" }, verb);
  const cancel = button("Cancel", () => dialog.close());
  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    if (confirm.ariaBusy) return;
    confirm.ariaBusy = "true";
    error.textContent = "";
    try {
      await act();
      dialog.close("done");
    } catch (thrown) {
      if (dialog.open) error.textContent = sentence(thrown);
      else notify(thrown);
    }
    confirm.ariaBusy = null;
  }
  const dialog = make(
    "dialog",
    { "aria-label": title },
    make("form", { submit }, make("h2", {}, title), ...content, error, make("footer", {}, cancel, confirm)),
  );
  document.body.append(dialog);
  dialog.showModal();
  dialog.querySelector("input")?.select();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    }),
  );
}

/** @param {unknown} news text, or an error */
export function notify(news) {
  document.querySelector(".notice")?.remove();
  const notice = make("p", { class: "notice", role: "status" }, sentence(news));
  notice.classList.toggle("error", news instanceof Error);
  document.body.append(notice);
  setTimeout(() => notice.remove(), NOTICE_MS);
}
