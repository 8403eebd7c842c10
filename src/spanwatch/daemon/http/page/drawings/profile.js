// Draws a profile document. A scene has the `profile`, the range `from` and `to` in metres, and the `limiting` and
// `selected` spans by number.

import { clamp, svg } from "../common/dom.js";
import { number, quantity, signed, withUnit } from "../common/format.js";
import { icon } from "../common/icons.js";
import { MARGIN, around, curve, isSolved, pointsIn, range } from "./profile_geometry.js";
import { path, scale, temperatureColour, ticks } from "./scales.js";

const LETTER_PX = 6.8;

const text = (style, x, y, content) => svg("text", { class: style, x: x.toFixed(1), y: y.toFixed(1) }, content);
const shape = (style, d, more) => svg("path", { class: style, d, ...more });

export const violates = (state, span) =>
  state !== null && (state.clearance_margin_m[span] < 0 || state.temperature_c[span] > state.max_temperature_c[span]);

export const spanColour = (state, span) => temperatureColour(state.temperature_c[span] / state.max_temperature_c[span]);

export function drawProfile(scene, width, height, { upward, bottom }) {
  const { profile, from, to } = scene;
  const [right, axisY] = [width - MARGIN.right, height - MARGIN.bottom];
  const shownTowers = around(profile.towers.distance_m, from, to);
  const x = scale(from, to, MARGIN.left, right);
  const distances = profile.towers.distance_m;
  const layout = {
    ...scene,
    x,
    y: (elevation) => axisY - (elevation - bottom) * upward,
    right,
    axisY,
    shownTowers,
    spans: shownTowers.slice(0, -1),
    spanPx: (x(distances[shownTowers.at(-1)]) - x(distances[shownTowers[0]])) / Math.max(shownTowers.length - 1, 1),
  };
  const plotArea = { x: MARGIN.left, y: MARGIN.top, width: right - MARGIN.left, height: axisY - MARGIN.top };
  const layers = [bands, terrain, obstacles, towers, conductors, labels, dimension];
  return [
    svg("clipPath", { id: "profile-clip" }, svg("rect", plotArea)),
    axes(layout, bottom, bottom + plotArea.height / upward),
    svg(
      "g",
      { "clip-path": "url(#profile-clip)" },
      layers.map((layer) => svg("g", {}, layer(layout))),
    ),
  ];
}

function axes({ x, y, from, to, right, axisY, profile }, bottom, top) {
  const along = ticks(Math.max(from, 0), Math.min(to, profile.towers.distance_m.at(-1)), right / 80);
  const decimals = clamp(Math.ceil(3 - Math.log10((along[1] ?? Infinity) - along[0]) - 1e-6), 0, 3);
  return svg(
    "g",
    {},
    ticks(bottom, top, 7)
      .filter((elevation) => y(elevation) > 12 && y(elevation) < axisY - 6)
      .map((elevation) => [
        shape(
          "grid",
          path([
            [MARGIN.left, y(elevation)],
            [right, y(elevation)],
          ]),
        ),
        text("tick end", MARGIN.left - 6, y(elevation) + 4, quantity(elevation, "m", top - bottom < 7 ? 1 : 0)),
      ]),
    along
      .filter((distance) => x(distance) < right - 24)
      .map((distance) => [
        shape("axis", `M${x(distance).toFixed(1)} ${axisY}v4`),
        text("tick middle", x(distance), axisY + 17, quantity(distance / 1000, "km", decimals)),
      ]),
  );
}

function bands({ x, axisY, right, profile, limiting, selected }) {
  const extent = (span) => {
    const [start, end] = [span, span + 1].map((tower) => x(profile.towers.distance_m[tower]));
    const width = Math.max(end - start, 4);
    return { x: (start + end - width) / 2, width };
  };
  const parts = [];
  if (limiting >= 0) {
    const band = extent(limiting);
    const [before, after] = [band.x + band.width < MARGIN.left ? "← " : "", band.x > right ? " →" : ""];
    const label = `${before}Limiting span ${profile.towers.tower[limiting]}${after}`;
    const half = (label.length * LETTER_PX) / 2 + 4;
    const middle = clamp(band.x + band.width / 2, MARGIN.left + half, right - half);
    parts.push(svg("rect", { class: "limiting", ...band, y: 0, height: axisY }));
    parts.push(text("limiting-label middle", middle, MARGIN.top + 19, label));
  }
  return [...parts, svg("rect", { class: "selected", ...extent(selected), y: MARGIN.top, height: 3 })];
}

