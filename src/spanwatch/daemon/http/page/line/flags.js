// A notice for each kind of flag. An outage flags every sensor of a line, so sensors with the same finding share one.

import { html } from "../common/dom.js";
import { count, field, sentence } from "../common/format.js";
import { icon } from "../common/icons.js";

function grouped(items, keyOf) {
  const groups = new Map(items.map((item) => [keyOf(item), []]));
  for (const item of items) groups.get(keyOf(item)).push(item);
  return [...groups];
}

const place = ({ span, station }) => (station !== null ? `station ${station}` : (span ?? "the line"));

function sensorList(flags) {
  const entry = ([key, own]) => html("li", {}, `${sentence(field(key))} at ${own.map(place).join(", ")}`);
  return html(
    "details",
    {},
    html("summary", {}, `The same for ${count(flags.length, "sensor")} in all`),
    html("ul", {}, grouped(flags, (flag) => flag.field).map(entry)),
  );
}

function flagNotice([key, flags]) {
  const [first] = flags;
  const finding = first.finding.replace(first.field, sentence(field(first.field)));
  const advice = [` ${first.remedy} The setting is `, html("code", {}, first.setting), "."];
  return html(
    "div",
    { class: "notice unknown flag", "data-key": key },
    icon("unknown"),
    html("div", {}, html("b", {}, `${finding}.`), advice, flags.length > 1 && sensorList(flags)),
  );
}

export const flagNotices = (line) =>
  grouped(line.suspect_sensors, (flag) => `${flag.reason} ${flag.setting}`).map(flagNotice);
