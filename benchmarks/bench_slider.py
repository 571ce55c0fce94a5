"""From a key press on a slider to the new markers on the map, in Chromium."""

import statistics
import subprocess
import sysconfig
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import Row, median_seconds
from tests.browser.driver import chromium, dashboard, new_tab, settled, slider

MOVES = 3
MARKERS = "() => [...document.querySelectorAll('.cp-site')].map(site => site.outerHTML).sort().join()"


def run() -> Iterator[Row]:
    with TemporaryDirectory() as folder, dashboard(Path(folder) / "log", "hubei") as server, chromium() as browser:
        page = new_tab(browser, [])
        page.goto(server.url)
        settled(page)
        frame = page.locator(".st-key-plan-map iframe").element_handle().content_frame()
        frame.wait_for_selector(".cp-site")
        stations, times = slider(page, "New stations"), []
        for _ in range(MOVES):  # each to a count that has not been solved yet
            before = frame.evaluate(MARKERS)
            stations.focus()
            started = time.perf_counter()
            page.keyboard.press("ArrowRight")
            frame.wait_for_function(f"before => ![before, ''].includes(({MARKERS})())", arg=before)
            times.append(time.perf_counter() - started)
            settled(page)
        count = stations.input_value()
    program = Path(sysconfig.get_path("scripts")) / "chargeplan"
    command = [str(program), "solve", "hubei", "coverage", "--set", f"stations={count}", "--json"]
    fresh = median_seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    what = "`hubei`: a move of the station slider shows the new map"
    yield Row(what, "1 s", statistics.median(times), "a fresh `chargeplan solve`", fresh)
