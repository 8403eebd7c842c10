// Grafana's packages expect a browser's globals when they load.
const { JSDOM } = require("jsdom");

const { window } = new JSDOM("", { url: "http://127.0.0.1/", pretendToBeVisual: true });
window.matchMedia = () => ({ matches: false, addEventListener() {}, addListener() {} });
window.grafanaBootData = { settings: { featureToggles: {} }, user: {}, navTree: [] };
for (const name of Object.getOwnPropertyNames(window)) {
  if (!(name in globalThis)) globalThis[name] = window[name];
}
globalThis.CustomEvent = window.CustomEvent; // the window refuses Node's own
globalThis.IntersectionObserver = globalThis.ResizeObserver = class {};
