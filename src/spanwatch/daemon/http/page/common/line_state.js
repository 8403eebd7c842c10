// What a line's row of results means to an operator.

import { html } from "./dom.js";
import { MODES, UNKNOWN, count, duration, sentence } from "./format.js";
import { badge } from "./icons.js";

export const isOverRating = (line) => line.headroom_a !== null && line.headroom_a < 0;

/** A long line may reach its voltage or stability limit before its thermal one. */
export const isOverLoadability = (line) => line.headroom_mw < 0 && line.loadability_limit !== "thermal";

/** A line with no towers has only its static rating, which is not a fallback. */
export const isInFallback = (line) => line.mode !== "dynamic" && line.span_count > 0;

export function stateBadge(line) {
  if (line.violation === "now") return badge("alarm", "In violation");
  if (line.violation === "ahead") return badge("warning", "Violation ahead");
  if (isOverRating(line)) return badge("warning", "Over rating");
  if (isOverLoadability(line)) return badge("warning", "Over loadability");
  if (line.current_stale) return badge("unknown", "No current");
  return isInFallback(line) ? badge("fallback", "Fallback") : badge("normal", "Normal");
}

export const hasSensorFault = (line) => line.flagged_sensors > 0 || line.source_lost;

export function sensorMarker(line) {
  const flagged = line.flagged_sensors > 0 && `${count(line.flagged_sensors, "sensor")} flagged`;
  const words = [flagged, line.source_lost && "source lost"];
  return hasSensorFault(line) && html("small", { class: "sensor-marker" }, sentence(words.filter(Boolean).join(", ")));
}

export const modeBadge = (line) => (isInFallback(line) ? badge("fallback", MODES[line.mode]) : MODES[line.mode]);

export function timeToViolation(line, horizons) {
  if (line.violation === "now") return "Now";
  if (line.violation === "ahead") return duration(line.time_to_violation_s);
  return line.violation === "none" && horizons.length ? `>\u00a0${horizons.at(-1)}\u00a0min` : UNKNOWN;
}

export const severity = (line) => ({ now: "alarm", ahead: "warning" })[line.violation] ?? "";

/** Least headroom first. An unknown headroom comes last, unless the line is in violation or has one ahead. */
export function byHeadroom(one, other) {
  const rank = (line) => line.headroom_a ?? (severity(line) ? -Number.MAX_VALUE : Number.MAX_VALUE);
  return rank(one) - rank(other);
}
