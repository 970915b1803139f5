// Building and updating elements. Text is only ever set as text.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * An attribute whose value is a function is a listener, and one that is false or undefined is left out.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} name
 * @param {Record<string, string | boolean | undefined | ((event: Event) => unknown)>} [attributes]
 * @param {Child[]} children
 */
export function make(name, attributes = {}, ...children) {
  const element = document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key, value);
    else if (value !== false && value !== undefined) element.setAttribute(key, value === true ? "" : value);
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/** @param {string} label @param {() => unknown} click @param {string} [className] */
export const button = (label, click, className) => make("button", { type: "button", click, class: className }, label);

/** Leaves unchanged text alone, so that a selection lasts. @param {Node} node @param {string} text */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {string} title @param {Child[]} tools @param {Child[]} content */
export const panel = (title, tools, ...content) =>
  make("section", { class: "panel" }, make("header", {}, make("h2", {}, title), ...tools), ...content);

/**
 * Keeps `parent`'s children in step with a list. A row lasts as long as its key, and so keeps the focus.
 * @template T
 * @param {HTMLElement} parent
 * @param {(key: string) => {element: HTMLElement, show: (item: T) => void}} makeRow
 * @returns {(items: [string, T][]) => void}
 */
export function keyedRows(parent, makeRow) {
  /** @type {Map<string, ReturnType<typeof makeRow>>} */
  const rows = new Map();
  return (items) => {
    const wanted = new Set(items.map(([key]) => key));
    for (const [key, row] of rows) {
      if (wanted.has(key)) continue;
      row.element.remove();
      rows.delete(key);
    }
    let next = parent.firstElementChild;
    for (const [key, item] of items) {
      const row = rows.get(key) ?? makeRow(key);
      rows.set(key, row);
      row.show(item);
      if (row.element === next) next = next.nextElementSibling;
      else parent.insertBefore(row.element, next);
    }
  };
}

/**
 * A table of text, which a phone shows as a card a row.
 * @template T
 * @param {[heading: string, text: (item: T, key: string) => string, className?: string][]} columns
 * @param {(item: T) => boolean} [isAbnormal]
 */
export function table(columns, isAbnormal = () => false) {
  const body = make("tbody");
  const headings = columns.map(([heading, , className]) => make("th", { scope: "col", class: className }, heading));
  const show = keyedRows(body, (key) => {
    const cells = columns.map(([heading, , className]) => make("td", { "data-label": heading, class: className }));
    const element = make("tr", { "data-key": key }, ...cells);
    /** @param {T} item */
    const showRow = (item) => {
      columns.forEach(([, text], index) => setText(cells[index], text(item, key)));
      element.classList.toggle("abnormal", isAbnormal(item));
    };
    return { element, show: showRow };
  });
  return { element: make("table", {}, make("thead", {}, make("tr", {}, ...headings)), body), show };
}

/** The column of a table that shows each row's key. @param {unknown} _ @param {string} name */
export const nameOf = (_, name) => name;

/** @param {string} label @param {() => void} input */
export const searchBox = (label, input) =>
  make("input", { type: "search", placeholder: label, "aria-label": label, autocapitalize: "off", input });

/** Whether each word of `search` is somewhere in `text`. @param {string} text @param {string} search */
export function matches(text, search) {
  const lower = text.toLowerCase();
  return search.toLowerCase().split(/\s+/).every((word) => lower.includes(word));
}

/** @param {[value: string, label: string][]} options @param {string} chosen @param {string} label */
export function choice(options, chosen, label) {
  const select = make("select", { "aria-label": label }, ...options.map(([value, text]) => new Option(text, value)));
  select.value = chosen;
  return select;
}
