// What part of a profile document lies in view, and the vertical scale at which it fits.

import { clamp } from "../common/dom.js";
import { lastAtOrBefore, roundDown, scale } from "./scales.js";

export const MARGIN = { left: 46, right: 2, top: 4, bottom: 24 };
const [ABOVE_PX, BELOW_PX] = [56, 36];
const LEAST_RELIEF_M = 5;
const EXAGGERATIONS = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9];

export const range = (first, end) => Array.from({ length: end - first }, (_, index) => first + index);

export const isSolved = (state, span) => state !== null && state.start_m[span] !== null;

/** The indices of an ascending list that lie in the range, and one more on each side. */
export function around(distances, from, to) {
  return range(lastAtOrBefore(distances, from), Math.min(lastAtOrBefore(distances, to) + 2, distances.length));
}

export const pointsIn = ({ points }, from, to) =>
  range(0, points.kind.length).filter((point) => points.distance_m[point] >= from && points.distance_m[point] <= to);

/** A span's conductor, as pairs of distance and elevation. */
export function curve(state, span) {
  const elevations = state.elevations_m[span];
  const along = scale(0, elevations.length - 1, state.start_m[span], state.end_m[span]);
  return elevations.map((elevation, point) => [along(point), elevation]);
}

/** The elevations of a polyline's corners in the range, and of where it leaves the range. */
const elevationsIn = (corners, from, to) =>
  corners.slice(1).flatMap(([end, last], index) => {
    const [start, first] = corners[index];
    if (end < from || start > to) return [];
    return start === end
      ? [first, last]
      : [start, end].map((at) => scale(start, end, first, last)(clamp(at, from, to)));
  });

/** The greatest round exaggeration at which the range fits, and the elevation that then lies at the bottom. */
export function fit({ profile, from, to }, width, height) {
  const { towers, ground, points, now, ahead: lookAhead } = profile;
  const shownTowers = around(towers.distance_m, from, to);
  const surface = around(ground.distance_m, from, to).map((at) => [ground.distance_m[at], ground.elevation_m[at]]);
  const conductors = [now, lookAhead].flatMap((state) =>
    shownTowers
      .slice(0, -1)
      .filter((span) => isSolved(state, span))
      .map((span) => curve(state, span)),
  );
  const elevations = [
    ...[surface, ...conductors].flatMap((corners) => elevationsIn(corners, from, to)),
    ...pointsIn(profile, from, to).map((point) => points.elevation_m[point] + points.min_clearance_m[point]),
    ...shownTowers
      .filter((tower) => towers.distance_m[tower] >= from && towers.distance_m[tower] <= to)
      .map((tower) => towers.pivot_elevation_m[tower]),
  ];
  const low = elevations.reduce((one, other) => Math.min(one, other));
  const relief = elevations.reduce((most, elevation) => Math.max(most, elevation - low), LEAST_RELIEF_M);
  const perMetre = (width - MARGIN.left - MARGIN.right) / (to - from);
  const room = height - MARGIN.top - MARGIN.bottom - ABOVE_PX - BELOW_PX;
  const exaggeration = roundDown(room / relief / perMetre, EXAGGERATIONS);
  const upward = perMetre * exaggeration;
  return { exaggeration, upward, bottom: low - (BELOW_PX + (room - relief * upward) / 2) / upward };
}
