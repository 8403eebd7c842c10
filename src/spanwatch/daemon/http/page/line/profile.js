// The profile's card: what is in view, and the mouse, touch and keys that move it.

import { card, choiceGroup, choices, clamp, fitAxisLabels, html, render, svg, whenResized } from "../common/dom.js";
import { number, quantity } from "../common/format.js";
import { icon, legendEntry, lineSample } from "../common/icons.js";
import { limitingSpan } from "../common/line_state.js";
import { drawOverview, drawProfile, violates } from "../drawings/profile.js";
import { MARGIN, fit } from "../drawings/profile_geometry.js";
import { lastAtOrBefore, scale, temperatureColour } from "../drawings/scales.js";
import { spanDetails } from "./spans.js";

const NARROWEST_M = 60;
const ZOOM = 1.6;
const INITIAL_SPAN_PX = 170;
const CLICK_PX = 4;
const KEYS = "Left and right arrows choose a span, plus and minus zoom, L goes to the limiting span.";

export class ProfilePanel {
  #line = null;
  #profile = null;
  #selected = 0;
  #range = null;
  /** Fixed during a drag, so that the ground does not move vertically. */
  #dragFit = null;
  /** Once the user has moved the view, no new cycle does. */
  #isMovedByUser = false;
  #chooseSpan;
  #horizons;
  #canvas = svg("svg", { class: "canvas", tabindex: 0, role: "application", "aria-label": `Profile. ${KEYS}` });
  #overview = svg("svg", { class: "overview", "aria-hidden": "true" });
  #legend = html("ul", { class: "legend" });
  #scaleNote = html("p", { class: "scale-note" });
  #details = html("dl", { class: "details" });
  #note = html("p", { class: "note" });
  #drawing = html(
    "div",
    { class: "drawing" },
    this.#canvas,
    this.#overview,
    html("footer", {}, this.#legend, this.#scaleNote),
  );

