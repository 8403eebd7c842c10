// Requests to the daemon. Addresses are relative, so that the page works behind a proxy's prefix.

export const TIMEOUT_MS = 8000;
const TOKEN = `spanwatch token ${location.pathname}`;

/** An answer other than 200. With a status of 0, none came. */
export class RequestError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Storage that a browser may forbid; the value then lasts as long as the page. */
export function storedValue(storageName, key) {
  let value = null;
  const attempt = (use) => {
    try {
      use(window[storageName]);
    } catch {
      // Kept in `value` alone.
    }
  };
  attempt((storage) => (value = storage.getItem(key)));
  return {
    get: () => value,
    set(text) {
      value = text;
      attempt((storage) => storage.setItem(key, text));
    },
  };
}

export const token = storedValue("sessionStorage", TOKEN);

export const linePath = (name, rest = "") => `lines/${encodeURIComponent(name)}${rest}`;

export async function get(path) {
  // A header holds bytes, and the daemon reads them as UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token.get() ?? ""));
  const headers = bytes ? { Authorization: `Bearer ${bytes}` } : {};
  let response;
  try {
    response = await fetch(`api/v1/${path}`, { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (response.ok) return await response.json();
  } catch {
    throw new RequestError(0, "The daemon does not answer.");
  }
  const body = await response.json().catch(() => null);
  // Only the daemon's errors are JSON. Any other is from a proxy that cannot reach the daemon.
  if (!body?.error) throw new RequestError(0, `The answer was HTTP ${response.status}.`);
  throw new RequestError(response.status, body.error);
}

/**
 * For a panel that loads by itself, and whose failure leaves the rest of the page alone. It makes one request at a
 * time. `show` gets a document, or null and the error.
 */
export function loader(show) {
  let [wanted, isBusy] = [null, false];
  return async function load(path) {
    wanted = path;
    if (isBusy || path === null) return;
    isBusy = true;
    const outcome = await get(path).then(
      (answer) => [answer],
      (error) => [null, error],
    );
    isBusy = false;
    if (wanted === path) show(...outcome);
    else load(wanted);
  };
}
