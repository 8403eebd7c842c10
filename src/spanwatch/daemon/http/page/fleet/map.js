// The map of the lines that the fleet's table lists. It pans, zooms, and opens the line that is clicked.

import { loader } from "../common/api.js";
import { card, clamp, html, render, svg, whenResized } from "../common/dom.js";
import { count, limit, quantity, roundedDown, withUnit } from "../common/format.js";
import { legendEntry, lineSample } from "../common/icons.js";
import { LOADINGS, MARKS, drawMap, percent, routeStyles } from "../drawings/map.js";
import { distanceTo, overlap, shapesOf, viewOf } from "../drawings/map_geometry.js";

const ZOOM = 1.6;
const [LEAST_SCALE, GREATEST_SCALE] = [1, 500_000];
const [MARGIN_PX, REACH_PX, DRAG_PX, STEP_PX] = [34, 12, 5, 80];

export class FleetMap {
  #open;
  #document = null;
  #shapes = [];
  #rank = new Map();
  #drawn = [];
  /** Null until the user moves it; the map then fits what it shows. */
  #chosenView = null;
  #view = null;
  #drag = null;
  #frame = 0;
  #problem = null;
  #hint = "";
  #ruler = document.createElement("canvas").getContext("2d");
  #canvas = svg("svg", { class: "map", tabindex: 0, role: "img", "aria-label": "Map of the lines in the table" });
  #readout = html("p", { class: "map-readout" });
  #load = loader((answer, error) => this.#take(answer, error && `The map cannot be shown. ${error.message}`));

