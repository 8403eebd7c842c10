// The fleet: every line, the most urgent first.

import { get } from "../common/api.js";
import { card, html, onChoice, render, svg } from "../common/dom.js";
import { count, limit, number, roundedDown } from "../common/format.js";
import { icon, legendEntry } from "../common/icons.js";
import {
  byUrgency,
  hasSensorFault,
  isInFallback,
  isOverFirmLoadability,
  isOverFirmRating,
  isOverloaded,
  modeBadge,
  sensorMarker,
  severity,
  stateBadge,
  timeToViolation,
} from "../common/line_state.js";
import { PagedTable } from "../common/table.js";
import { FleetMap } from "./map.js";

const LINES_PER_PAGE = 50;
const FILTERS = {
  all: ["All lines", () => true],
  now: ["In violation", (line) => line.violation === "now", "alarm"],
  ahead: ["Violation ahead", (line) => line.violation === "ahead", "warning"],
  over: ["Overloaded", isOverloaded, "warning"],
  stale: ["No current", (line) => line.current_stale, "unknown"],
  fallback: ["Fallback mode", isInFallback, "fallback"],
  sensors: ["Sensor fault", hasSensorFault, "unknown"],
};

const addressOf = (name) => `#/line/${encodeURIComponent(name)}`;

/** Without case or accents. */
const searchForm = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** The static rating is at the same place in every row, unless the rest would not fit. */
function loadBar({ current_a: current, firm_rating_a: rating, ampacity_a: ampacity, static_rating_a: staticRating }) {
  const share = (amperes) => `${((100 * amperes) / Math.max(2.4 * staticRating, ampacity, current)).toFixed(1)}%`;
  const bar = (style, from, to, y, height) =>
    to > from && svg("rect", { class: style, x: share(from), width: share(to - from), y, height });
  return svg(
    "svg",
    { class: "load-bar", "aria-hidden": "true" },
    bar("bar-ampacity", rating, ampacity, 3, 16),
    bar("bar-rating", 0, rating, 3, 16),
    bar("bar-current", 0, Math.min(current, rating), 8, 6),
    bar("bar-excess", rating, current, 6, 10),
    svg("line", { class: "bar-static", x1: share(staticRating), x2: share(staticRating), y1: 0, y2: 22 }),
  );
}

const columns = (horizons) => [
  { title: "Line", isName: true, style: "name", cell: ({ line }) => html("a", { href: addressOf(line) }, line) },
  { title: "State", style: "state", cell: (line) => [stateBadge(line), sensorMarker(line)] },
  {
    title: "Firm headroom",
    unit: "A",
    style: "figure headroom",
    cell: (line) => html("b", { class: isOverFirmRating(line) && "alarm" }, roundedDown(line.firm_headroom_a)),
  },
  {
    title: "Firm headroom",
    unit: "MW",
    style: "figure power",
    cell: (line) => html("b", { class: isOverFirmLoadability(line) && "alarm" }, roundedDown(line.firm_headroom_mw)),
  },
  { title: "Current against firm rating", style: "load", cell: loadBar },
  { title: "Current", unit: "A", style: "figure current", cell: (line) => number(line.current_a) },
  { title: "Firm rating", unit: "A", style: "figure rating", cell: (line) => roundedDown(line.firm_rating_a) },
  { title: "Ampacity", unit: "A", style: "figure ampacity muted", cell: (line) => roundedDown(line.ampacity_a) },
  { title: "Static", unit: "A", style: "figure static muted", cell: (line) => roundedDown(line.static_rating_a) },
  { title: "Mode", style: "mode", cell: modeBadge },
  { title: "Firm limit", style: "limit", cell: (line) => limit(line.firm_limit, null) },
  {
    title: "To violation",
    style: "figure until",
    cell: (line) =>
      html(severity(line) ? "b" : "span", { class: severity(line) || "muted" }, timeToViolation(line, horizons)),
  },
];

