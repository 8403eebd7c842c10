// Each span's numbers: in a table, and in full for the selected one.

import { card, choiceGroup, choices, html, onChoice, render } from "../common/dom.js";
import { UNKNOWN, number, quantity, signed, source, withUnit } from "../common/format.js";
import { badge } from "../common/icons.js";
import { limitingSpan } from "../common/line_state.js";
import { PagedTable } from "../common/table.js";

const SPANS_PER_PAGE = 20;
const ORDERS = {
  along: ["Along the line", () => 0],
  hottest: ["Hottest", (span) => -(span.temperature_c ?? -Number.MAX_VALUE)],
  tightest: ["Tightest", (span) => span.clearance_margin_m ?? Number.MAX_VALUE],
};

const lookAheadAt = (span, minutes) => ({
  temperature: span[`temperature_${minutes}m_c`],
  sag: span[`sag_${minutes}m_m`],
  margin: span[`clearance_margin_${minutes}m_m`],
});

const marginCell = (metres, kind) => (metres < 0 ? badge(kind, number(metres, 2)) : number(metres, 2));

const temperatureCell = (degrees, span, kind) =>
  degrees > span.max_temperature_c ? badge(kind, number(degrees, 1)) : number(degrees, 1);

const RESIDUAL_UNITS = { conductor_temperature_c: ["K", 1], sag_m: ["m sag", 2], tension_kn: ["kN", 2] };

const sensorsOn = (line, span) => line.sensors.filter((sensor) => sensor.span === span.span);

/** Measured less modelled, for each of a span's sensors. */
function residuals(line, span) {
  const residual = ({ field: key, residual }) =>
    withUnit(signed(residual, RESIDUAL_UNITS[key][1]), RESIDUAL_UNITS[key][0]);
  return sensorsOn(line, span).map(residual).join(", ");
}

function correction({ wind_correction: wind, air_correction_k: air }) {
  if ((wind ?? 1) === 1 && !air) return "";
  return `×${number(wind, 2)}` + (air ? `, air ${signed(air, 1)}\u00a0K` : "");
}

const sourceCell = (origin, span) =>
  origin === null ? badge("fallback", "Fallback") : html("span", { class: "muted" }, source(origin, span));

const limitingTag = (line, span) => span.span === limitingSpan(line) && html("span", { class: "tag" }, "limiting");

function columns(line) {
  const figure = (title, unit, cell, style = "") => ({ title, unit, cell, style: `figure ${style}` });
  const name = (span) => [html("button", { type: "button", class: "link" }, span.span), limitingTag(line, span)];
  const hasSensors = line.sensors.length > 0 || line.spans.some(correction);
  const lookAheadColumn = (unit, cell) =>
    line.horizon !== null &&
    figure(`+${line.horizon} min`, unit, (span) => cell(lookAheadAt(span, line.horizon), span), "look-ahead");
  return [
    { title: "Span", isName: true, cell: name },
    figure("Conductor", "°C", (span) => temperatureCell(span.temperature_c, span, "alarm"), "group"),
    lookAheadColumn("°C", ({ temperature }, span) => temperatureCell(temperature, span, "warning")),
    figure("Sag", "m", (span) => number(span.sag_m, 2), "group"),
    lookAheadColumn("m", ({ sag }) => number(sag, 2)),
    figure("Margin", "m", (span) => marginCell(span.clearance_margin_m, "alarm"), "group"),
    lookAheadColumn("m", ({ margin }) => marginCell(margin, "warning")),
    figure("Tension", "kN", (span) => number(span.tension_kn, 1), "group"),
    figure("Air", "°C", (span) => number(span.air_temperature_c, 1), "group"),
    { title: "Source", cell: (span) => sourceCell(span.air_source, span) },
    figure("Wind", "m/s", (span) => number(span.wind_speed_m_s, 1), "group"),
    figure("From", "°", (span) => number(span.wind_direction_deg)),
    { title: "Source", cell: (span) => sourceCell(span.wind_source, span) },
    hasSensors && figure("Sensor", "measured − modelled", (span) => residuals(line, span), "group"),
    hasSensors && figure("Wind", "correction", correction),
  ].filter(Boolean);
}

