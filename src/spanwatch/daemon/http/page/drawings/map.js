// Draws the lines, the marks on them and their names. Lines of one class share a path, so thousands draw quickly.

import { svg } from "../common/dom.js";
import { number, quantity } from "../common/format.js";
import { icon } from "../common/icons.js";
import { severity } from "../common/line_state.js";
import { metresPerPixel, overlap } from "./map_geometry.js";
import { path, roundDown } from "./scales.js";

/** In the order of drawing. Each has its own width or dashes as well as its colour. */
export const LOADINGS = {
  unknown: "No current",
  low: "Up to 70\u00a0%",
  medium: "To 90\u00a0%",
  high: "To 100\u00a0%",
  over: "Over the firm rating",
};
export const MARKS = {
  idle_station: ["Station not in use", "m0 -6l6 10h-12z"],
  weather_source: ["Weather source", "m0 -6l6 10h-12z"],
  limiting_span: ["Limiting span", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0"],
};
/** With more in view, marks of one kind would hide the lines. */
const MOST_MARKS = 150;
const MOST_LABELS = 24;
/** A line that would be shorter is drawn as a dash of this length, with no marks to cover its colour. */
const SHORTEST_PX = 14;
const LONGEST_NAME = 22;
const LABEL_HEIGHT = 16;
const ICON = 16;

export const routeStyles = (loading) => [`route loading-${loading}`, ...(loading === "over" ? ["route core"] : [])];

export const percent = (line) => quantity(line.loading_percent === null ? null : Math.ceil(line.loading_percent), "%");

/**
 * `shapes` have the most urgent line first, and `widthOf` measures a text. Returns the `elements`; the shapes that were
 * `drawn`, with their `pixels` and any `label` box; and whether marks are `hidden`.
 */
export function drawMap(shapes, view, { width, height }, widthOf) {
  const toPixels = ([x, y]) => [width / 2 + (x - view.x) * view.scale, height / 2 + (y - view.y) * view.scale];
  const isInView = ({ pixels }) =>
    [([x]) => x >= 0, ([x]) => x <= width, ([, y]) => y >= 0, ([, y]) => y <= height].every((isWithin) =>
      pixels.some((part) => part.some(isWithin)),
    );
  const placed = shapes.map((shape) => ({ ...shape, pixels: shape.parts.map((part) => part.map(toPixels)) }));
  const inView = placed.filter(isInView);
  const ofKind = (kind) => inView.filter((shape) => shape.kind === kind);
  const lines = ofKind("line");
  const isCrowded = lines.length > MOST_MARKS;
  const short = new Set(lines.filter((line) => !isCrowded && isShort(line)).map(({ line }) => line));
  for (const line of lines.filter(({ line }) => short.has(line))) {
    const [[[x, y]]] = line.pixels;
    line.pixels = [[-1, 1].map((side) => [x + (side * SHORTEST_PX) / 2, y])];
  }
  const marks = Object.keys(MARKS).map((kind) => [kind, ofKind(kind).filter(({ line }) => !short.has(line))]);
  const fewMarks = marks.filter(([, points]) => points.length <= MOST_MARKS);
  const points = fewMarks.flatMap(([, each]) => each);
  const stations = points.filter((point) => point.station);

  const routes = Object.keys(LOADINGS).flatMap((loading) => {
    const own = lines.filter((line) => line.loading === loading);
    const d = own.flatMap((line) => line.pixels.map(path)).join("");
    return d && routeStyles(loading).map((style) => svg("path", { class: style, d }));
  });
  const symbols = fewMarks.map(([kind, own]) => {
    const d = own.map(({ pixels }) => path(pixels[0]) + MARKS[kind][1]).join("");
    return d && svg("path", { class: `map-mark ${kind}`, d });
  });
  const [bar, barBox] = scaleBar(view, height, widthOf);
  const taken = [barBox, ...points.map(({ pixels: [[[x, y]]] }) => [x - 5, y - 5, 10, 10])];
  const named = [...lines.slice(0, isCrowded ? MOST_LABELS / 4 : MOST_LABELS), ...stations.slice(0, MOST_LABELS)];
  const labels = named.map((shape) => label(shape, width, height, taken, widthOf));
  return {
    elements: [svg("g", { class: isCrowded && "crowded" }, routes), symbols, labels, bar],
    drawn: [...points, ...lines],
    hidden: fewMarks.length < marks.length || short.size > 0,
  };
}

function isShort({ pixels }) {
  const [[[startX, startY]]] = pixels;
  return pixels.every((part) => part.every(([x, y]) => Math.hypot(x - startX, y - startY) < SHORTEST_PX));
}

/** Beside the shape, where it covers no mark and no other label. With no such place, there is none. */
function label(shape, width, height, taken, widthOf) {
  const letters = [...(shape.station ?? shape.line)];
  const name = letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : letters.join("");
  const isLine = shape.kind === "line";
  const text = isLine && shape.loading_percent !== null ? `${name}: ${percent(shape)}` : name;
  const indent = severity(shape) ? ICON + 2 : 0;
  const wide = indent + widthOf(text);
  const corners = shape.pixels.flat().filter(([x, y]) => x >= 0 && x <= width && y >= 0 && y <= height);
  const places = [corners[corners.length >> 1], corners.at(-1), corners[0]].filter(Boolean).flatMap(([x, y]) => [
    [x + 10, y - LABEL_HEIGHT / 2],
    [x - 10 - wide, y - LABEL_HEIGHT / 2],
    ...[y - 9 - LABEL_HEIGHT, y + 9].map((top) => [Math.max(2, Math.min(x - wide / 2, width - wide - 2)), top]),
  ]);
  const free = places
    .map((place) => [...place, wide, LABEL_HEIGHT])
    .filter(([x, y]) => x >= 0 && x + wide <= width && y >= 0 && y + LABEL_HEIGHT <= height)
    .filter((box) => !taken.some((other) => overlap(box, other)));
  shape.label = free.find((box) => !runsThrough(shape.pixels, box)) ?? free[0];
  if (!shape.label) return null;
  taken.push(shape.label);
  const [x, y] = shape.label;
  return svg(
    "g",
    { class: isLine ? "line-label" : "station-label" },
    indent > 0 && icon(severity(shape), { x, y, width: ICON, height: ICON }),
    svg("text", { x: x + indent, y: y + 12 }, text),
  );
}

/** Judged by a few points along each piece. */
const runsThrough = (parts, box) =>
  parts.some((part) =>
    part.slice(1).some(([x, y], index) => {
      const [fromX, fromY] = part[index];
      const steps = Math.min(Math.ceil(Math.hypot(x - fromX, y - fromY) / 8), 200);
      const at = (step) => [fromX + ((x - fromX) * step) / steps, fromY + ((y - fromY) * step) / steps, 0, 0];
      return Array.from({ length: steps }, (_, step) => at(step)).some((point) => overlap(point, box));
    }),
  );

function scaleBar(view, height, widthOf) {
  const metres = roundDown(100 * metresPerPixel(view));
  const length = metres / metresPerPixel(view);
  const text = metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000)} km`;
  const bar = svg(
    "g",
    { class: "scale-bar" },
    svg("path", { d: `M10 ${height - 15}v5h${length.toFixed(1)}v-5` }),
    svg("text", { x: 16 + length, y: height - 9 }, text),
  );
  return [bar, [0, height - 24, 20 + length + widthOf(text), 24]];
}