  /** `open` gets the name of the line that is clicked. */
  constructor(open) {
    this.#open = open;
    const button = (label, act, name) => html("button", { type: "button", "aria-label": name, onclick: act }, label);
    const buttons = html(
      "div",
      { class: "choices", role: "group", "aria-label": "Map view" },
      button("−", () => this.#zoom(1 / ZOOM), "Zoom out"),
      button("+", () => this.#zoom(ZOOM), "Zoom in"),
      button("Fit", () => this.#setView(null)),
    );
    const { unknown, ...known } = LOADINGS;
    const legend = html(
      "ul",
      { class: "legend" },
      Object.entries({ ...known, unknown }).map(([key, text]) => legendEntry(text, routeStyles(key).map(lineSample))),
      Object.entries(MARKS)
        .reverse()
        .map(([kind, [text, d]]) => legendEntry(text, svg("path", { class: `map-mark ${kind}`, d: `M11 6${d}` }))),
    );
    const footer = html("footer", {}, legend, this.#readout);
    this.element = card("map", "Loading against the firm rating", buttons, this.#canvas, footer);
    this.element.hidden = true;
    this.#listen();
    whenResized(this.#canvas, () => this.#draw());
  }

  /** The map loads by itself, so that the table never waits for it. */
  refresh(status, lines) {
    this.element.hidden = !lines.some((line) => line.span_count > 0);
    if (this.#document && Date.parse(this.#document.valid_until) < Date.parse(status.time)) this.#take(null);
    if (!this.element.hidden) this.#load("map");
  }

  /** `lines` are those to draw, the most urgent first. */
  show(lines) {
    this.#rank = new Map(lines.map(({ line }, index) => [line, index]));
    this.#drawSoon();
  }

  #take(answer, problem = null) {
    this.#document = answer && { valid_until: answer.valid_until, sources_left_out: answer.sources_left_out };
    [this.#shapes, this.#problem] = [answer ? shapesOf(answer) : [], problem];
    this.#draw();
  }

  #drawSoon() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const size = this.#canvas.getBoundingClientRect();
    const rank = ({ line }) => this.#rank.get(line) ?? this.#rank.size;
    const shapes = this.#shapes.filter(({ line }) => line === null || this.#rank.has(line));
    shapes.sort((one, other) => rank(one) - rank(other));
    const lines = shapes.filter(({ kind }) => kind === "line");
    if (!size.width || !lines.length) {
      [this.#drawn, this.#view] = [[], null];
      this.#hint = this.#problem ?? (this.#document ? "None of these lines has towers." : "Loading the map.");
      render(this.#canvas);
    } else {
      // Stations are not a line's own, so they widen only the view of the whole fleet.
      const isWhole = shapes.length === this.#shapes.length;
      const fitted = isWhole ? shapes.filter(({ kind }) => kind !== "idle_station") : lines;
      this.#view = this.#chosenView ?? viewOf(fitted, size.width, size.height, MARGIN_PX);
      const { elements, drawn, hidden } = drawMap(shapes, this.#view, size, this.#textWidth());
      const leftOut = this.#document.sources_left_out;
      this.#drawn = drawn;
      this.#hint = [
        "North is up. Click a line to open it.",
        hidden && " Zoom in for all the marks.",
        leftOut > 0 && ` Not shown: ${count(leftOut, "more span")} with weather sensors.`,
      ];
      render(this.#canvas, elements);
    }
    this.#describe(null);
  }

  /** In whatever font the browser has chosen. */
  #textWidth() {
    const { fontFamily, fontSize, letterSpacing } = getComputedStyle(this.#canvas);
    this.#ruler.font = `600 ${fontSize} ${fontFamily}`;
    return (text) => this.#ruler.measureText(text).width + (parseFloat(letterSpacing) || 0) * text.length;
  }

  #describe(shape) {
    this.#canvas.classList.toggle("on-line", Boolean(shape?.line));
    render(this.#readout, shape ? description(shape) : this.#hint);
  }

  #shapeAt(event) {
    const [x, y] = this.#pixelOf(event);
    const isOnLabel = ({ label }) => label && overlap([x, y, 0, 0], label);
    let [nearest, least] = [null, REACH_PX];
    for (const shape of this.#drawn) {
      // A mark wins over the line that it is on.
      const distance = isOnLabel(shape) ? 0 : distanceTo(shape.pixels, [x, y]) - (shape.kind === "line" ? 0 : 6);
      if (distance < least) [nearest, least] = [shape, distance];
    }
    return nearest;
  }

  #pixelOf(event) {
    const { left, top } = this.#canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  #setView(view) {
    this.#chosenView = view;
    this.#view = view ?? this.#view;
    this.#drawSoon();
  }

  #pan(right, down, from = this.#view) {
    if (from) this.#setView({ ...from, x: from.x + right / from.scale, y: from.y + down / from.scale });
  }

  /** About the pointer, or else the centre. */
  #zoom(factor, event) {
    if (!this.#view) return;
    const { width, height } = this.#canvas.getBoundingClientRect();
    const [x, y] = event ? this.#pixelOf(event) : [width / 2, height / 2];
    const scale = clamp(this.#view.scale * factor, LEAST_SCALE, GREATEST_SCALE);
    const gain = scale / this.#view.scale - 1;
    this.#pan((x - width / 2) * gain, (y - height / 2) * gain, { ...this.#view, scale });
  }

  #listen() {
    const on = (name, listener) => this.#canvas.addEventListener(name, listener, { passive: false });
    on("pointerdown", (event) => {
      if (event.button !== 0 || !event.isPrimary) return;
      this.#drag = { x: event.clientX, y: event.clientY, view: this.#view, hasMoved: false };
      this.#canvas.setPointerCapture(event.pointerId);
    });
    on("pointermove", (event) => {
      if (!this.#drag) return this.#describe(this.#shapeAt(event));
      const [right, down] = [this.#drag.x - event.clientX, this.#drag.y - event.clientY];
      this.#drag.hasMoved ||= Math.hypot(right, down) > DRAG_PX;
      if (this.#drag.hasMoved && event.isPrimary) this.#pan(right, down, this.#drag.view);
    });
    on("pointerup", (event) => {
      const shape = this.#drag?.hasMoved === false ? this.#shapeAt(event) : null;
      this.#drag = null;
      this.#describe(shape);
      if (shape?.line) this.#open(shape.line);
    });
    on("pointercancel", () => (this.#drag = null));
    on("wheel", (event) => {
      // A plain turn of the wheel is left to scroll the page.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.#zoom(ZOOM ** clamp(-event.deltaY / 100, -1, 1), event);
    });
    on("keydown", (event) => {
      const act = {
        ArrowLeft: () => this.#pan(-STEP_PX, 0),
        ArrowRight: () => this.#pan(STEP_PX, 0),
        ArrowUp: () => this.#pan(0, -STEP_PX),
        ArrowDown: () => this.#pan(0, STEP_PX),
        "+": () => this.#zoom(ZOOM),
        "-": () => this.#zoom(1 / ZOOM),
        Home: () => this.#setView(null),
      }[event.key];
      if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
    });
  }
}

function description(shape) {
  const named = (name, text) => [html("b", {}, name), `: ${text}.`];
  if (shape.kind === "line") {
    const rating = `the firm rating of ${withUnit(roundedDown(shape.firm_rating_a), "A")}`;
    const share = shape.loading_percent === null ? "against" : `${percent(shape)} of`;
    const load = shape.current_a === null ? "no current, and" : `${quantity(shape.current_a, "A")}, ${share}`;
    return named(shape.line, `${load} ${rating}`);
  }
  if (shape.kind === "limiting_span") {
    const rating = shape.rating === "firm" ? "firm rating" : "ampacity";
    return named(shape.line, `span ${shape.span} limits the ${rating} (${limit(shape.limit, null).toLowerCase()})`);
  }
  const ofLine = `${shape.line}, ${shape.span ? `span ${shape.span}` : "whole line"}`;
  const use = `air temperature for ${count(shape.air_spans, "span")}, wind for ${count(shape.wind_spans, "span")}`;
  return named(shape.station ? `Station ${shape.station}` : ofLine, use);
}
