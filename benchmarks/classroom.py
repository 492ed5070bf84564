"""A class on one server: 20 visitors move a slider while one more runs a long job."""

import asyncio
import random
import time
from typing import Any

import numpy as np
import psutil

import spreadscope as ss
from benchmarks.report import duration, row
from tests.browser.driver import server_process, serving
from tests.browser.visitor import Visitor

_VISITORS = 20
_MOVES = 20
_MEAN_PAUSE_SECONDS = 1.5
_VALUES = np.arange(30, 90, 2) / 100


def _expected(transmission: float) -> Any:
    model = {"name": "sir", "transmission": transmission, "recovery": 0.2}
    scenario = ss.Scenario(
        network={"sample": "karate"}, model=model, steps=20, initial={"seeds": ["0"]}
    )
    return ss.solve(scenario).marginals[..., 1]


async def _slide(visitor: Any, seed: int, answers: dict[float, Any]) -> list[float]:
    """Each wait lasts until the right numbers have arrived."""
    luck, waits = random.Random(seed), []
    for value in luck.sample(list(answers), _MOVES):
        await asyncio.sleep(luck.uniform(0, 2 * _MEAN_PAUSE_SECONDS))
        moved = time.perf_counter()
        visitor.set("transmission", value)
        await visitor.until_shown(answers[value])
        waits.append(time.perf_counter() - moved)
    return waits


async def _long_job(url: str) -> Any:
    visitor = await Visitor().open(url)
    visitor.set("Network", "Generated erdos_renyi")
    await visitor.until(lambda: visitor.frames.size == 200 * 21)
    visitor.set("network.nodes", 2500)
    visitor.set("steps", 100)
    visitor.set("mc.runs", 100_000_000)
    await visitor.until(lambda: visitor.frames.size == 2500 * 101)
    return visitor


async def _busy_share(server: psutil.Process, seconds: float) -> float:
    server.cpu_percent()
    await asyncio.sleep(seconds)
    return float(server.cpu_percent()) / 100


async def _lesson(url: str, server: psutil.Process, report: bool) -> str:
    """Gives the server's memory during the lesson and after it."""
    answers = {float(value): _expected(value) for value in _VALUES}
    visitors = await asyncio.gather(*(Visitor().open(url) for _ in range(_VISITORS)))
    other = await _long_job(url)
    slides = (_slide(visitor, seed, answers) for seed, visitor in enumerate(visitors))
    waits = np.concatenate(await asyncio.gather(*slides))
    during, busy = server.memory_info().rss, await _busy_share(server, 2)
    for visitor in (*visitors, other):
        visitor.close()
    closed = time.perf_counter()
    while await _busy_share(server, 0.25) > 0.2:
        pass
    if report:
        row("Slider moves answered rightly", f"{len(waits)} of {_VISITORS * _MOVES}", "all")
        for name, share in (("Median", 50), ("95th percentile", 95), ("Longest", 100)):
            row(f"{name} wait", duration(float(np.percentile(waits, share))))
        row("Cores that the long job keeps busy", f"{busy:.1f}")
        row("Idle after the tabs close", duration(time.perf_counter() - closed))
    # Bokeh looks for closed tabs every 17 s, and forgets those closed for 15 s.
    await asyncio.sleep(45)
    return f"{during / 1e6:.0f} MB, then {server.memory_info().rss / 1e6:.0f} MB"


def main() -> None:
    with serving() as (url, _):
        server = server_process()
        for lesson in (1, 2):
            memory = asyncio.run(_lesson(url, server, report=lesson == 1))
            row(f"Memory during lesson {lesson} and after it", memory)