  /** `chooseSpan` gets a span's name, or null for whichever is limiting. */
  constructor(chooseHorizon, chooseSpan) {
    this.#chooseSpan = chooseSpan;
    this.#horizons = choiceGroup("Horizon", (minutes) => chooseHorizon(+minutes));
    const button = (label, act, name) =>
      html(
        "button",
        { type: "button", "aria-label": name, onclick: () => this.#profile && this.#range && act() },
        label,
      );
    const viewButtons = html(
      "div",
      { class: "choices" },
      button("−", () => this.#zoom(ZOOM), "Zoom out"),
      button("+", () => this.#zoom(1 / ZOOM), "Zoom in"),
      button("Limiting span", () => this.#goToLimiting()),
      button("Whole line", () => this.#setRange(-Infinity, Infinity)),
    );
    this.element = card("profile", "Profile", [this.#horizons, viewButtons], this.#note, this.#drawing, this.#details);
    whenResized(this.#drawing, () => this.#draw());
    this.#listen();
  }

  show(line, profile, selected) {
    [this.#line, this.#profile, this.#selected] = [line, profile, selected];
    render(
      this.#horizons,
      choices(
        line.horizons_min.map((minutes) => [minutes, `+${minutes} min`]),
        line.horizon,
      ),
    );
    this.#drawing.hidden = !profile;
    const hasNoTemperatures = profile?.now.temperature_c.every((temperature) => temperature === null);
    const note = profile
      ? hasNoTemperatures && "No conductor is drawn until a current arrives."
      : "The profile cannot be had just now.";
    render(this.#note, note);
    if (this.#isMovedByUser) this.#draw();
    else this.select(selected);
  }

  hasInView(span) {
    return (
      Boolean(this.#profile && this.#range) &&
      this.#middleOf(span) > this.#range[0] &&
      this.#middleOf(span) < this.#range[1]
    );
  }

  select(span) {
    this.#selected = span;
    if (this.#profile && this.#range && !this.hasInView(span)) this.#centre(this.#middleOf(span));
    else this.#draw();
  }

  #middleOf(span) {
    return (this.#distances[span] + this.#distances[span + 1]) / 2;
  }

  get #distances() {
    return this.#profile.towers.distance_m;
  }

  get #metresPerPixel() {
    return (this.#range[1] - this.#range[0]) / (this.#canvas.clientWidth - MARGIN.left - MARGIN.right);
  }

  #distanceAt(event) {
    const pixels = event.clientX - this.#canvas.getBoundingClientRect().left - MARGIN.left;
    return this.#range[0] + pixels * this.#metresPerPixel;
  }

  /** Keeps the range on the line, with a little room beyond its ends. */
  #setRange(from, to, isMovedByUser = true) {
    this.#isMovedByUser ||= isMovedByUser;
    const length = this.#distances.at(-1);
    const width = clamp(to - from, Math.min(NARROWEST_M, length), length / 0.9);
    const start = clamp(from, -0.05 * width, length - 0.95 * width);
    this.#range = [start, start + width];
    this.#draw();
  }

  #centre(middle, width = this.#range[1] - this.#range[0]) {
    this.#setRange(middle - width / 2, middle + width / 2, false);
  }

  /** Unless told otherwise, about the selected span if that is in view. */
  #zoom(factor, about) {
    const [from, to] = this.#range;
    about ??= this.hasInView(this.#selected) ? this.#middleOf(this.#selected) : (from + to) / 2;
    factor = Math.max(factor, NARROWEST_M / (to - from));
    this.#setRange(about - (about - from) * factor, about + (to - about) * factor);
  }

  #zoomToSelected() {
    const distances = this.#distances;
    const [start, end] = distances.slice(this.#selected, this.#selected + 2);
    const spans = Math.max(2.2, this.#canvas.clientWidth / INITIAL_SPAN_PX);
    this.#centre((start + end) / 2, Math.max((spans * distances.at(-1)) / (distances.length - 1), 1.5 * (end - start)));
  }

  #goToLimiting() {
    this.#isMovedByUser = false;
    this.#chooseSpan(null);
    this.#zoomToSelected();
  }

  #chooseNumber(span) {
    this.#chooseSpan(this.#line.spans[clamp(span, 0, this.#line.spans.length - 1)].span);
  }

  #draw() {
    if (this.#line) render(this.#details, spanDetails(this.#line, this.#selected, this.#profile));
    const [profile, { clientWidth: width, clientHeight: height }] = [this.#profile, this.#canvas];
    if (!profile || !width) return;
    if (!this.#range || this.#range[0] >= this.#distances.at(-1)) return this.#zoomToSelected();
    const [from, to] = this.#range;
    const limiting = this.#line.spans.findIndex(({ span }) => span === limitingSpan(this.#line));
    const scene = { profile, from, to, limiting, selected: Math.min(this.#selected, this.#distances.length - 2) };
    const fitted = this.#dragFit ?? fit(scene, width, height);
    render(this.#canvas, drawProfile(scene, width, height, fitted));
    render(this.#overview, drawOverview(scene, width));
    [this.#canvas, this.#overview].forEach(fitAxisLabels);
    const { exaggeration } = fitted;
    const factor = exaggeration < 10 ? exaggeration : number(exaggeration);
    render(this.#scaleNote, "Vertical exaggeration ", html("b", {}, `×${factor}`));
    render(this.#legend, legend(profile, scene.selected));
  }

  #listen() {
    const canvas = this.#canvas;
    onDrag(canvas, (first) => {
      const [from, to] = this.#range;
      this.#dragFit = fit({ profile: this.#profile, from, to }, canvas.clientWidth, canvas.clientHeight);
      let hasMoved = false;
      return (event, isOver) => {
        hasMoved ||= Math.abs(event.clientX - first.clientX) > CLICK_PX;
        if (isOver) this.#dragFit = null;
        if (event.type === "pointercancel") return this.#draw();
        const shift = (first.clientX - event.clientX) * this.#metresPerPixel;
        if (hasMoved) this.#setRange(from + shift, to + shift);
        else if (isOver) this.#chooseNumber(lastAtOrBefore(this.#distances, this.#distanceAt(event)));
      };
    });
    onDrag(this.#overview, () => (event) => {
      const { left, right } = this.#overview.getBoundingClientRect();
      const along = scale(left + MARGIN.left, right - MARGIN.right, 0, this.#distances.at(-1));
      this.#isMovedByUser = true;
      if (event.type !== "pointercancel") this.#centre(along(event.clientX));
    });
    const onWheel = (event) => {
      // A plain turn of the wheel is left to scroll the page.
      const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
      if (event.ctrlKey || event.metaKey) this.#zoom(ZOOM ** clamp(event.deltaY / 60, -1, 1), this.#distanceAt(event));
      else if (!event.shiftKey && Math.abs(sideways) <= Math.abs(event.deltaY)) return;
      else this.#setRange(...this.#range.map((distance) => distance + sideways * this.#metresPerPixel));
      event.preventDefault();
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    canvas.addEventListener("dblclick", (event) => this.#zoom(1 / ZOOM ** 2, this.#distanceAt(event)));
    canvas.addEventListener("keydown", (event) => {
      const act = {
        ArrowLeft: () => this.#chooseNumber(this.#selected - 1),
        ArrowRight: () => this.#chooseNumber(this.#selected + 1),
        Home: () => this.#chooseNumber(0),
        End: () => this.#chooseNumber(Infinity),
        "+": () => this.#zoom(1 / ZOOM),
        "=": () => this.#zoom(1 / ZOOM),
        "-": () => this.#zoom(ZOOM),
        l: () => this.#goToLimiting(),
        L: () => this.#goToLimiting(),
      }[event.key];
      if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
    });
  }
}

/** `begin` gets the first event, and returns what to call with each later one and whether it is the last. */
function onDrag(element, begin) {
  let onMove = null;
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    element.setPointerCapture(event.pointerId);
    onMove = begin(event);
  });
  element.addEventListener("pointermove", (event) => event.isPrimary && onMove?.(event, false));
  for (const type of ["pointerup", "pointercancel"]) {
    element.addEventListener(type, (event) => {
      onMove?.(event, true);
      onMove = null;
    });
  }
}

function legend({ now, ahead: lookAhead, horizon_min: horizon, points }, selected) {
  const hasAny = (state) => now.start_m.some((_, span) => violates(state, span));
  const stops = [0, 0.2, 0.4, 0.6, 0.8, 1].map((offset) =>
    svg("stop", { offset, "stop-color": temperatureColour(offset) }),
  );
  const colourScale = svg(
    "svg",
    { class: "colour-scale", "aria-hidden": "true" },
    svg("linearGradient", { id: "temperature-gradient" }, stops),
    svg("rect", { width: "100%", height: "100%", rx: 2, fill: "url(#temperature-gradient)" }),
  );
  return [
    html("li", {}, "Now: 0\u00a0°C", colourScale, `${quantity(now.max_temperature_c[selected], "°C")} limit`),
    horizon !== null && legendEntry(`In ${horizon} min`, lineSample("look-ahead")),
    legendEntry("Required clearance", lineSample("required")),
    points.kind.includes("obstacle") &&
      legendEntry("Obstacle", svg("rect", { class: "obstacle", x: 12, width: 8, height: 12, rx: 2 })),
    hasAny(now) && html("li", {}, icon("alarm"), "Too hot or too low now"),
    hasAny(lookAhead) && html("li", {}, icon("warning"), `Too hot or too low in ${horizon} min`),
  ];
}