function terrain({ x, y, from, to, axisY, profile: { ground } }) {
  const points = around(ground.distance_m, from, to);
  const above = (rise) => points.map((at) => [x(ground.distance_m[at]), y(ground.elevation_m[at] + rise(at))]);
  const surface = above(() => 0);
  // Level beyond the line's ends, so that the first and last towers are not drawn at a vertical edge.
  const extended = [
    [Math.min(0, surface[0][0]), surface[0][1]],
    ...surface,
    [Math.max(x(to), surface.at(-1)[0]), surface.at(-1)[1]],
  ];
  return [
    shape("ground", `${path(extended)}V${axisY}H${extended[0][0].toFixed(1)}Z`),
    shape("surface", path(surface)),
    shape("required", path(above((at) => ground.min_clearance_m[at]))),
  ];
}

function obstacles({ x, y, from, to, spanPx, profile }) {
  const { points } = profile;
  const half = clamp(spanPx / 28, 1, 9);
  return pointsIn(profile, from, to).map((point) => {
    const [middle, top] = [x(points.distance_m[point]), y(points.elevation_m[point])];
    const required = y(points.elevation_m[point] + points.min_clearance_m[point]);
    const height = y(points.ground_elevation_m[point]) - top;
    return [
      points.kind[point] === "obstacle" &&
        svg("rect", { class: "obstacle", x: middle - half, y: top, width: 2 * half, height, rx: half / 2 }),
      shape(
        "required",
        path([
          [middle, top],
          [middle, required],
        ]),
      ),
      shape(
        "required bar",
        path([
          [middle - 1.6 * half, required],
          [middle + 1.6 * half, required],
        ]),
      ),
    ];
  });
}

function towers({ x, y, shownTowers, spanPx, profile: { towers, now } }) {
  const one = (tower) => {
    const isDeadEnd = towers.kind[tower] === "dead_end";
    const [middle, foot] = [x(towers.distance_m[tower]), y(towers.ground_elevation_m[tower])];
    const pivot = [x(towers.pivot_distance_m[tower]), y(towers.pivot_elevation_m[tower])];
    const half = Math.min(spanPx / 22, (foot - pivot[1]) / 8, 9);
    const style = `tower ${isDeadEnd ? "dead-end" : ""}`;
    if (spanPx < 24)
      return (
        (isDeadEnd || spanPx > 7) &&
        shape(
          `${style} small`,
          path([
            [middle, foot],
            [middle, pivot[1]],
          ]),
        )
      );
    const outline = [
      [-half, foot],
      [-half / 3, pivot[1]],
      [0, pivot[1] - 1.4 * half],
      [half / 3, pivot[1]],
      [half, foot],
    ];
    const clampPoint = isSolved(now, tower) &&
      !isDeadEnd && [x(now.clamp_distance_m[tower]), y(now.elevations_m[tower][0])];
    return [
      shape(style, `${path(outline.map(([aside, level]) => [middle + aside, level]))}Z`),
      shape(
        "arm",
        path([
          [middle - half, pivot[1]],
          [middle + half, pivot[1]],
        ]),
      ),
      clampPoint && shape("string", path([pivot, clampPoint])),
    ];
  };
  return shownTowers.map(one);
}

function conductors({ x, y, spans, spanPx, profile: { now, ahead: lookAhead } }) {
  const trace = (state, span) => path(curve(state, span).map(([along, up]) => [x(along), y(up)]));
  const small = spanPx < 24 ? "small" : "";
  const solved = (state) => spans.filter((span) => isSolved(state, span));
  return [
    solved(now).map((span) => shape(`conductor ${small}`, trace(now, span), { stroke: spanColour(now, span) })),
    spanPx > 7 && solved(lookAhead).map((span) => shape(`look-ahead ${small}`, trace(lookAhead, span))),
  ];
}

