// The hourly forecast ratings, as a band from the highest confidence to the lowest.

import { linePath, loader } from "../common/api.js";
import { card, choiceGroup, choices, html, render } from "../common/dom.js";
import { number, roundedDown, timeWithZone } from "../common/format.js";
import { Chart } from "../drawings/chart.js";

const HOUR = 3600e3;
const DEFAULT_HOURS = 48;

export class ForecastPanel {
  #line = null;
  #forecast = null;
  #isWhole = false;
  #chart = new Chart("Forecast ratings");
  #note = html("p", { class: "note" });
  #footnote = html("p", { class: "footnote" });
  #range = choiceGroup("Reach", (range) => {
    this.#isWhole = range === "whole";
    this.#draw();
  });
  #load = loader((forecast, error) => {
    this.#forecast = forecast;
    render(this.#note, error && "The forecast cannot be had just now.");
    this.#draw();
  });
  element = card("forecast", "Forecast rating", this.#range, this.#chart.element, this.#note, this.#footnote);

  /** `time` is when the daemon computed the line's forecast; null if it has none. */
  show(line, time) {
    this.#line = line;
    this.element.hidden = time === null;
    if (time === this.#forecast?.time) this.#draw();
    else if (time !== null) this.#load(linePath(line.line, "/forecast"));
  }

  #draw() {
    const forecast = this.#forecast;
    const hours = forecast?.valid.length ?? 0;
    const ranges = [
      ["default", `${DEFAULT_HOURS} h`],
      ["whole", `${hours} h`],
    ];
    render(this.#range, hours > DEFAULT_HOURS && choices(ranges, this.#isWhole ? "whole" : "default"));
    render(
      this.#footnote,
      hours > 0 && `Hourly continuous rating at each confidence. Computed at ${timeWithZone(forecast.time)}.`,
    );
    if (!hours) return this.#chart.show(null);

    const inRange = (values) => (this.#isWhole ? values : values.slice(0, DEFAULT_HOURS));
    const starts = inRange(forecast.valid).map(Date.parse);
    const levels = [...forecast.ratings].sort((one, other) => other.confidence - one.confidence);
    const band = levels.map(({ confidence, ampacity_a: values }, rank) => ({
      label: `${+(100 * confidence).toFixed(2)}\u00a0%`,
      style: rank === 0 ? "rating" : "lower-confidence",
      values: inRange(values),
      base: rank > 0 && inRange(levels[0].ampacity_a),
      depth: levels.length - rank,
      format: roundedDown,
    }));
    const scheduled = forecast.expected?.scheduled_current_a;
    const series = [
      { label: "Static", style: "static", values: starts.map(() => this.#line.static_rating_a), format: roundedDown },
      ...band,
      scheduled && { label: "Schedule", style: "current", values: inRange(scheduled), format: number },
    ].filter(Boolean);
    const [from, to] = [starts[0], starts.at(-1) + HOUR];
    this.#chart.show({ starts, step: HOUR, from, to, modes: inRange(forecast.mode), series, defaultIndex: 0 });
  }
}
