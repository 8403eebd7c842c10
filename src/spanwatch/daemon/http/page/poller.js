// Polls the daemon's status, and decides whether the page's figures are up to date.

import { RequestError, TIMEOUT_MS, get } from "./common/api.js";

const INTERVAL_MS = 1000;

/**
 * `report` gets a state: live, loading, starting, stalled, lost, locked or broken. Only in the first may figures be
 * shown. A view has the name of its `line`, or null, and `refresh(status)`, which fetches and shows one cycle.
 */
export class Poller {
  #report;
  #view = null;
  #shown = null;
  #pollNow = () => {};
  #cycle = { time: null, firstSeen: 0, began: 0 };
  #lastResponse = 0;
  #state = "loading";

  constructor(report) {
    this.#report = report;
    document.addEventListener("visibilitychange", () => this.#pollNow());
  }

  setView(view) {
    this.#view = view;
    if (this.#state === "live") this.#setState("loading");
    this.refresh();
  }

  /** Fetches again without waiting for a new cycle. */
  refresh() {
    this.#shown = null;
    this.#pollNow();
  }

  async run() {
    for (;;) {
      const pollRequested = new Promise((resolve) => (this.#pollNow = resolve));
      // After the computer or the tab has slept, nothing on the page is known to be up to date.
      if (this.#state === "live" && Date.now() - this.#lastResponse > TIMEOUT_MS) this.#setState("loading");
      await this.#poll().catch((error) => this.#fail(error));
      const pause = this.#state === "locked" ? [] : [new Promise((resolve) => setTimeout(resolve, INTERVAL_MS))];
      await Promise.race([pollRequested, ...pause]);
    }
  }

  async #poll() {
    const view = this.#view;
    const status = await get(view.line === null ? "status" : `status?line=${encodeURIComponent(view.line)}`);
    const now = Date.now();
    this.#lastResponse = now;
    if (status.time !== null && status.time !== this.#cycle.time) {
      this.#cycle = { time: status.time, firstSeen: now, began: now - 1000 * status.age_s };
    }
    if (status.state !== "live") return this.#setState(status.state);
    // A proxy's cache could repeat "live" indefinitely.
    if (now - this.#cycle.firstSeen > 1000 * status.longest_silence_s) return this.#setState("stalled");
    const results = `${status.time} ${status.fingerprint} ${status.forecast_time}`;
    if (view !== this.#view) return;
    if (results !== this.#shown) {
      this.#shown = results;
      await view.refresh(status);
    }
    if (view === this.#view) this.#setState("live");
  }

  #fail(error) {
    if (error instanceof RequestError) return this.#setState({ 401: "locked", 503: "stalled" }[error.status] ?? "lost");
    console.error(error);
    this.#setState("broken");
  }

  #setState(state) {
    this.#state = state;
    if (state !== "live") this.#shown = null;
    const { time, began } = this.#cycle;
    this.#report(state, time && { time, age_s: Math.max(0, (Date.now() - began) / 1000) });
  }
}