function labels({ x, y, shownTowers, spans, spanPx, axisY, right, profile: { towers, now, ahead: lookAhead } }) {
  const longest = shownTowers.reduce((most, tower) => Math.max(most, towers.tower[tower].length), 0) * LETTER_PX;
  const every = Math.ceil((longest + (spanPx < 24 ? 60 : 14)) / (0.8 * spanPx));
  const fits = (place, half) => place > MARGIN.left + half && place < right - half;
  const names = shownTowers
    .filter((tower) => tower % every === 0 && fits(x(towers.distance_m[tower]), longest / 2))
    .map((tower) => text("tower-name middle", x(towers.distance_m[tower]), axisY - 9, towers.tower[tower]));
  const overSpan = (span) => {
    const middle = x((towers.distance_m[span] + towers.distance_m[span + 1]) / 2);
    const level = y((towers.pivot_elevation_m[span] + towers.pivot_elevation_m[span + 1]) / 2) - 2;
    const kind = violates(now, span) ? "alarm" : violates(lookAhead, span) && "warning";
    const hasText = spanPx >= 56 && now.temperature_c[span] !== null && fits(middle, 36);
    const getsTooHot = spanPx >= 110 && lookAhead?.temperature_c[span] > now.max_temperature_c[span];
    const label =
      (getsTooHot ? `${number(now.temperature_c[span])} → ` : "") +
      quantity((getsTooHot ? lookAhead : now).temperature_c[span], "°C");
    return [
      hasText && text("temperature middle", middle, level + 2, label),
      kind &&
        spanPx >= 14 &&
        fits(middle, hasText || spanPx < 56 ? 6 : 36) &&
        icon(kind, { x: middle - 6, y: level - 24, width: 12, height: 12 }),
    ];
  };
  return [names, spans.map(overSpan)];
}

/** The selected span's margin, drawn where it is least. */
function dimension({ x, y, spanPx, right, selected, profile: { now } }) {
  if (spanPx < 56 || !isSolved(now, selected)) return null;
  const [margin, elevation] = [now.clearance_margin_m[selected], now.tightest_elevation_m[selected]];
  const [place, conductor, required] = [x(now.tightest_distance_m[selected]), y(elevation), y(elevation - margin)];
  if (place < MARGIN.left || place > right) return null;
  const label = withUnit(signed(margin, 2), "m");
  // Without room beneath, the label goes above, on the side to which the conductor falls.
  const falls = now.elevations_m[selected][0] > now.elevations_m[selected].at(-1);
  const above = text("margin middle", place + (falls ? 16 : -16), Math.min(conductor, required) - 9, label);
  return [
    shape(
      "dimension",
      `${path([
        [place, conductor],
        [place, required],
      ])}m-4 0h8`,
    ),
    svg("circle", { class: "tightest", cx: place, cy: conductor, r: 3 }),
    required - conductor > 30 ? text("margin", place + 6, (conductor + required) / 2 + 7, label) : above,
  ];
}

/** The whole line as a strip of temperatures, with the range that is in view. */
export function drawOverview({ profile: { towers, now, ahead: lookAhead }, from, to, limiting }, width) {
  const [distances, right] = [towers.distance_m, width - MARGIN.right];
  const x = scale(0, distances.at(-1), MARGIN.left, right);
  const spans = range(0, distances.length - 1);
  const extent = (span) => ({ x: x(distances[span]), width: x(distances[span + 1]) - x(distances[span]) });
  const cell = (span) => {
    const fill = now.temperature_c[span] === null ? null : spanColour(now, span);
    return svg("rect", { class: fill ? "cell" : "cell ground", ...extent(span), y: 13, height: 8, fill });
  };
  const violation = (span) => {
    const [kind, height] = violates(now, span) ? ["alarm", 6] : violates(lookAhead, span) ? ["warning", 3] : [];
    return kind && svg("rect", { class: `violation ${kind}`, ...extent(span), y: 27, height });
  };
  const [start, end] = [from, to].map((distance) => clamp(x(distance), MARGIN.left, right));
  return [
    text("tick end", MARGIN.left - 6, 21, `${number(distances.at(-1) / 1000, distances.at(-1) < 1e4 ? 1 : 0)} km`),
    svg("g", {}, spans.map(cell)),
    svg("g", {}, spans.map(violation)),
    svg("rect", { class: "in-view", x: start, y: 9, width: Math.max(end - start, 3), height: 16, rx: 3 }),
    limiting >= 0 && shape("limiting-marker", `M${x((distances[limiting] + distances[limiting + 1]) / 2)} 8l-5 -7h10z`),
  ];
}
