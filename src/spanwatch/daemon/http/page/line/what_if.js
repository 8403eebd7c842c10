// The N-1 question: how long the line could carry another current, requested again at every cycle.

import { linePath, loader } from "../common/api.js";
import { card, html, render } from "../common/dom.js";
import { duration, number, quantity, roundedDown, timeWithZone } from "../common/format.js";
import { badge, notice } from "../common/icons.js";
import { tableParts } from "../common/table.js";

const ROWS = 4;
const PROMPT = "Enter a current to see how long the line could carry it from its present state.";

const at = (figure, span) => [figure, span !== null && html("span", { class: "muted" }, ` at ${span}`)];

const margin = (metres) => (metres < 0 ? badge("warning", number(metres, 2)) : number(metres, 2));

const COLUMNS = [
  { title: "After", isName: true, cell: ({ minutes }) => `${minutes}\u00a0min` },
  {
    title: "Hottest",
    unit: "°C",
    style: "figure",
    cell: (point) => at(number(point.temperature_c, 1), point.hottest_span),
  },
  {
    title: "Least margin",
    unit: "m",
    style: "figure",
    cell: (point) => at(margin(point.clearance_margin_m), point.tightest_span),
  },
  { title: "Its sag", unit: "m", style: "figure", cell: (point) => number(point.sag_m, 2) },
];

/** `ratings` are the continuous one, and then the short-term ones from the shortest. */
function firmVerdict(current, [continuous, ...shortTerm]) {
  const load = quantity(current, "A");
  const amperes = (rating) => `${roundedDown(rating.firm_rating_a)}\u00a0A`;
  const allows = (rating) => rating.firm_rating_a !== null && current <= rating.firm_rating_a;
  if (allows(continuous)) return notice("normal", `${load} is within the firm rating of ${amperes(continuous)}.`);
  const longest = shortTerm.findLast(allows);
  const detail = longest
    ? `It is within the firm ${parseInt(longest.duration)}-minute rating of ${amperes(longest)}.`
    : "No firm short-term rating allows it.";
  return notice("warning", `${load} is over the firm rating of ${amperes(continuous)}.`, detail);
}

function outcome(answer) {
  const load = answer.weather === "held" ? "If this weather lasts:" : "In the forecast weather:";
  const violation = `span ${answer.violating_span} is too ${answer.limit === "temperature" ? "hot" : "low"}`;
  const cap = answer.above_cap && " The current is above the equipment cap.";
  if (answer.violation === "now") return notice("alarm", `${load} ${violation} already.`, cap);
  if (answer.violation === "ahead")
    return notice("warning", `${load} ${violation} after ${duration(answer.time_to_violation_s)}.`, cap);
  if (answer.violation === "unknown") return notice("unknown", `${load} the outcome is unknown.`, cap);
  return notice(
    cap ? "warning" : "normal",
    `${load} no span violates within ${answer.path.at(-1).minutes}\u00a0min.`,
    cap,
  );
}

export class WhatIfPanel {
  #line = null;
  #current = null;
  #answer = html("div", { class: "answer" });
  #input = html("input", { id: "what-if-current", type: "number", min: 0, step: "any", inputmode: "decimal" });
  #load = loader((answer, error) => {
    // Asking again would only be refused again.
    if (error?.status === 400) this.#current = null;
    if (answer) this.#draw(answer);
    else this.#showNote(error.message);
  });

  constructor() {
    const submit = (event) => {
      event.preventDefault();
      this.#current = this.#input.value === "" ? null : this.#input.valueAsNumber;
      this.#showNote(this.#current === null ? PROMPT : "Computing…");
      this.#request();
    };
    const label = html("label", { for: "what-if-current", class: "muted" }, "Current (A)");
    const form = html("form", { onsubmit: submit }, label, this.#input, html("button", {}, "Try"));
    this.element = card("what-if", "What if", form, this.#answer);
    this.#showNote(PROMPT);
  }

  show(line) {
    this.#line = line;
    this.#request();
  }

  #request() {
    const query = `/what-if?current_a=${encodeURIComponent(this.#current)}`;
    this.#load(this.#current === null ? null : linePath(this.#line.line, query));
  }

  #showNote(message) {
    render(this.#answer, html("p", { class: "note" }, message));
  }

  #draw(answer) {
    const { path } = answer;
    const chosen = Array.from({ length: ROWS }, (_, row) => Math.ceil(((row + 1) * (path.length - 1)) / ROWS));
    const rows = [...new Set(chosen)].map((index) => path[index]);
    const weather = answer.weather === "held" ? "with the weather held" : "in the forecast weather";
    render(
      this.#answer,
      firmVerdict(answer.current_a, this.#line.ratings),
      outcome(answer),
      html("div", { class: "scroller" }, html("table", { "aria-label": "Outcome" }, tableParts(COLUMNS, rows))),
      html("p", { class: "footnote" }, `From the state at ${timeWithZone(answer.time)}, ${weather}.`),
    );
  }
}
