// What a line's row of results means to an operator.

import { badge } from "./icons.js";
import { MODES, UNKNOWN, duration } from "./words.js";

export const isOverRating = (line) => line.headroom_a !== null && line.headroom_a < 0;

/** The voltage or the stability of a long line may run out before its amperes do. */
export const isOverLoadability = (line) => line.headroom_mw < 0 && line.loadability_limit !== "thermal";

/** A line with no towers has only its static rating, and has lost nothing. */
export const isInFallback = (line) => line.mode !== "dynamic" && line.span_count > 0;

export function stateBadge(line) {
  if (line.violation === "now") return badge("alarm", "In violation");
  if (line.violation === "ahead") return badge("warning", "Violation ahead");
  if (isOverRating(line)) return badge("warning", "Over rating");
  if (isOverLoadability(line)) return badge("warning", "Over loadability");
  if (line.current_stale) return badge("unknown", "No current");
  return isInFallback(line) ? badge("fallback", "Fallback") : badge("normal", "Normal");
}

export const modeBadge = (line) => (isInFallback(line) ? badge("fallback", MODES[line.mode]) : MODES[line.mode]);

export function timeToViolation(line, horizons) {
  if (line.violation === "now") return "Now";
  if (line.violation === "ahead") return duration(line.time_to_violation_s);
  return line.violation === "none" && horizons.length ? `>\u00a0${horizons.at(-1)}\u00a0min` : UNKNOWN;
}

export const urgency = (line) => ({ now: "alarm", ahead: "warning" })[line.violation] ?? "";

/** Least headroom first. An unknown headroom comes last, unless the line is in violation or heading for one. */
export function byHeadroom(one, other) {
  const rank = (line) => line.headroom_a ?? (urgency(line) ? -Number.MAX_VALUE : Number.MAX_VALUE);
  return rank(one) - rank(other);
}
