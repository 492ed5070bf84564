"""How long each step of each lesson takes to draw, in Chromium."""

import statistics
import time
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.report import duration, row
from spreadscope_explorer.lessons.files import lesson_files, read_lesson
from tests.browser.driver import NO_CHROMIUM, Tab, launch_chromium, serving

_PICTURE = "[probe.column('nodes frames', 'value'), probe.column('theory lines', 'ys')].join()"
_TARGET_SECONDS = 3


def _waits(tab: Any, button: str, arrival: Any) -> tuple[float, float]:
    """The seconds until new numbers are drawn, and until every panel is finished."""
    before, pressed = tab.page.evaluate(_PICTURE), time.perf_counter()
    tab.page.get_by_role("button", name=button).last.click()
    arrival.wait_for()
    resting = tab.page.locator("footer[aria-busy=false]")
    tab.until(lambda: tab.page.evaluate(_PICTURE) != before or resting.count())
    drawn = time.perf_counter()
    tab.wait_for_rest()
    return drawn - pressed, time.perf_counter() - pressed


def _walk(tab: Any) -> dict[str, tuple[float, float]]:
    waits, button = {}, "Start the lesson"
    for lesson in map(read_lesson, lesson_files().values()):
        for number in range(1, len(lesson.steps) + 1):
            name = f"{lesson.name}/{number}"
            waits[name] = _waits(tab, button, tab.page.get_by_text(f"{lesson.title} · {number} of"))
            waits[f"{name} explained"] = _waits(tab, "Explain", tab.page.locator(".prose").nth(2))
            button = "Next"
    return waits


def main() -> None:
    with sync_playwright() as playwright, serving() as (url, _):
        browser = launch_chromium(playwright)
        if not browser:
            row("Skipped", NO_CHROMIUM)
            return
        # The first walk loads the kernels, and compiles any that the cache lacks.
        for _ in range(2):
            tab = Tab(browser, url)
            tab.wait_for_picture()
            waits = _walk(tab)
            tab.page.close()
    for column, what in enumerate(("draws", "has finished every panel")):
        seconds = {name: wait[column] for name, wait in waits.items()}
        slowest = max(seconds, key=seconds.__getitem__)
        target = f"{_TARGET_SECONDS} s" + (", missed" if seconds[slowest] > _TARGET_SECONDS else "")
        row(
            f"Each of {len(waits)} views {what}",
            f"{duration(statistics.median(seconds.values()))} "
            f"(longest {duration(seconds[slowest])}, {slowest})",
            "" if column else target,
        )
