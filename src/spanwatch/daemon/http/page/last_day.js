// The last day's current against the rating, from the database.

import { linePath, loader } from "./api.js";
import { Chart } from "./chart.js";
import { card, html, render } from "./dom.js";
import { allowed, duration, number } from "./words.js";

const SHORTEST_MS = 20e3;

export class LastDayPanel {
  #line = null;
  #chart = new Chart("Current against rating");
  #note = html("p", { class: "nothing" });
  #method = html("span", { class: "quiet" });
  #load = loader((history, refusal) => this.#draw(history, refusal));
  element = card("last-day", "Last day", this.#method, this.#chart.element, this.#note);

  show(line) {
    this.#line = line;
    this.#load(linePath(line.line, "/history"));
  }

  #draw(history, refusal) {
    const starts = history?.start.map(Date.parse) ?? [];
    const trouble = refusal?.status === 503 ? refusal.message : "The history cannot be had just now.";
    render(this.#note, !starts.length && (history ? "Nothing has been stored yet." : trouble));
    render(
      this.#method,
      starts.length > 0 &&
        history.step_s >= 1 &&
        `Highest current and lowest rating of each ${duration(history.step_s)}`,
    );
    if (!starts.length) return this.#chart.show(null);
    const step = 1000 * history.step_s;
    const to = Math.max(Date.parse(history.time), starts.at(-1) + step);
    const series = [
      { label: "Static", style: "static", values: starts.map(() => this.#line.static_rating_a), format: allowed },
      { label: "Rating", style: "rating", values: history.ampacity_a, format: allowed },
      { label: "Current", style: "current", values: history.current_a, format: number },
    ];
    const from = Math.min(starts[0], to - SHORTEST_MS);
    this.#chart.show({ starts, step, from, to, modes: history.mode, series, rest: starts.length - 1 });
  }
}
