// The last day's current against the firm rating, from the database.

import { linePath, loader } from "../common/api.js";
import { card, html, render } from "../common/dom.js";
import { duration, number, roundedDown } from "../common/format.js";
import { Chart } from "../drawings/chart.js";

const SHORTEST_MS = 20e3;

export class LastDayPanel {
  #line = null;
  #chart = new Chart("Current against firm rating");
  #note = html("p", { class: "note" });
  #method = html("span", { class: "muted" });
  #load = loader((history, error) => this.#draw(history, error));
  element = card("last-day", "Last day", this.#method, this.#chart.element, this.#note);

  show(line) {
    this.#line = line;
    this.#load(linePath(line.line, "/history"));
  }

  #draw(history, error) {
    const starts = history?.start.map(Date.parse) ?? [];
    const failure = error?.status === 503 ? error.message : "The history cannot be had just now.";
    render(this.#note, !starts.length && (history ? "Nothing has been stored yet." : failure));
    render(
      this.#method,
      starts.length > 0 &&
        history.step_s >= 1 &&
        `Highest current and lowest ratings of each ${duration(history.step_s)}`,
    );
    if (!starts.length) return this.#chart.show(null);
    const step = 1000 * history.step_s;
    const to = Math.max(Date.parse(history.time), starts.at(-1) + step);
    const series = [
      { label: "Firm rating", style: "rating", values: history.firm_rating_a, format: roundedDown },
      { label: "Current", style: "current", values: history.current_a, format: number },
      { label: "Ampacity", style: "ampacity", values: history.ampacity_a, format: roundedDown },
      { label: "Static", style: "static", values: starts.map(() => this.#line.static_rating_a), format: roundedDown },
    ];
    const from = Math.min(starts[0], to - SHORTEST_MS);
    this.#chart.show({ starts, step, from, to, modes: history.mode, series, defaultIndex: starts.length - 1 });
  }
}
