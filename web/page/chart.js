// Trends on dygraphs: a strip for each unit and for each bool, over one span of time.
import { messageOf, read } from "./api.js";
import { make, setText } from "./dom.js";
import { formatReal, formatTime, formatWithUnit } from "./format.js";
import { isLive, plant } from "./plant.js";

/**
 * The newest `length` ms, or those before `end`. With `least`, it shrinks as far as that to fit a short history.
 * @typedef {{length: number, end?: number, least?: number}} Span
 */

// Pens differ in width as well as in colour (--pen-0 and on). views.css draws the same ones in the legend.
const WIDTHS = [1.5, 3, 1, 4];
const PENS = WIDTHS.length;

// Even when hidden, dygraphs' own legend uses inline styles, which the page's policy forbids.
Object.assign(Dygraph, { PLUGINS: [Dygraph.Plugins.Axes, Dygraph.Plugins.Grid] });

/** @param {string} name */
const colour = (name) => getComputedStyle(document.body).getPropertyValue(name).trim();

/** @param {number | Date} tick */
const formatTick = (tick) => formatReal(Number(Number(tick).toPrecision(10)));

/** @param {Span} span */
export function spanQuery({ length, end }) {
  return `last=${Math.ceil(length)}ms${end === undefined ? "" : `&to=${new Date(end).toISOString()}`}`;
}

/**
 * A row for each moment at which any tag changed, with the sample then in force for each.
 * @param {TagHistory[]} histories @param {number} from @param {number} to
 */
function merge(histories, from, to) {
  const times = histories.map(({ samples }) => samples.map((sample) => Math.max(from, Date.parse(sample.time))));
  const moments = [...new Set([from, ...times.flat(), to])].filter((moment) => moment <= to).sort((a, b) => a - b);
  const next = histories.map(() => 0);
  return moments.map((moment) => ({
    moment,
    samples: histories.map(({ samples }, series) => {
      while (times[series][next[series]] <= moment) next[series]++;
      return samples[next[series] - 1];
    }),
  }));
}

/** @param {Tag[]} tags @param {boolean} hasTimeAxis @param {((from: number, to: number) => void)} [zoomed] */
function strip(tags, hasTimeAxis, zoomed) {
  const isBool = tags[0].type === "bool";
  const readings = tags.map(() => make("b"));
  const when = make("span", { class: "count" });
  const keys = tags.map((tag, i) => make("span", { class: `key pen-${i % PENS}` }, `${tag.name} `, readings[i]));
  const plot = make("div", { role: "img", "aria-label": `Trend of ${tags.map((tag) => tag.name).join(", ")}` });
  const frame = make("div", { class: `plot${isBool ? " bool" : ""}${hasTimeAxis ? " timed" : ""}` }, plot);
  /** @type {InstanceType<typeof Dygraph> | undefined} */
  let graph;
  /** @type {ReturnType<typeof merge>} */
  let rows = [];

  /** @param {number} [row] the one pointed at; else the last */
  function showReadings(row) {
    const { moment, samples } = rows[row ?? rows.length - 1];
    setText(when, row === undefined ? "" : formatTime(moment));
    tags.forEach((tag, i) => {
      const { value = null, quality = "unrecorded", forced = false } = samples[i] ?? {};
      const shown = tag.type === "bool" ? Boolean(value) : value;
      setText(readings[i], value === null ? quality : formatWithUnit(tag, shown ?? 0) + (forced ? ", forced" : ""));
    });
  }

  /** @returns {import("dygraphs").dygraphs.Options} */
  function options() {
    const { mousedown, willDestroyContextMyself } = Dygraph.defaultInteractionModel;
    return {
      labels: ["time", ...tags.map((_, i) => `${i}`)],
      series: Object.fromEntries(tags.map((_, i) => [i, { strokeWidth: isBool ? 2 : WIDTHS[i % PENS] }])),
      stepPlot: true,
      fillGraph: isBool,
      fillAlpha: 0.25,
      yRangePad: isBool ? 0 : 10, // dygraphs fills the pad under a gap, which would pass for OFF
      axisLabelFontSize: 11,
      // No touch handlers: a finger scrolls the page, and the buttons zoom.
      interactionModel: zoomed ? { mousedown, willDestroyContextMyself } : {},
      zoomCallback: zoomed,
      highlightCallback: (_event, _x, _points, row) => showReadings(row),
      unhighlightCallback: () => showReadings(),
      axes: {
        x: { drawAxis: hasTimeAxis, pixelsPerLabel: 80 },
        y: isBool
          ? { valueRange: [0, 1.1], axisLabelWidth: 52, ticker: () => [], drawGrid: false }
          : { axisLabelWidth: 52, pixelsPerLabel: 22, axisLabelFormatter: formatTick },
      },
    };
  }

  /** @param {TagHistory[]} histories @param {number} from @param {number} to */
  function draw(histories, from, to) {
    rows = merge(histories, from, to);
    const data = rows.map(({ moment, samples }) => [
      new Date(moment),
      ...samples.map((sample) => ((sample?.value ?? null) === null ? null : Number(sample.value))),
    ]);
    /** @type {import("dygraphs").dygraphs.Options} */
    const looks = {
      dateWindow: [from, to],
      colors: tags.map((_, i) => colour(`--pen-${i % PENS}`)),
      gridLineColor: colour("--grid"),
      axisLineColor: colour("--line"),
    };
    if (graph) graph.updateOptions({ file: data, ...looks });
    else graph = new Dygraph(plot, data, { ...options(), ...looks });
    showReadings();
  }
  const element = make("figure", {}, make("figcaption", {}, ...keys, when), frame);
  return { element, tags, draw, close: () => graph?.destroy() };
}

