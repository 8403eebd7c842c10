// Each state has a shape of its own, so that none is told by colour alone.

import { html, svg } from "./dom.js";

const RING = "M8 1.8a6.2 6.2 0 1 0 0 12.4A6.2 6.2 0 0 0 8 1.8z";
const SHAPES = {
  alarm: [
    ["solid", "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3z"],
    ["mark", "M8 4.5v4M8 11.3v.1"],
  ],
  warning: [
    ["solid", "M8 1.8 14.8 13.8H1.2z"],
    ["mark", "M8 6v3.2M8 11.7v.1"],
  ],
  unknown: [
    ["", RING],
    ["", "M6.2 6.4a1.85 1.85 0 1 1 2.6 1.7c-.6.3-.8.6-.8 1.1M8 11.4v.1"],
  ],
  fallback: [
    ["", "M8 1.5 14.5 8 8 14.5 1.5 8z"],
    ["solid", "M2.5 9h11L8 14.5z"],
  ],
  normal: [["", "M3.2 8.5 6.5 11.7 12.8 4.7"]],
  live: [["solid", "M8 4.5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7z"]],
  locked: [["", "M3.5 7.2h9v6.6h-9zM5.4 7V4.9a2.6 2.6 0 0 1 5.2 0V7"]],
};

/** `place` has the x, y, width and height of an icon within a drawing. */
export const icon = (kind, place) =>
  svg(
    "svg",
    { class: `icon ${kind}`, viewBox: "0 0 16 16", "aria-hidden": "true", ...place },
    SHAPES[kind].map(([style, d]) => svg("path", { class: style, d })),
  );

export const badge = (kind, ...text) => html("span", { class: `badge ${kind}` }, icon(kind), html("span", {}, text));

export const notice = (kind, headline, detail) =>
  html("p", { class: `notice ${kind}` }, icon(kind), html("span", {}, html("b", {}, headline), " ", detail));

/** An entry of a legend: a sample, drawn in a box of 22 by 12, and its meaning. */
export const legendEntry = (label, ...sample) =>
  html("li", {}, svg("svg", { class: "sample", viewBox: "0 0 22 12", "aria-hidden": "true" }, sample), label);

export const lineSample = (style) => svg("path", { class: style, d: "M1 6h20" });

export const areaSample = (style) => svg("rect", { class: style, x: 1, y: 0, width: 20, height: 12, rx: 2 });
