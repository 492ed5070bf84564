"""Start the explorer, and use it in Chromium as a person would. Benchmarks use this too."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

ROOT = Path(__file__).resolve().parents[2]
PANEL_SERVE = (sys.executable, "-m", "panel", "serve", "explorer", "--address", "127.0.0.1")
OWN_SERVE = (sys.executable, "-m", "spreadscope", "serve")
PATIENCE_SECONDS = float(os.environ.get("SPREADSCOPE_PATIENCE", 90))
# Chromium would draw its own unseen address bar for each new tab, which takes a second.
_FLAGS = [
    "--disable-gpu",
    "--disable-features=PreloadTopChromeWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,"
    "WebUIOmniboxFullPopup,InitialWebUI,WebUIReloadButton",
]
NO_CHROMIUM = (
    "No Chromium found. Put one on PATH, name it in SPREADSCOPE_CHROMIUM, "
    "or run `playwright install chromium`."
)


def launch_chromium(playwright):
    """A browser, or None where there is none."""
    # The shell is the same engine without the browser's own windows, and opens a tab sooner.
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    on_path = map(shutil.which, names)
    places = [os.environ.get("SPREADSCOPE_CHROMIUM"), *on_path, playwright.chromium.executable_path]
    path = next((place for place in places if place and Path(place).exists()), None)
    return path and playwright.chromium.launch(executable_path=path, args=_FLAGS)


@contextlib.contextmanager
def serving(command=PANEL_SERVE, cwd=ROOT, **environment):
    """Yields the page's address, and a function that reads the server's log."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "server.log")
        with log.open("w") as output:
            server = subprocess.Popen(
                [*command, "--port", str(port)],
                cwd=cwd,
                env={**os.environ, **environment},
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not _listens(port):
                assert server.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
            yield f"http://localhost:{port}/explorer", log.read_text
        finally:
            server.terminate()
            server.wait()


def server_process():
    """That of the one `serving` under way."""
    (server,) = (child for child in psutil.Process().children() if "serve" in child.cmdline())
    return server


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Tab:
    def __init__(self, browser, url, size=(1366, 768), touch=False):
        viewport = dict(zip(("width", "height"), size, strict=True))
        self.page = browser.new_page(viewport=viewport, has_touch=touch, is_mobile=touch)
        self.page.set_default_timeout(PATIENCE_SECONDS * 1000)
        self.requests, self.faults = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.add_init_script(path=Path(__file__).with_name("probe.js"))
        self.opened_at = time.perf_counter()
        self.page.goto(url)

    def until(self, condition, what="the page"):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            assert time.monotonic() < deadline, f"Waited in vain for {what}: {self.status}"
            self.page.wait_for_timeout(80)

    def wait_for_picture(self):
        """Until the network is painted in colour, and the page is idle enough to be used."""
        self.page.wait_for_function("probe.ready()", polling=50)

    def wait_for_rest(self):
        self.page.locator("footer[aria-busy=false]").wait_for()

    def wait_for_frames(self, expected, tolerance=1e-6):
        """Until the network has been sent expected[time, node]."""

        def arrived():
            frames = self.column("nodes frames", "value")
            return frames.size == expected.size and abs(frames - expected.ravel()).max() < tolerance

        self.until(arrived, "the expected probabilities")

    def column(self, source, name):
        return np.array(self.page.evaluate("([s, n]) => probe.column(s, n)", [source, name]))

    @property
    def drawn(self):
        """The probability that colours each node now."""
        return self.column("nodes", "value")

    @property
    def status(self):
        return self.page.locator("footer").inner_text()

    @property
    def error(self):
        alert = self.page.locator("footer [role=alert]")
        alert.wait_for()
        return alert.inner_text()

    def pixel(self, node, plot="network", source="nodes"):
        return self.page.evaluate("([p, s, n]) => probe.pixel(p, s, n)", [plot, source, node])

    def click_node(self, node, **where):
        self.page.mouse.click(*self.pixel(node, **where))

    def tooltip(self, text):
        return self.page.locator(".bk-tooltip-content", has_text=text).locator("visible=true")

    def hover(self, place, text):
        """The tooltip with `text`. `place()` is asked anew, since a plot may still be settling."""

        def appears():
            x, y = place()
            self.page.mouse.move(x + 1, y)
            self.page.mouse.move(x, y)
            self.page.wait_for_timeout(100)
            return self.tooltip(text).count()

        self.until(appears, f"a tooltip with {text}")
        return self.tooltip(text).first

    def press(self, name, exact=False):
        self.page.get_by_role("button", name=name, exact=exact).first.click()

    def choose(self, menu, option):
        """By the start of the option's title."""
        field = self.page.get_by_role("combobox", name=menu, exact=True)
        wanted = field.locator("option", has_text=re.compile(f"^{re.escape(option)}")).first
        field.select_option(wanted.get_attribute("value"))

    def show_answer(self, method):
        switch = self.page.locator("main").get_by_role("button", name=method, exact=True)
        switch.click()
        self.until(lambda: switch.get_attribute("aria-pressed") == "true", f"{method}'s answer")

    def slider(self, label):
        return self.page.get_by_role("slider", name=label)

    def type_number(self, label, value):
        box = self.page.get_by_role("spinbutton", name=re.compile(f"^{label}"))
        box.fill(str(value))
        box.press("Enter")

    def find_node(self, label):
        box = self.page.get_by_placeholder("or find a node")
        box.fill(label)
        box.press("Enter")

    def go_to_time(self, step):
        self.page.get_by_role("slider", name="Time", exact=True).fill(str(step))

    def upload(self, path):
        self.page.locator("aside input[type=file]").first.set_input_files(path)
