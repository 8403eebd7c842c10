// Axes, paths and the colours of temperatures.

import { clamp } from "../common/dom.js";

const ROUND = [1, 2, 5];

/** The largest of these figures, times a power of ten, that is not above `value`. */
export function roundDown(value, figures = ROUND) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * (figures.findLast((figure) => figure * power <= value) ?? 1)).toPrecision(2));
}

/** Round values from `low` to `high`, and no more than about `most`. */
export function ticks(low, high, most) {
  const least = (high - low) / Math.max(most, 1);
  const step = [1, 2, 5, 10].map((figure) => figure * roundDown(least, [1])).find((size) => size >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

export const scale = (from, to, start, end) => (value) => start + ((value - from) / (to - from)) * (end - start);

export const path = (points) =>
  points.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/** In an ascending list, the index of the last value that is not above this one; 0 if there is none. */
export function lastAtOrBefore(values, value) {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

// Of medium lightness, so that each shows on both backgrounds.
const TEMPERATURE_COLOURS = [
  [58, 110, 205],
  [44, 140, 200],
  [40, 165, 160],
  [214, 168, 30],
  [234, 112, 28],
  [214, 40, 70],
];

/** `share` is 0 at 0 °C, and 1 at the conductor's limit. */
export function temperatureColour(share) {
  const place = clamp(share, 0, 1) * (TEMPERATURE_COLOURS.length - 1);
  const index = Math.min(Math.floor(place), TEMPERATURE_COLOURS.length - 2);
  const mixed = TEMPERATURE_COLOURS[index].map((low, channel) =>
    Math.round(low + (TEMPERATURE_COLOURS[index + 1][channel] - low) * (place - index)),
  );
  return `rgb(${mixed.join(" ")})`;
}
