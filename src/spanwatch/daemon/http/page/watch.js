// Follows the daemon's cycles, and decides whether what the page holds is still present.

import { PATIENCE_MS, Refusal, get } from "./api.js";

const INTERVAL_MS = 1000;

/**
 * `report` gets a state: live, loading, starting, stalled, lost, locked or broken. Only in the first may figures be
 * shown. A view has the name of its `line`, or null, and `refresh(status)`, which fetches and shows one cycle.
 */
export class Watch {
  #report;
  #view = null;
  #shown = null;
  #wake = () => {};
  #cycle = { time: null, firstSeen: 0, began: 0 };
  #heard = 0;
  #state = "loading";

  constructor(report) {
    this.#report = report;
    document.addEventListener("visibilitychange", () => this.#wake());
  }

  follow(view) {
    this.#view = view;
    if (this.#state === "live") this.#enter("loading");
    this.renew();
  }

  /** Fetches again without waiting for a new cycle. */
  renew() {
    this.#shown = null;
    this.#wake();
  }

  async run() {
    for (;;) {
      const woken = new Promise((resolve) => (this.#wake = resolve));
      // After the computer or the tab has slept, nothing on the page is known to be present.
      if (this.#state === "live" && Date.now() - this.#heard > PATIENCE_MS) this.#enter("loading");
      await this.#look().catch((error) => this.#fail(error));
      const pause = this.#state === "locked" ? [] : [new Promise((resolve) => setTimeout(resolve, INTERVAL_MS))];
      await Promise.race([woken, ...pause]);
    }
  }

  async #look() {
    const view = this.#view;
    const status = await get(view.line === null ? "status" : `status?line=${encodeURIComponent(view.line)}`);
    const now = Date.now();
    this.#heard = now;
    if (status.time !== null && status.time !== this.#cycle.time) {
      this.#cycle = { time: status.time, firstSeen: now, began: now - 1000 * status.age_s };
    }
    if (status.state !== "live") return this.#enter(status.state);
    // A cache on the way could go on saying "live" for ever.
    if (now - this.#cycle.firstSeen > 1000 * status.longest_silence_s) return this.#enter("stalled");
    const results = `${status.time} ${status.fingerprint} ${status.forecast_time}`;
    if (view !== this.#view) return;
    if (results !== this.#shown) {
      this.#shown = results;
      await view.refresh(status);
    }
    if (view === this.#view) this.#enter("live");
  }

  #fail(error) {
    if (error instanceof Refusal) return this.#enter({ 401: "locked", 503: "stalled" }[error.status] ?? "lost");
    console.error(error);
    this.#enter("broken");
  }

  #enter(state) {
    this.#state = state;
    if (state !== "live") this.#shown = null;
    const { time, began } = this.#cycle;
    this.#report(state, time && { time, age_s: Math.max(0, (Date.now() - began) / 1000) });
  }
}
