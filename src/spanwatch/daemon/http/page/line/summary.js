// A line's notices, its main figures and its table of ratings.

import { html } from "../common/dom.js";
import {
  UNKNOWN,
  count,
  dayAndMinute,
  duration,
  field,
  limit,
  number,
  quantity,
  roundedDown,
  signed,
} from "../common/format.js";
import { icon, notice } from "../common/icons.js";
import {
  isIced,
  isInFallback,
  isOverAmpacity,
  isOverFirmLoadability,
  isOverFirmRating,
  isOverLoadability,
  severity,
  timeToViolation,
} from "../common/line_state.js";
import { tableParts } from "../common/table.js";
import { flagNotices } from "./flags.js";

const MOST_NAMES = 6;
const NOTABLE_RESIDUAL_K = 5;

function shortList(names) {
  const more = names.length - MOST_NAMES;
  return names.slice(0, MOST_NAMES).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

const powerLimit = (keyword) => `${keyword.replaceAll("_", " ")} limit`;

const over = (headroom, unit) => `${quantity(Math.ceil(-headroom), unit)} over`;

function currentExcess(line) {
  const physical = isOverAmpacity(line) ? `, and ${over(line.headroom_a, "A")} the ampacity` : "";
  return isOverFirmRating(line) && `The current is ${over(line.firm_headroom_a, "A")} the firm rating${physical}.`;
}

function* iceFindings(line) {
  const current = line.anti_icing_current_a > 0 && quantity(Math.ceil(line.anti_icing_current_a), "A");
  const remedy = current ? ` ${current} would keep the coldest span above freezing.` : "";
  if (isIced(line)) {
    const title = `Ice: up to ${quantity(line.ice_kg_per_m, "kg/m", 2)}.`;
    yield ["warning", title, `Less current will not lift the conductor.${remedy}`];
  }
  if (line.ice_unwatched) {
    const cause = "The weather allows ice, and on some spans no sensor could tell.";
    yield ["unknown", "The clearance is for a bare conductor.", cause + (isIced(line) ? "" : remedy)];
  }
}

function* findings(line) {
  const at = line.violating_span === null ? "" : ` at span ${line.violating_span}`;
  const excess = currentExcess(line);
  if (line.violation === "now") {
    const causes = [
      line.temperature_margin_k < 0 && `${quantity(-line.temperature_margin_k, "K", 1)} too hot`,
      line.clearance_margin_m < 0 && `${quantity(-line.clearance_margin_m, "m", 2)} too low`,
    ].filter(Boolean);
    yield ["alarm", `In violation${at}.`, causes.length > 0 && `The conductor is up to ${causes.join(" and ")}.`];
  } else if (line.violation === "ahead") {
    yield ["warning", `Violation in ${duration(line.time_to_violation_s)}${at}.`, excess];
  } else if (excess) {
    yield ["warning", isOverAmpacity(line) ? "Over ampacity." : "Over firm rating.", excess];
  }
  yield* iceFindings(line);
  const firmPowerLimit = line.ratings[0].firm_loadability_limit;
  if (isOverLoadability(line)) {
    const cause = `${over(line.headroom_mw, "MW")} the ${powerLimit(line.loadability_limit)}`;
    yield ["warning", "Over loadability.", `The power is ${cause}.`];
  } else if (isOverFirmLoadability(line) && !(excess && firmPowerLimit === "thermal")) {
    const cause = `${over(line.firm_headroom_mw, "MW")} the firm ${powerLimit(firmPowerLimit)}`;
    yield ["warning", "Over firm loadability.", `The power is ${cause}.`];
  }
  for (const override of line.overrides) {
    const at = (word, time) => (time === null ? "" : ` ${word} ${dayAndMinute(time)}`);
    const period = (override.in_force ? "" : at("from", override.from)) + at("until", override.until);
    const title = `${override.in_force ? "Derated" : "To be derated"} to ${roundedDown(override.rating_a)}\u00a0A${period}.`;
    yield [override.in_force ? "fallback" : "unknown", title, override.reason];
  }
  if (line.current_stale) {
    const estimate =
      line.temperature_c !== null && " Temperatures and sags are estimates from the last current received.";
    yield ["unknown", "No fresh current.", `The headroom is unknown.${estimate || ""}`];
  }
  if (isInFallback(line)) {
    const [key, what] = line.mode === "static" ? ["air_source", "air temperature"] : ["wind_source", "wind"];
    const without = line.spans.filter((span) => span[key] === null).length;
    const cause = without > 0 && `The fallback ${what} stands in on ${without} of ${count(line.span_count, "span")}.`;
    yield ["fallback", `Fallback: ${line.mode} mode.`, cause];
  }
  if (line.firm_limit === "floor") {
    yield ["unknown", "Floor at the static rating.", "The weather supports less, so the promise does not apply."];
  }
  if (line.limit === "hold") yield ["fallback", "Rating held.", "For an hour after data is lost, it may not rise."];
  for (const failure of line.unsolved) yield ["alarm", "No sag can be computed:", `${failure}.`];
  if (line.source_lost) {
    yield ["fallback", "Source lost.", "A span lacks its best source of weather, or a sensor on its conductor."];
  }
  if (line.past_assumed && line.span_count && !line.current_stale) {
    const effect = "For up to an hour, temperatures and sags are estimates, and all firm ratings are the continuous one.";
    yield ["unknown", "Past assumed.", `The earlier current is not known. ${effect}`];
  }
  const sensorAt = (sensor) => `${field(sensor.field)} at ${sensor.span}`;
  const deviating = line.sensors.filter((sensor) => Math.abs(sensor.residual_k) > NOTABLE_RESIDUAL_K);
  if (deviating.length) {
    const residuals = deviating.map((sensor) => `${sensorAt(sensor)} by ${signed(sensor.residual_k, 1)}\u00a0K`);
    yield ["unknown", "Sensor and model differ:", `${shortList(residuals)}.`];
  }
}

export const notices = (line) => [[...findings(line)].map((finding) => notice(...finding)), flagNotices(line)];

const tile = (key, label, value, unit, remark, kind) =>
  html(
    "div",
    { class: `tile ${kind || ""}`, "data-key": key },
    html("dt", { class: "label" }, label),
    html("dd", { class: "value" }, value, unit && value !== UNKNOWN && html("small", {}, unit), kind && icon(kind)),
    html("dd", { class: "remark" }, remark),
  );

const firmLimit = (rating) =>
  rating.firm_limit === "equipment" && rating.firm_rating_a === rating.equipment_rating_a
    ? `Equipment: ${rating.equipment}`
    : limit(rating.firm_limit, rating.firm_critical_span);

export function tiles(line) {
  const { current_a: current, firm_rating_a: rating, static_rating_a: staticRating } = line;
  const { temperature_margin_k: temperatureMargin, clearance_margin_m: margin } = line;
  const stale = line.current_stale && "unknown";
  const share = rating > 0 && `${quantity((100 * current) / rating, "%")} of the firm rating`;
  const loading = stale ? "No fresh reading" : share;
  const gain = `${signed(100 * (rating / staticRating - 1))}\u00a0% on static ${roundedDown(staticRating)}\u00a0A`;
  const electrical = [
    tile("rating", "Firm rating", roundedDown(rating), "A", gain, isInFallback(line) && "fallback"),
    tile("current", "Current", number(current), "A", loading, stale),
    tile(
      "headroom",
      "Firm headroom",
      roundedDown(line.firm_headroom_a),
      "A",
      firmLimit(line.ratings[0]),
      isOverFirmRating(line) && "warning",
    ),
    tile(
      "power",
      "Firm loadability",
      roundedDown(line.firm_loadability_mw),
      "MW",
      line.firm_headroom_mw !== null && `Headroom ${roundedDown(line.firm_headroom_mw)}\u00a0MW`,
      isOverFirmLoadability(line) && "warning",
    ),
    tile("ampacity", "Ampacity", roundedDown(line.ampacity_a), "A", "If this weather lasted"),
  ];
  if (!line.span_count) return electrical;

  const spanWith = (key, value) => line.spans.find((span) => value !== null && span[key] === value)?.span;
  const at = (span) => (span ?? null) !== null && `At ${span}`;
  const hottest = at(spanWith("temperature_c", line.temperature_c));
  const toLimit = `, ${quantity(Math.abs(temperatureMargin), "K")} ${temperatureMargin < 0 ? "over" : "to spare"}`;
  const until = { none: "None in sight", unknown: "Unknown" }[line.violation] ?? at(line.violating_span);
  return [
    ...electrical,
    tile("violation", "Time to violation", timeToViolation(line, line.horizons_min), null, until, severity(line)),
    tile(
      "temperature",
      "Hottest span",
      number(line.temperature_c, 1),
      "°C",
      hottest && hottest + toLimit,
      temperatureMargin < 0 && "alarm",
    ),
    tile(
      "margin",
      "Least clearance margin",
      number(margin, 2),
      "m",
      at(spanWith("clearance_margin_m", margin)),
      margin < 0 && "alarm",
    ),
  ];
}

export function ratingsTable(line) {
  const name = (rating) =>
    rating.duration === "continuous" ? "Continuous" : rating.duration.replace("m", "\u00a0min");
  const headroom = ({ firm_headroom_a: amperes }) =>
    html("span", { class: amperes < 0 && "alarm" }, roundedDown(amperes));
  const columns = [
    { title: "For", isName: true, cell: name },
    { title: "Firm", unit: "A", style: "figure", cell: (rating) => html("b", {}, roundedDown(rating.firm_rating_a)) },
    { title: "Headroom", unit: "A", style: "figure headroom", cell: headroom },
    { title: "Ampacity", unit: "A", style: "figure muted", cell: (rating) => roundedDown(rating.ampacity_a) },
    { title: "Firm limit", cell: firmLimit },
  ];
  const keyword = line.ratings[0].firm_loadability_limit;
  const power = line.firm_loadability_mw !== null && [
    html("b", {}, `Firm loadability ${roundedDown(line.firm_loadability_mw)}\u00a0MW`),
    keyword && `, ${powerLimit(keyword)}`,
    `; ${roundedDown(line.loadability_mw)}\u00a0MW at the ampacity`,
    line.loadability_thermal_only ? ". From the rating alone, as the line has no electrical data." : ".",
  ];
  return [
    html("table", { "aria-label": "Ratings by duration" }, tableParts(columns, line.ratings)),
    html("p", { class: "footnote" }, `The firm rating is ${roundedDown(line.firm_rating_mva)}\u00a0MVA at nominal voltage.`),
    power && html("p", { class: "footnote" }, power),
    line.annealing_hours > 0 &&
      html("p", { class: "footnote" }, `${quantity(line.annealing_hours, "h", 1)} above the annealing temperature so far.`),
  ];
}
