"""Fixtures for the built site, browsers and JupyterLab. pyproject.toml loads them."""

import functools
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import threading
import time
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from needs import need

ROOT = Path(__file__).parents[2]
# The shell has the same engine, and with no windows to draw it takes half the time.
CHROMIUMS = ["chromium-headless-shell", "chromium", "chromium-browser"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENCE = 120_000  # Milliseconds. Only a fault or a very busy machine uses them.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"browser", "firefox", "site"} & set(getattr(item, "fixturenames", ())):
            item.add_marker("browser")


@pytest.fixture(scope="session")
def site():
    """The folder of the built site."""
    need((ROOT / "_build/html/index.html").exists(), "the site from `make book`")
    return ROOT / "_build/html"


@pytest.fixture(scope="module")  # Playwright's event loop would be in the way of Dask's tests.
def browser():
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, CHROMIUMS)), None)
    need(chromium, "Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="module")
def firefox():
    """Selenium's driver, since Playwright drives only its own build of Firefox."""
    from selenium import webdriver

    options = webdriver.FirefoxOptions()
    need(shutil.which("firefox") or shutil.which("firefox-esr"), "Firefox on PATH")
    options.add_argument("-headless")
    options.set_preference("ui.prefersReducedMotion", 1)
    service = webdriver.FirefoxService(need(shutil.which("geckodriver"), "geckodriver on PATH"))
    with webdriver.Firefox(options, service) as driver:
        driver.set_window_size(900, 1200)
        yield driver


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address(site):
    """Where the site is served: under a sub-path, as on GitHub Pages."""
    handler = functools.partial(QuietHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()


def guarded_page(browser, address, faults, **options):
    page = browser.new_page(**options)
    page.set_default_timeout(PATIENCE)

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    # Given a function and not a pattern, Playwright would make every request wait for Python.
    page.route(re.compile(f"^(?!{re.escape(address)})"), refuse)
    return page


@pytest.fixture
def visit(browser, address):
    """Open a page of the site, at a phone's width unless told otherwise, and check its requests."""
    pages, faults = [], []

    def visit(name, width=390, **options):
        viewport = {"width": width, "height": 800}
        page = guarded_page(browser, address, faults, viewport=viewport, **options)
        pages.append(page)
        page.on("response", lambda r: r.status >= 400 and faults.append(f"missing: {r.url}"))
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        # On a busy machine, Playwright's own "networkidle" may never come, with nothing pending.
        pending = set()
        page.on("request", lambda request: pending.add(request))
        for ending in "requestfinished", "requestfailed":
            page.on(ending, lambda request: pending.discard(request))
        page.goto(address + name)
        for _ in range(PATIENCE // 50):
            if not pending:
                return page
            page.wait_for_timeout(50)
        pytest.fail(f"{name} is still loading {pending}")

    yield visit
    for page in pages:
        page.close()
    assert not faults


class Lab:
    """JupyterLab with its default settings, serving the folder `work`."""

    def __init__(self, browser, folder):
        self.browser, self.home, self.work = browser, folder / "jupyter", folder / "notebooks"
        self.token, self.server = secrets.token_hex(16), None
        self.work.mkdir()

    def start(self):
        flags = ["--no-browser", "--ip=127.0.0.1", "--port=0", "--allow-root", "--log-level=WARN"]
        flags += ["--expose-app-in-browser"]
        # These keep the server from calling other hosts.
        flags += ["--LabApp.extension_manager=readonly"]
        flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        env = {f"JUPYTER_{kind}_DIR": str(self.home) for kind in ("CONFIG", "DATA", "RUNTIME")}
        env = os.environ | env | {"JUPYTER_TOKEN": self.token}
        env.pop("TQDM_DISABLE", None)
        command = [sys.executable, "-m", "jupyterlab", *flags]
        self.server = subprocess.Popen(command, cwd=self.work, env=env)
        record, deadline = f"jpserver-{self.server.pid}", time.monotonic() + PATIENCE / 1000
        while not (self.home / f"{record}-open.html").exists():  # Written after the address.
            assert self.server.poll() is None and time.monotonic() < deadline, "no JupyterLab"
            time.sleep(0.1)
        self.address = json.loads((self.home / f"{record}.json").read_text())["url"]

    def stop(self):
        for context in self.browser.contexts:
            context.close()
        if self.server:
            self.server.terminate()
            self.server.wait()
            self.server = None

    def open(self, name):
        """The page, once the notebook at this path within `work` has its kernel."""
        if not self.server:
            self.start()
        page = guarded_page(
            self.browser, self.address, [], viewport={"width": 1280, "height": 1000}
        )
        page.goto(f"{self.address}lab/tree/{name}?token={self.token}")
        page.wait_for_function(
            """window.jupyterapp?.shell.currentWidget
            ?.sessionContext?.session?.kernel?.status == 'idle'"""
        )
        return page

    def __call__(self, notebook):
        """Open a copy of a notebook, run all its cells, and return the page."""
        shutil.copy(notebook, self.work)
        page = self.open(Path(notebook).name)
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
        return page


@pytest.fixture
def lab(browser, tmp_path):
    yield (lab := Lab(browser, tmp_path))
    lab.stop()
