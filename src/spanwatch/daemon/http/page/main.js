// The frame: which view is open, whether its figures may be shown, the token and the theme.

import { remembered, token } from "./api.js";
import { html, render } from "./dom.js";
import { FleetView } from "./fleet.js";
import { icon } from "./icons.js";
import { LineView } from "./line.js";
import { Watch } from "./watch.js";
import { clock, duration } from "./words.js";

const OUTAGES = {
  lost: ["alarm", "Connection lost", "The daemon does not answer, so no rating is shown. This page keeps trying."],
  stalled: ["alarm", "Ratings are stale", "The cycles have stopped advancing, so no rating is shown."],
  broken: ["alarm", "This page has failed", "It cannot show the daemon's answer. Reload it, and please report this."],
  starting: ["unknown", "The daemon is starting", "The ratings will appear when its first cycle has finished."],
  locked: ["locked", "A token is needed", "Enter the content of the daemon's http.token_file."],
};

const part = (id) => document.getElementById(id);
const watch = new Watch(report);
const fleet = new FleetView();
let view = null;
let isArriving = false;

function report(state, cycle) {
  const [kind, headline, advice] = OUTAGES[state] ?? [];
  const wasLocked = document.body.dataset.state === "locked";
  document.body.dataset.state = state;
  document.title = [headline?.toUpperCase(), view.line, "Spanwatch"].filter(Boolean).join(" · ");
  part("view").hidden = state !== "live";
  part("outage").hidden = !headline;
  part("token-form").hidden = state !== "locked";

  const when = cycle && [html("time", { datetime: cycle.time }, clock(cycle.time)), `, ${duration(cycle.age_s)} ago`];
  const pulse = state === "live" ? [icon("live"), html("b", {}, "Live"), html("span", {}, when)] : null;
  render(part("pulse"), pulse ?? [icon(kind ?? "unknown"), html("b", {}, headline ?? "Loading")]);
  if (headline) {
    const text = state === "locked" && token.get() ? "That token was refused. Try again." : advice;
    render(part("outage-cause"), icon(kind), html("h1", {}, headline), html("p", {}, text));
    render(part("outage-since"), kind === "alarm" && when && ["The last cycle seen was at ", when, "."]);
  }
  if (state === "locked" && !wasLocked) part("token").focus();
  if (state === "live" && isArriving) {
    isArriving = false;
    view.focus();
  }
}

function lineInAddress() {
  const written = location.hash.match(/^#\/line\/(.+)/)?.[1] ?? null;
  try {
    return written && decodeURIComponent(written);
  } catch {
    return written;
  }
}

function open() {
  const name = lineInAddress();
  isArriving = view !== null;
  view = name === null ? fleet : new LineView(name, () => watch.renew());
  part("view").replaceChildren(view.element);
  watch.follow(view);
}

part("token-form").addEventListener("submit", (event) => {
  event.preventDefault();
  token.set(part("token").value.trim());
  part("token").value = "";
  watch.renew();
});

const theme = remembered("localStorage", "spanwatch theme");
const systemTheme = matchMedia("(prefers-color-scheme: dark)");
const applyTheme = () => {
  document.documentElement.dataset.theme = theme.get() || (systemTheme.matches ? "dark" : "light");
};
part("theme").addEventListener("click", () => {
  const wantsDark = document.documentElement.dataset.theme !== "dark";
  // Choosing what the system has means following the system again.
  theme.set(wantsDark === systemTheme.matches ? "" : wantsDark ? "dark" : "light");
  applyTheme();
});
systemTheme.addEventListener("change", applyTheme);
applyTheme();

window.addEventListener("hashchange", open);
open();
watch.run();
