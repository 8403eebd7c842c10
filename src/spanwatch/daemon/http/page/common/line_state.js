// What a line's row of results means to an operator.

import { html } from "./dom.js";
import { MODES, UNKNOWN, count, duration, sentence } from "./format.js";
import { badge } from "./icons.js";

export const isOverAmpacity = (line) => line.headroom_a < 0;

export const isOverFirmRating = (line) => line.firm_headroom_a < 0;

export const isOverFirmLoadability = (line) => line.firm_headroom_mw < 0;

export const isIced = (line) => line.ice_kg_per_m > 0;

export const isOverloaded = (line) => isOverFirmRating(line) || isOverFirmLoadability(line);

/** A long line may reach its voltage or stability limit before its thermal one. */
export const isOverLoadability = (line) => line.headroom_mw < 0 && line.loadability_limit !== "thermal";

/** A line with no towers has only its static rating, which is not a fallback. */
export const isInFallback = (line) =>
  (line.mode === "static" || (line.mode === "ambient" && !line.ambient_adjusted)) && line.span_count > 0;

export function stateBadge(line) {
  if (line.violation === "now") return badge("alarm", isIced(line) ? "In violation, iced" : "In violation");
  if (line.violation === "ahead") return badge("warning", "Violation ahead");
  if (isOverAmpacity(line)) return badge("warning", "Over ampacity");
  if (isOverFirmRating(line)) return badge("warning", "Over firm rating");
  if (isOverFirmLoadability(line)) return badge("warning", "Over firm loadability");
  if (isIced(line)) return badge("warning", "Iced");
  if (line.current_stale) return badge("unknown", "No current");
  return isInFallback(line) ? badge("fallback", "Fallback") : badge("normal", "Normal");
}

/** Of the firm rating or, where no span sets that, of the ampacity. */
export const limitingSpan = (line) => line.ratings[0].firm_critical_span ?? line.critical_span;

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

/** The lower of the firm headrooms in A and in MW, each as a share of its rating, which may be 0. */
function relativeHeadroom(line) {
  const share = (headroom, rating) => (headroom === null ? Number.MAX_VALUE : headroom / Math.max(rating, 1));
  return Math.min(
    share(line.firm_headroom_a, line.firm_rating_a),
    share(line.firm_headroom_mw, line.firm_loadability_mw),
  );
}

/** Violations, the soonest first; then by headroom, so that overloaded lines follow and unknown ones come last. */
export function byUrgency(one, other) {
  const timeLeft = (line) => (severity(line) ? line.time_to_violation_s : Number.MAX_VALUE);
  return timeLeft(one) - timeLeft(other) || relativeHeadroom(one) - relativeHeadroom(other);
}
