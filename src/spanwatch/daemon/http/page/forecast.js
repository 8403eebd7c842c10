// The hourly ratings of the days ahead, as a band from the safest confidence to the most hopeful.

import { linePath, loader } from "./api.js";
import { Chart } from "./chart.js";
import { card, choiceGroup, choices, html, render } from "./dom.js";
import { allowed, clock, number } from "./words.js";

const HOUR = 3600e3;
const NEAR_HOURS = 48;

export class ForecastPanel {
  #line = null;
  #forecast = null;
  #isWhole = false;
  #chart = new Chart("Forecast ratings");
  #note = html("p", { class: "nothing" });
  #footnote = html("p", { class: "footnote" });
  #reach = choiceGroup("Reach", (reach) => {
    this.#isWhole = reach === "whole";
    this.#draw();
  });
  #load = loader((forecast, refusal) => {
    this.#forecast = forecast;
    render(this.#note, refusal && "The forecast cannot be had just now.");
    this.#draw();
  });
  element = card("forecast", "Forecast rating", this.#reach, this.#chart.element, this.#note, this.#footnote);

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
    const reaches = [
      ["near", `${NEAR_HOURS} h`],
      ["whole", `${hours} h`],
    ];
    render(this.#reach, hours > NEAR_HOURS && choices(reaches, this.#isWhole ? "whole" : "near"));
    render(
      this.#footnote,
      hours > 0 && `Hourly continuous rating at each confidence. Computed at ${clock(forecast.time)}.`,
    );
    if (!hours) return this.#chart.show(null);

    const cut = (values) => (this.#isWhole ? values : values.slice(0, NEAR_HOURS));
    const starts = cut(forecast.valid).map(Date.parse);
    const levels = [...forecast.ratings].sort((one, other) => other.confidence - one.confidence);
    const band = levels.map(({ confidence, ampacity_a: values }, rank) => ({
      label: `${+(100 * confidence).toFixed(2)}\u00a0%`,
      style: rank === 0 ? "rating" : "hopeful",
      values: cut(values),
      base: rank > 0 && cut(levels[0].ampacity_a),
      depth: levels.length - rank,
      format: allowed,
    }));
    const scheduled = forecast.expected?.scheduled_current_a;
    const series = [
      { label: "Static", style: "static", values: starts.map(() => this.#line.static_rating_a), format: allowed },
      ...band,
      scheduled && { label: "Schedule", style: "current", values: cut(scheduled), format: number },
    ].filter(Boolean);
    const [from, to] = [starts[0], starts.at(-1) + HOUR];
    this.#chart.show({ starts, step: HOUR, from, to, modes: cut(forecast.mode), series, rest: 0 });
  }
}