/** How far along the line the clamp at a span's first tower hangs from under its pivot. */
function swing({ towers, now }, index) {
  if (towers.kind[index] === "dead_end") return ["None", "dead end"];
  if (now.clamp_distance_m[index] === null) return [UNKNOWN];
  const metres = now.clamp_distance_m[index] - towers.pivot_distance_m[index];
  return [quantity(Math.abs(metres), "m", 2), Math.abs(metres) < 0.005 ? "plumb" : metres > 0 ? "forward" : "backward"];
}

export function spanDetails(line, index, profile) {
  const span = line.spans[index];
  const lookAhead = lookAheadAt(span, line.horizon);
  const atHorizon = (value, unit, decimals) =>
    line.horizon !== null && value !== null && `${quantity(value, unit, decimals)} in ${line.horizon} min`;
  const entry = (label, value, remark) =>
    html(
      "div",
      {},
      html("dt", {}, label),
      html("dd", { class: "value" }, value),
      html("dd", { class: "remark" }, remark),
    );
  const wind =
    quantity(span.wind_speed_m_s, "m/s", 1) +
    (span.wind_direction_deg === null ? "" : ` from ${number(span.wind_direction_deg)}°`);
  const required =
    span.clearance_m !== null && `${quantity(span.clearance_m - span.clearance_margin_m, "m", 1)} required`;
  return [
    entry("Span", [span.span, limitingTag(line, span)], `${number(index + 1)} of ${number(line.spans.length)}`),
    entry("Conductor", quantity(span.temperature_c, "°C", 1), atHorizon(lookAhead.temperature, "°C", 1)),
    entry("Sag", quantity(span.sag_m, "m", 2), atHorizon(lookAhead.sag, "m", 2)),
    entry("Clearance", quantity(span.clearance_m, "m", 2), required),
    entry("Margin", quantity(span.clearance_margin_m, "m", 2), atHorizon(lookAhead.margin, "m", 2)),
    profile && entry("String swing", ...swing(profile, index)),
    entry("Air", quantity(span.air_temperature_c, "°C", 1), sourceCell(span.air_source, span)),
    entry("Wind", wind, sourceCell(span.wind_source, span)),
    (sensorsOn(line, span).length > 0 || correction(span)) &&
      entry("Measured − modelled", residuals(line, span) || UNKNOWN, correction(span) && `wind ${correction(span)}`),
  ];
}

export class SpansPanel {
  #order = "along";
  #shown = null;
  #table = new PagedTable("Spans", SPANS_PER_PAGE);
  #orders = choiceGroup("Order", (order) => {
    this.#order = order;
    this.#table.goToRow(0);
    this.show(...this.#shown);
  });

  constructor(chooseSpan) {
    this.element = card("spans", "Spans", this.#orders, this.#table.element);
    const choose = onChoice(chooseSpan);
    this.#table.element.addEventListener("click", (event) => event.target.closest("tbody") && choose(event));
  }

  show(line, selected, showSelected = this.#shown === null) {
    this.#shown = [line, selected];
    const [, rank] = ORDERS[this.#order];
    const [spans, chosen] = [[...line.spans].sort((one, other) => rank(one) - rank(other)), line.spans[selected]];
    if (showSelected) this.#table.goToRow(spans.indexOf(chosen));
    render(
      this.#orders,
      choices(
        Object.entries(ORDERS).map(([order, [label]]) => [order, label]),
        this.#order,
      ),
    );
    const attributes = (span) => ({
      "data-key": span.span,
      "data-value": span.span,
      "aria-current": span === chosen && "true",
    });
    this.#table.show(columns(line), spans, attributes);
  }
}
