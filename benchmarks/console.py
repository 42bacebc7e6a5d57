"""The schedule page in Chromium, on the generated shop of `benchmarks.repair`.

usage: python -m benchmarks.console [OPEN_OPERATIONS [FOLDER_FOR_SCREENSHOTS]]

The browser draws without a graphics card, on the same cores as the services.
"""

import random
import shutil
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.repair import busy_book, generated_plant
from benchmarks.rig import save_book
from earnshop_models.engine.warmup import warm_up
from earnshop_services.runtime.embedded import servers
from earnshop_services.runtime.logs import log_to
from earnshop_services.runtime.wiring import Settings, running
from earnshop_services.store.store import Store

_FLAGS = (
    "--no-sandbox --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync"
)
_FRAMES = """async () => {
    const sheet = document.querySelector(".gantt-scroller"), gaps = [];
    for (let n = 0, last = await new Promise(requestAnimationFrame); n < 240; n++) {
        const way = n % 60 < 30 ? 1 : -1;
        sheet.scrollBy(15 * way, 25 * way);
        const now = await new Promise(requestAnimationFrame);
        gaps.push(now - last);
        last = now;
    }
    return gaps;
}"""


def _scroll(page: Page, view: str, folder: str) -> None:
    gaps = sorted(page.evaluate(_FRAMES))
    print(f"scrolling {view}: median {statistics.median(gaps):.0f} ms a frame, p95 {gaps[-len(gaps) // 20]:.0f} ms")
    if folder:
        page.screenshot(path=Path(folder, f"{view.replace(' ', '-')}.png"))


def _measure(page: Page, web: str, folder: str) -> None:
    began = time.perf_counter()
    page.goto(f"{web}/#/schedule")
    page.wait_for_selector("canvas[width]")
    print(f"first chart after {time.perf_counter() - began:.2f} s")
    _scroll(page, "by workstation", folder)
    page.get_by_role("button", name="All", exact=True).click()
    _scroll(page, "the whole plan", folder)
    page.get_by_role("button", name="By order").click()
    _scroll(page, "by order", folder)
    page.get_by_role("button", name="Report a breakdown").click()
    began = time.perf_counter()
    page.get_by_role("button", name="Report down").click()
    page.get_by_role("button", name="Report up again").wait_for()
    print(f"a breakdown shows in the chart after {time.perf_counter() - began:.2f} s")
    page.get_by_role("button", name="What if").click()
    page.get_by_role("dialog").get_by_label("Workstation").last.select_option("w7")
    began = time.perf_counter()
    page.get_by_role("button", name="Try it").click()
    page.get_by_role("button", name="Discard").wait_for(timeout=300_000)
    print(f"a what-if is answered after {time.perf_counter() - began:.2f} s")


def main(operations: str = "2000", folder: str = "") -> None:
    """Serves a generated shop, and prints how fast its schedule page draws and answers."""
    log_to(sys.stderr, "error")
    warm_up(print)
    dice = random.Random(1)
    plant = generated_plant(dice)
    book = busy_book(plant, dice, int(operations))
    with tempfile.TemporaryDirectory() as data, servers.store(Path(data)) as server, sync_playwright() as playwright:
        store = Store(server.url, plant)
        store.open()
        save_book(store, book)
        settings = Settings(Path(data), redis=server.url, port=0, only=("planner", "console"), clock="events")
        with running(plant, settings, threading.Event()) as system:
            system.wait_until_ready(120)
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS.split())
            print(f"{operations} open operations")
            _measure(browser.new_page(viewport={"width": 1920, "height": 1080}), system.web, folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
