// One line: its figures, its profile, its spans, its last day, its forecast ratings and its scores.

import { get, linePath } from "../common/api.js";
import { card, html, render } from "../common/dom.js";
import { count } from "../common/format.js";
import { limitingSpan, modeBadge, severity, stateBadge } from "../common/line_state.js";
import { ForecastPanel } from "./forecast.js";
import { LastDayPanel } from "./last_day.js";
import { ProfilePanel } from "./profile.js";
import { scoresTable } from "./scores.js";
import { SpansPanel } from "./spans.js";
import { notices, ratingsTable, tiles } from "./summary.js";
import { WhatIfPanel } from "./what_if.js";

export class LineView {
  #line = null;
  #horizon = null;
  #span = null;
  #isSpanChosen = false;
  #heading;
  #badges = html("p", { class: "badges" });
  #notices = html("div", { class: "notices" });
  #tiles = html("dl", { class: "tiles" });
  #ratings = html("div", { class: "scroller" });
  #scores = html("div", { class: "scroller" });
  #scoresCard = card("scores", "Scores", null, this.#scores);
  #profile;
  #spans = new SpansPanel((span) => this.#choose(span, true));
  #lastDay = new LastDayPanel();
  #forecast = new ForecastPanel();
  #whatIf = new WhatIfPanel();
  #body;

  /** `requestRefresh` has the line fetched again before the next cycle. */
  constructor(name, requestRefresh) {
    this.line = name;
    this.#heading = html("h1", { tabindex: -1 }, name);
    const chooseHorizon = (minutes) => {
      this.#horizon = minutes;
      requestRefresh();
    };
    this.#profile = new ProfilePanel(chooseHorizon, (span) => this.#choose(span, false));
    const ratings = card("ratings", "Ratings", null, this.#ratings);
    this.#body = html(
      "div",
      { class: "stack" },
      this.#tiles,
      this.#profile.element,
      html(
        "div",
        { class: "pair" },
        html("div", {}, ratings, this.#whatIf.element, this.#scoresCard),
        html("div", {}, this.#lastDay.element, this.#forecast.element),
      ),
      this.#spans.element,
    );
    const back = html("a", { href: "#/" }, "All lines");
    const title = html("header", { class: "line-title" }, back, this.#heading, this.#badges);
    this.element = html("div", { class: "stack" }, title, this.#notices, this.#body);
  }

  focus() {
    scrollTo(0, 0);
    this.#heading.focus();
  }

  async refresh(status) {
    const line = await get(linePath(this.line)).catch((error) => {
      if (error.status !== 404) throw error;
    });
    this.#body.hidden = !line;
    if (!line) {
      render(this.#badges);
      return render(this.#notices, html("p", { class: "notice" }, "This daemon rates no line of that name."));
    }
    const horizons = line.horizons_min;
    // Unless the user has chosen: the first horizon that shows the coming violation, or else the longest.
    const firstViolating = horizons.find((minutes) => 60 * minutes >= (line.time_to_violation_s ?? Infinity));
    const horizon = horizons.includes(this.#horizon) ? this.#horizon : (firstViolating ?? horizons.at(-1) ?? null);
    const query = horizon === null ? "" : `?horizon_min=${horizon}`;
    const profile = line.span_count && (await get(linePath(line.line, `/profile${query}`)).catch(() => null));

    this.#line = { ...line, horizon, spans: line.spans.map((span) => ({ ...span, line: line.line })) };
    const size = line.span_count ? count(line.span_count, "span") : "No towers";
    render(this.#badges, stateBadge(line), html("span", {}, modeBadge(line), " mode"), html("span", {}, size));
    render(this.#notices, notices(line));
    render(this.#tiles, tiles(line));
    render(this.#ratings, ratingsTable(line));
    render(this.#scores, scoresTable(line));
    this.#scoresCard.hidden = !line.span_count;
    for (const panel of [this.#profile, this.#spans, this.#whatIf]) panel.element.hidden = !line.span_count;
    if (line.span_count) {
      this.#updateSelection();
      this.#profile.show(this.#line, profile, this.#selected());
      this.#spans.show(this.#line, this.#selected());
      this.#whatIf.show(line);
    }
    this.#lastDay.show(line);
    this.#forecast.show(line, status.forecast_time);
  }

  #numberOf(name) {
    return this.#line.spans.findIndex(({ span }) => span === name);
  }

  #selected() {
    return this.#numberOf(this.#span);
  }

  /** The limiting span. Where no span limits, the one that will violate, or else the tightest. */
  #defaultSpan() {
    const { spans, violating_span: violating } = this.#line;
    const limiting = limitingSpan(this.#line);
    const margin = (span) => span.clearance_margin_m ?? Infinity;
    return limiting ?? violating ?? spans.reduce((least, span) => (margin(span) < margin(least) ? span : least)).span;
  }

  /** Among similar spans the limiting one changes often, so the view moves to it only for a violation. */
  #updateSelection() {
    const span = this.#defaultSpan();
    const follows = !this.#isSpanChosen && (severity(this.#line) || this.#profile.hasInView(this.#numberOf(span)));
    if (follows || this.#selected() < 0) this.#span = span;
  }

  /** Null chooses the limiting span, whichever that comes to be. */
  #choose(name, isFromTable) {
    [this.#span, this.#isSpanChosen] = [name ?? this.#defaultSpan(), name !== null];
    this.#profile.select(this.#selected());
    this.#spans.show(this.#line, this.#selected(), !isFromTable);
    if (isFromTable) this.#profile.element.scrollIntoView({ block: "nearest" });
  }
}
