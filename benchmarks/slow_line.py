"""How soon a chapter's equations and controls are ready on a slow line. Run `make book` first."""

import argparse
import contextlib
import functools
import gzip
import shutil
import threading
from collections.abc import Iterator
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, sync_playwright

DELAY_MS = 150
# The page notes the times itself. An equation is ready when it is typeset, in its own font.
WATCH = """{
    const all = (selector, test) => [...document.querySelectorAll(selector)].every(test);
    const tests = {
        text: () => true,
        equations: () =>
            all(".math", (each) => each.querySelector("math, mjx-container")) &&
            document.body.offsetHeight &&
            ![...document.fonts].some((f) => /Math|MJX/.test(f.family) && f.status == "loading"),
        controls: () =>
            all(".metabook-explorer fieldset", (each) => !each.hidden) &&
            all(".metabook-playground, .metabook-lattice, .metabook-laboratory", (each) =>
                each.shadowRoot),
    };
    const seconds = {};
    window.secondsToReady = new Promise((resolve) => {
        const timer = setInterval(() => {
            if (!performance.getEntriesByName("first-contentful-paint").length) return;
            for (const [name, test] of Object.entries(tests)) {
                const whole = name == "text" || document.readyState != "loading";
                if (whole && !seconds[name] && test()) seconds[name] = performance.now() / 1000;
            }
            if (!seconds.equations || !seconds.controls) return;
            clearInterval(timer);
            resolve(seconds);
        }, 25);
    });
}"""


@functools.cache
def content(path: Path, compressed: bool) -> bytes:
    return gzip.compress(path.read_bytes(), 6) if compressed else path.read_bytes()


class Handler(SimpleHTTPRequestHandler):
    """It keeps connections open and may compress text, as GitHub Pages does."""

    protocol_version = "HTTP/1.1"
    server: Any

    def do_GET(self) -> None:
        path = Path(self.translate_path(self.path))
        if not path.is_file():
            self.send_error(404)
            return
        compressed = self.server.gzip and path.suffix in (".html", ".css", ".js")
        body = content(path, compressed)
        self.server.sent.append(len(body))
        self.send_response(200)
        self.send_header("Content-Type", self.guess_type(path))
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "max-age=600")
        if compressed:
            self.send_header("Content-Encoding", "gzip")
        self.end_headers()
        self.wfile.write(body)

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # A page may be closed while it fetches.
            super().handle()

    def log_message(self, *_: Any) -> None:
        pass


@contextlib.contextmanager
def serving(site: Path) -> Iterator[Any]:
    handler = functools.partial(Handler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def measure(browser: Browser, server: Any, name: str, kbit: float) -> dict[str, float]:
    """One visit on a phone's screen, with an empty cache, and without scrolling."""
    server.sent = []
    page = browser.new_page(viewport={"width": 390, "height": 720}, device_scale_factor=2)
    page.add_init_script(WATCH)
    tools, rate = page.context.new_cdp_session(page), kbit * 1000 / 8
    tools.send("Network.enable")
    line = {"latency": DELAY_MS, "downloadThroughput": rate, "uploadThroughput": rate}
    tools.send("Network.emulateNetworkConditions", {"offline": False, **line})
    page.goto(f"http://127.0.0.1:{server.server_port}/chapters/{name}.html", timeout=300_000)
    seconds = page.wait_for_function("secondsToReady", timeout=300_000).json_value()
    page.close()
    return seconds | {"kB": sum(server.sent) / 1000}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", type=Path, default=Path(__file__).parents[1] / "_build/html")
    parser.add_argument("--kbit", type=float, default=1600, help="the line's speed, in kbit/s")
    parser.add_argument("chapters", nargs="*", help="by default, all that have a control")
    given = parser.parse_args()
    if not (given.site / "chapters").is_dir():
        parser.error(f"there is no site in {given.site}; run `make book`")
    names = given.chapters or [
        path.stem
        for path in sorted(given.site.glob("chapters/*.html"))
        if "metabook-explorer" in path.read_text(encoding="utf-8") and "-notes" not in path.stem
    ]
    print("| Chapter | kB | Text, s | Equations, s | Controls, s | Without gzip: kB | Both, s |")
    print("| --- " * 7 + "|")
    chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    with serving(given.site) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for name in names:
            visits = []
            for server.gzip in (True, False):
                visits.append(measure(browser, server, name, given.kbit))
            small, plain = visits
            print(
                f"| {name} | {small['kB']:.0f} | {small['text']:.1f} | {small['equations']:.1f} "
                f"| {small['controls']:.1f} | {plain['kB']:.0f} "
                f"| {max(plain['equations'], plain['controls']):.1f} |"
            )


if __name__ == "__main__":
    main()
