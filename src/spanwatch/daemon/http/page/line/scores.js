// How often a line's firm and hourly ratings held, against what is promised.

import { html } from "../common/dom.js";
import { UNKNOWN, number } from "../common/format.js";
import { badge } from "../common/icons.js";
import { tableParts } from "../common/table.js";

/** As in the alert: over a shorter time, one calm would break any promise. */
const TELLING_HOURS = 72;

const PROMISES = {
  firm_2k: "Firm, within 2\u00a0K",
  firm_10k: "Firm, within 10\u00a0K",
  forecast_1h: "Forecast, 1\u00a0h ahead",
  forecast_24h: "Forecast, 24\u00a0h ahead",
};

const percent = (share) => (share === null ? UNKNOWN : number(100 * share, 2));

const isBroken = (score) => score.scored_h >= TELLING_HOURS && score.held < score.promised;

const COLUMNS = [
  { title: "Rating", isName: true, cell: ({ promise }) => PROMISES[promise] ?? promise },
  {
    title: "Held",
    unit: "%",
    style: "figure",
    cell: (score) => (isBroken(score) ? badge("warning", percent(score.held)) : html("b", {}, percent(score.held))),
  },
  { title: "Promised", unit: "%", style: "figure", cell: (score) => percent(score.promised) },
  { title: "Scored", unit: "h", style: "figure", cell: (score) => number(score.scored_h, 1) },
];

export const scoresTable = (line) => [
  html("table", { "aria-label": "Scores" }, tableParts(COLUMNS, line.scores)),
  html(
    "p",
    { class: "footnote" },
    line.scores.some(isBroken) && html("b", {}, "Below the promise: the margins need fitting. "),
    `The share of the time in which each rating held in the measured weather. Under ${TELLING_HOURS}\u00a0h says little.`,
  ),
];