export class FleetView {
  line = null;
  #lines = [];
  #horizons = [];
  #filter = "all";
  #lastOpened = null;
  #table = new PagedTable("Lines", LINES_PER_PAGE);
  #map = new FleetMap((name) => {
    this.#lastOpened = null;
    location.hash = addressOf(name);
  });
  #note = html("p", { class: "note", role: "status" });
  #tiles = html("div", {
    class: "tiles",
    role: "group",
    "aria-label": "Show only",
    onclick: onChoice((filter) => this.#setFilter(filter === this.#filter ? "all" : filter)),
  });
  #search = html("input", {
    type: "search",
    placeholder: "Find a line",
    "aria-label": "Find a line",
    "aria-keyshortcuts": "/",
    oninput: () => this.#setFilter(this.#filter),
    onkeydown: (event) => this.#leaveSearch(event),
  });

  constructor() {
    const legend = html(
      "ul",
      { class: "legend" },
      legendEntry("Current", svg("rect", { class: "bar-current", y: 3, width: 22, height: 6 })),
      legendEntry("Firm rating", svg("rect", { class: "bar-rating", width: 22, height: 12 })),
      legendEntry("Ampacity", svg("rect", { class: "bar-ampacity", width: 22, height: 12 })),
      legendEntry("Static rating", svg("path", { class: "bar-static", d: "M16 -1v14" })),
    );
    this.element = html(
      "div",
      { class: "stack" },
      html("h1", { class: "visually-hidden" }, "Fleet"),
      this.#tiles,
      this.#map.element,
      card("fleet", "Lines, most urgent first", [legend, this.#search], this.#table.element, this.#note),
    );
    this.#table.element.addEventListener("click", (event) => {
      const name = event.target.closest("tbody tr")?.dataset.key;
      this.#lastOpened = name;
      if (name && !event.target.closest("a") && getSelection().isCollapsed) location.hash = addressOf(name);
    });
    document.addEventListener("keydown", (event) => {
      if (event.key !== "/" || !this.element.isConnected || event.target.matches("input")) return;
      event.preventDefault();
      this.#search.focus();
    });
  }

  async refresh(status) {
    this.#lines = (await get("lines")).sort(byUrgency);
    this.#horizons = status.horizons_min;
    this.#map.refresh(status, this.#lines);
    this.#show();
  }

  focus() {
    const rows = [...this.element.querySelectorAll("tbody tr")];
    rows
      .find((row) => row.dataset.key === this.#lastOpened)
      ?.querySelector("a")
      .focus();
  }

  #setFilter(filter) {
    this.#filter = filter;
    this.#table.goToRow(0);
    this.#show();
  }

  #leaveSearch(event) {
    const first = this.element.querySelector("tbody a");
    if (!first || !["Enter", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Enter") first.click();
    else first.focus();
  }

  #show() {
    render(
      this.#tiles,
      Object.keys(FILTERS).map((filter) => this.#tile(filter)),
    );
    const terms = searchForm(this.#search.value).split(/\s+/).filter(Boolean);
    const [, passes] = FILTERS[this.#filter];
    const lines = this.#lines.filter(
      (line) => passes(line) && terms.every((term) => searchForm(line.line).includes(term)),
    );
    this.#table.show(columns(this.#horizons), lines, (line) => ({ "data-key": line.line, class: severity(line) }));
    this.#map.show(lines);
    render(this.#note, !lines.length && `Nothing matches among ${count(this.#lines.length, "line")}.`);
  }

  #tile(filter) {
    const [label, passes, kind] = FILTERS[filter];
    const amount = this.#lines.filter(passes).length;
    const style = `tile ${amount ? (kind ?? "") : "empty"}`;
    return html(
      "button",
      { type: "button", class: style, "data-value": filter, "aria-pressed": `${filter === this.#filter}` },
      html("span", { class: "label" }, label),
      html("span", { class: "value" }, number(amount), kind && amount > 0 && icon(kind)),
    );
  }
}
