// The entry point: which view is open, whether its figures may be shown, the token and the theme.

import { storedValue, token } from "./common/api.js";
import { html, render } from "./common/dom.js";
import { duration, timeWithZone } from "./common/format.js";
import { icon } from "./common/icons.js";
import { FleetView } from "./fleet/view.js";
import { LineView } from "./line/view.js";
import { Poller } from "./poller.js";

const OUTAGES = {
  lost: ["alarm", "Connection lost", "The daemon does not answer, so no rating is shown. This page keeps trying."],
  stalled: ["alarm", "Ratings are stale", "The cycles have stopped advancing, so no rating is shown."],
  broken: ["alarm", "This page has failed", "It cannot show the daemon's answer. Reload it, and please report this."],
  starting: ["unknown", "The daemon is starting", "The ratings will appear when its first cycle has finished."],
  locked: ["locked", "A token is needed", "Enter the content of the daemon's http.token_file."],
};

const byId = (id) => document.getElementById(id);
const poller = new Poller(report);
const fleet = new FleetView();
let view = null;
let needsFocus = false;

function report(state, cycle) {
  const [kind, headline, advice] = OUTAGES[state] ?? [];
  const wasLocked = document.body.dataset.state === "locked";
  document.body.dataset.state = state;
  document.title = [headline?.toUpperCase(), view.line, "Spanwatch"].filter(Boolean).join(" · ");
  byId("view").hidden = state !== "live";
  byId("outage").hidden = !headline;
  byId("token-form").hidden = state !== "locked";

  const when = cycle && [
    html("time", { datetime: cycle.time }, timeWithZone(cycle.time)),
    `, ${duration(cycle.age_s)}\u00a0ago`,
  ];
  const live = state === "live" ? [icon("live"), html("b", {}, "Live"), html("span", {}, when)] : null;
  render(byId("status"), live ?? [icon(kind ?? "unknown"), html("b", {}, headline ?? "Loading")]);
  if (headline) {
    const text = state === "locked" && token.get() ? "That token was refused. Try again." : advice;
    render(byId("outage-cause"), icon(kind), html("h1", {}, headline), html("p", {}, text));
    render(byId("outage-since"), kind === "alarm" && when && ["The last cycle seen was at ", when, "."]);
  }
  if (state === "locked" && !wasLocked) byId("token").focus();
  if (state === "live" && needsFocus) {
    needsFocus = false;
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
  needsFocus = view !== null;
  view = name === null ? fleet : new LineView(name, () => poller.refresh());
  byId("view").replaceChildren(view.element);
  poller.setView(view);
}

byId("token-form").addEventListener("submit", (event) => {
  event.preventDefault();
  token.set(byId("token").value.trim());
  byId("token").value = "";
  poller.refresh();
});

const theme = storedValue("localStorage", "spanwatch theme");
const systemTheme = matchMedia("(prefers-color-scheme: dark)");
const applyTheme = () => {
  document.documentElement.dataset.theme = theme.get() || (systemTheme.matches ? "dark" : "light");
};
byId("theme").addEventListener("click", () => {
  const wantsDark = document.documentElement.dataset.theme !== "dark";
  // Choosing what the system has means following the system again.
  theme.set(wantsDark === systemTheme.matches ? "" : wantsDark ? "dark" : "light");
  applyTheme();
});
systemTheme.addEventListener("change", applyTheme);
applyTheme();

window.addEventListener("hashchange", open);
open();
poller.run();
