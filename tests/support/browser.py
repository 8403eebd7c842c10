"""The status page in a real Chromium, and a reverse proxy to put in front of it."""

import contextlib
import http.client
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

from playwright.sync_api import expect, sync_playwright

from tests.support.servers import program

TIMEOUT_MS = 90_000
_QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--no-proxy-server"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)


@contextlib.contextmanager
def chromium():
    path = program("chromium")
    expect.set_options(timeout=TIMEOUT_MS)
    with (
        sync_playwright() as driver,
        contextlib.closing(driver.chromium.launch(executable_path=path, args=_QUIET)) as it,
    ):
        yield it


@contextlib.contextmanager
def visiting(browser, url, line=None, *, refused=(), width=1400, **options):
    """On leaving, checks that the page logged no error and asked for nothing outside `url`.

    The browser logs every failed request. `refused` has a word of each such message that is expected, such as "503".
    """
    errors, requests = [], []
    with browser.new_context(viewport={"width": width, "height": 900}, **options) as context:
        context.set_default_timeout(TIMEOUT_MS)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(f"{url}/" + (f"#/line/{quote(line, safe='')}" if line else ""))
        yield page
    excused = [error for error in errors if error.startswith("Failed to load") and any(w in error for w in refused)]
    assert [error for error in errors if error not in excused] == []
    assert [request for request in requests if not request.startswith(f"{url}/")] == []


def number(text):
    """The first figure in a text as the page writes them."""
    return float(re.search(r"-?\d+(\.\d+)?", text.replace("\u202f", "").replace("−", "-"))[0])


def tile(page, key):
    return page.locator(f".tile[data-key={key}] .value")


def set_font(page, family, letter_spacing):
    """Overrides the font of all text, as a user's style sheet would, until the page is loaded again."""
    page.evaluate(
        """(rule) => {
            const sheet = new CSSStyleSheet();
            sheet.replaceSync(rule);
            document.adoptedStyleSheets = [sheet];
        }""",
        f'* {{ font-family: "{family}" !important; letter-spacing: {letter_spacing} !important; }}',
    )


def overflowing(page):
    """What is wider than its box. Cards cut such content off, so the document's width alone would not show it."""
    return page.evaluate("""() => {
        const isTooWide = (element) => element.clientWidth > 0 && element.scrollWidth > element.clientWidth + 1;
        const isCutOff = (label) => {
            const [inner, outer] = [label, label.closest(".card")].map((each) => each.getBoundingClientRect());
            return inner.left < outer.left || inner.right > outer.right;
        };
        const boxes = document.querySelectorAll("html, body :not(svg, svg *, input, .scroller, .visually-hidden)");
        return [...[...boxes].filter(isTooWide), ...[...document.querySelectorAll("text.tick")].filter(isCutOff)].map(
            (element) => `${element.tagName} ${element.getAttribute("class")}: ${element.textContent.slice(0, 40)}`,
        );
    }""")


class Proxy(ThreadingHTTPServer):
    """Serves a daemon under /grid/ratings. While `is_frozen` it repeats its last answers, as a bad cache would."""

    def __init__(self, daemon_port):
        super().__init__(("127.0.0.1", 0), _Forwarder)
        self.daemon_port, self.is_frozen, self.answers = daemon_port, False, {}
        self.url = f"http://127.0.0.1:{self.server_port}/grid/ratings"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,)).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Forwarder(BaseHTTPRequestHandler):
    def do_GET(self):
        proxy = self.server
        if not (proxy.is_frozen and self.path in proxy.answers):
            try:
                proxy.answers[self.path] = self._ask_daemon()
            except (OSError, http.client.HTTPException):
                proxy.answers[self.path] = 503, [("Content-Type", "text/html")], b"<h1>Service unavailable</h1>"
        status, headers, body = proxy.answers[self.path]
        with contextlib.suppress(ConnectionError):
            self.send_response_only(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

    def _ask_daemon(self):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.server.daemon_port, timeout=60)) as link:
            link.request("GET", self.path.removeprefix("/grid/ratings"), headers=dict(self.headers))
            response = link.getresponse()
            return response.status, response.getheaders(), response.read()
