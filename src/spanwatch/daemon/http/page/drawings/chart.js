// Amperes against time, as steps, with a cursor that the pointer and the arrow keys move.

import { clamp, fitAxisLabels, html, render, svg, whenResized } from "../common/dom.js";
import { MODES, day, dayAndMinute, minuteOfDay, number, secondOfDay, withUnit } from "../common/format.js";
import { areaSample, legendEntry, lineSample } from "../common/icons.js";
import { lastAtOrBefore, path, scale, ticks } from "./scales.js";

const MARGIN = { left: 52, right: 8, top: 8, bottom: 46 };
const [MINUTE, HOUR, DAY] = [60e3, 3600e3, 86400e3];
const TIME_STEPS = [
  [1e3, [10, 30]],
  [MINUTE, [1, 2, 5, 10, 30]],
  [HOUR, [1, 2, 3, 6, 12]],
  [DAY, [1, 2, 5]],
].flatMap(([unit, counts]) => counts.map((count) => count * unit));

/** Round times of the local clock, whichever side of a change to summer time they fall. */
function timeTicks(from, to, most) {
  const step = TIME_STEPS.find((size) => (to - from) / size <= most) ?? TIME_STEPS.at(-1);
  const interval = Math.min(step, 15 * MINUTE);
  const found = [];
  for (let time = Math.ceil(from / interval) * interval; time <= to; time += interval) {
    const local = time - new Date(time).getTimezoneOffset() * MINUTE;
    const label = local % DAY === 0 ? day : step < MINUTE ? secondOfDay : minuteOfDay;
    if (local % step === 0) found.push([time, label(time)]);
  }
  return found;
}

/** The indices of each unbroken run of steps that have the same truthy `kind`. */
function runs({ starts, step }, kind) {
  const found = [];
  starts.forEach((start, index) => {
    if (!kind(index)) return;
    const follows = index > 0 && kind(index - 1) === kind(index) && start - starts[index - 1] < 1.5 * step;
    if (follows) found.at(-1).push(index);
    else found.push([index]);
  });
  return found;
}

/**
 * A plot has `starts` and `step` in milliseconds, the range `from` and `to`, the `modes`, and `series`. Each of those
 * has a `label`, a `style`, `values` and a `format`; with `base` values it is shaded down to them, and `depth` shades
 * overlap there. The legend gives the values of the step under the cursor, or else of the one at `defaultIndex`.
 */
export class Chart {
  #plot = null;
  #cursor = null;
  #canvas;
  #legend = html("ul", { class: "legend readout" });

  constructor(label) {
    this.#canvas = svg("svg", {
      class: "chart",
      tabindex: 0,
      role: "application",
      "aria-label": `${label}. Left and right arrows read out its values.`,
      onpointermove: (event) => this.#setCursor(this.#timeAt(event)),
      onpointerleave: () => this.#setCursor(null),
      onblur: () => this.#setCursor(null),
      onkeydown: (event) => this.#onKey(event),
    });
    this.element = html("div", { class: "drawing", hidden: true }, this.#legend, this.#canvas);
    whenResized(this.element, () => this.#draw());
  }

  show(plot) {
    this.#plot = plot;
    this.element.hidden = !plot;
    this.#draw();
  }

  get #index() {
    return this.#cursor === null ? this.#plot.defaultIndex : lastAtOrBefore(this.#plot.starts, this.#cursor);
  }

  #timeAt(event) {
    const { left, right } = this.#canvas.getBoundingClientRect();
    return scale(left + MARGIN.left, right - MARGIN.right, this.#plot.from, this.#plot.to)(event.clientX);
  }

  #setCursor(time) {
    this.#cursor = time;
    this.#draw();
  }

  #onKey(event) {
    const by = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (!by) return;
    event.preventDefault();
    this.#setCursor(this.#plot.starts[clamp(this.#index + by, 0, this.#plot.starts.length - 1)]);
  }

  #draw() {
    const [plot, { clientWidth: width, clientHeight: height }] = [this.#plot, this.#canvas];
    if (!plot || !width) return;
    const { starts, step, from, to, series, modes } = plot;
    const [right, axisY, index] = [width - MARGIN.right, height - MARGIN.bottom, this.#index];
    const top = 1.08 * Math.max(10, ...series.flatMap(({ values }) => values));
    const along = scale(from, to, MARGIN.left, right);
    const [x, y] = [(time) => clamp(along(time), MARGIN.left, right), scale(0, top, axisY, MARGIN.top)];
    const text = (style, across, down, content) => svg("text", { class: style, x: across, y: down }, content);

    const stepPoints = (run, values) =>
      run.flatMap((at) => [starts[at], starts[at] + step].map((time) => [x(time), y(values[at])]));
    const known = ({ values }) => runs(plot, (at) => values[at] !== null);
    const shade = (each) =>
      known(each).map((run) => `${path([...stepPoints(run, each.values), ...stepPoints(run, each.base).reverse()])}Z`);
    const trace = (each) => known(each).map((run) => path(stepPoints(run, each.values)));
    const modeStrip = (run) => {
      const [start, end, mode] = [x(starts[run[0]]), x(starts[run.at(-1)] + step), modes[run[0]]];
      return [
        svg("rect", {
          class: `mode ${mode}`,
          x: start,
          y: axisY + 26,
          width: Math.max(end - start - 1, 1),
          height: 17,
          rx: 2,
        }),
        end - start > 52 && text("mode-name", start + 6, axisY + 38.5, MODES[mode]),
      ];
    };
    const cursor = x(starts[index] + step / 2);
    render(
      this.#canvas,
      svg(
        "g",
        {},
        ticks(0, top, axisY / 28).map((amperes) => [
          svg("path", {
            class: amperes ? "grid" : "axis",
            d: path([
              [MARGIN.left, y(amperes)],
              [right, y(amperes)],
            ]),
          }),
          text("tick end", MARGIN.left - 6, y(amperes) + 4, withUnit(number(amperes), "A")),
        ]),
      ),
      svg(
        "g",
        {},
        timeTicks(from, to, (right - MARGIN.left) / 76).map(([time, label]) => [
          svg("path", { class: "axis", d: `M${x(time)} ${axisY}v4` }),
          x(time) < right - 18 && text("tick middle", x(time), axisY + 17, label),
        ]),
      ),
      svg(
        "g",
        {},
        text("tick end", MARGIN.left - 6, axisY + 38.5, "Mode"),
        runs(plot, (at) => modes[at]).map(modeStrip),
      ),
      svg(
        "g",
        {},
        series.filter(({ base }) => base).map((each) => svg("path", { class: "band", d: shade(each).join("") })),
      ),
      svg(
        "g",
        {},
        series.map((each) => svg("path", { class: `trace ${each.style}`, d: trace(each).join("") })),
      ),
      this.#cursor !== null && svg("path", { class: "cursor", d: `M${cursor} ${MARGIN.top}V${axisY}` }),
    );
    fitAxisLabels(this.#canvas);

    const reading = ({ label, style, values, format, depth = 0, base }) =>
      legendEntry(
        [label, values[index] === null ? " unknown" : html("b", {}, withUnit(format(values[index]), "A"))],
        base ? Array.from({ length: depth }, () => areaSample("band")) : lineSample(`trace ${style}`),
      );
    const when = (step < MINUTE ? secondOfDay : dayAndMinute)(starts[index]);
    render(this.#legend, html("li", { class: "when" }, `${when}, ${modes[index]}`), series.map(reading));
  }
}