/** @param {(span: Span) => void} [zoomed] */
export function chart(zoomed) {
  const problem = make("p", { class: "error" });
  const element = make("div", { class: "chart" }, problem);
  /** @type {ReturnType<typeof strip>[]} */
  let strips = [];
  let [laidOut, drawn, dueAt, busy] = ["", "", 0, false];

  function close() {
    for (const each of strips) {
      each.close();
      each.element.remove();
    }
    strips = [];
  }

  /** @param {Tag[]} tags */
  function layOut(tags) {
    close();
    /** @type {Map<unknown, Tag[]>} */
    const groups = new Map();
    for (const tag of [...tags].sort((a, b) => Number(a.type === "bool") - Number(b.type === "bool"))) {
      const key = (tag.type !== "bool" && tag.unit) || tag;
      groups.set(key, [...(groups.get(key) ?? []), tag]);
    }
    /** @param {number} from @param {number} to */
    const onZoom = (from, to) => zoomed?.({ length: Math.max(100, Math.round(to - from)), end: Math.round(to) });
    strips = [...groups.values()].map((group, i) => strip(group, i === groups.size - 1, zoomed && onZoom));
    element.append(...strips.map((each) => each.element));
  }

  /** @param {Span} span */
  async function draw(span) {
    const points = Math.min(4000, Math.max(400, 2 * element.clientWidth));
    const drawing = strips;
    /** @param {Tag} tag @returns {Promise<TagHistory>} */
    const fetchOne = (tag) => read(`api/history?tag=${tag.name}&${spanQuery(span)}&points=${points}`);
    const histories = await Promise.all(drawing.map((each) => Promise.all(each.tags.map(fetchOne))));
    // Nothing is known past the earliest answer.
    const to = Math.min(...histories.flat().map((history) => Date.parse(history.to)));
    const first = Math.min(...histories.flat().map(({ samples }) => (samples[0] ? Date.parse(samples[0].time) : to)));
    const from = Math.max(to - span.length, Math.min(first, to - (span.least ?? span.length)));
    if (drawing === strips) strips.forEach((each, i) => each.draw(histories[i], from, to));
  }

  /** @param {Tag[]} tags @param {Span} span */
  async function show(tags, span) {
    const layout = `${plant.generation} ${tags.map((tag) => tag.name)}`;
    if (layout !== laidOut) layOut(tags);
    laidOut = layout;
    const wanted = `${layout} ${spanQuery(span)}`;
    if (busy || !isLive() || document.hidden || (wanted === drawn && performance.now() < dueAt)) return;
    [busy, drawn] = [true, wanted];
    const failure = await draw(span).then(() => "", messageOf);
    setText(problem, failure);
    // A long span moves by less than a pixel in a minute.
    const interval = span.end === undefined ? Math.min(60_000, Math.max(1000, span.length / 600)) : Infinity;
    [busy, dueAt] = [false, performance.now() + (failure ? 3000 : interval)];
  }
  return { element, show, close };
}
