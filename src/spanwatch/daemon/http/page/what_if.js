// The N-1 question: how long the line could carry another current, asked afresh at every cycle.

import { linePath, loader } from "./api.js";
import { card, html, render } from "./dom.js";
import { badge, notice } from "./icons.js";
import { tableParts } from "./table.js";
import { clock, duration, number, quantity } from "./words.js";

const ROWS = 4;
const INVITATION = "Enter a current to see how long the line could carry it from its present state.";

const at = (figure, span) => [figure, span !== null && html("span", { class: "quiet" }, ` at ${span}`)];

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

function verdict(answer) {
  const load = `At ${quantity(answer.current_a, "A")}:`;
  const breach = `span ${answer.violating_span} is too ${answer.limit === "temperature" ? "hot" : "low"}`;
  const cap = answer.above_cap && " The current is above the equipment cap.";
  if (answer.violation === "now") return notice("alarm", `${load} ${breach} already.`, cap);
  if (answer.violation === "ahead")
    return notice("warning", `${load} ${breach} after ${duration(answer.time_to_violation_s)}.`, cap);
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
  #load = loader((answer, refusal) => {
    // Asking again would only be refused again.
    if (refusal?.status === 400) this.#current = null;
    if (answer) this.#draw(answer);
    else this.#say(refusal.message);
  });

  constructor() {
    const submit = (event) => {
      event.preventDefault();
      this.#current = this.#input.value === "" ? null : this.#input.valueAsNumber;
      this.#say(this.#current === null ? INVITATION : "Computing…");
      this.#ask();
    };
    const label = html("label", { for: "what-if-current", class: "quiet" }, "Current (A)");
    const form = html("form", { onsubmit: submit }, label, this.#input, html("button", {}, "Try"));
    this.element = card("what-if", "What if", form, this.#answer);
    this.#say(INVITATION);
  }

  show(line) {
    this.#line = line;
    this.#ask();
  }

  #ask() {
    const query = `/what-if?current_a=${encodeURIComponent(this.#current)}`;
    this.#load(this.#current === null ? null : linePath(this.#line.line, query));
  }

  #say(message) {
    render(this.#answer, html("p", { class: "nothing" }, message));
  }

  #draw(answer) {
    const { path } = answer;
    const chosen = Array.from({ length: ROWS }, (_, row) => Math.ceil(((row + 1) * (path.length - 1)) / ROWS));
    const rows = [...new Set(chosen)].map((index) => path[index]);
    const weather = answer.weather === "held" ? "with the weather held" : "in the forecast weather";
    render(
      this.#answer,
      verdict(answer),
      html("div", { class: "scroller" }, html("table", { "aria-label": "Outcome" }, tableParts(COLUMNS, rows))),
      html("p", { class: "footnote" }, `From the state at ${clock(answer.time)}, ${weather}.`),
    );
  }
}
