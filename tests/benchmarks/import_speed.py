"""The time and memory of each import, and how smoothly the largest map pans."""

import subprocess
import time
from contextlib import suppress
from itertools import pairwise
from statistics import median

import psutil
from playwright.sync_api import sync_playwright

from engine.api import load_scenario
from tests.benchmarks.harness import CITIES, empty_home, import_arguments, print_header, print_row
from tests.browser.driving import chromium_path, serving
from tests.support import COMMAND, ROOT

TIME_FRAMES = """() => {
    window.frameTimes = [];
    const note = (time) => { window.frameTimes.push(time); requestAnimationFrame(note); };
    requestAnimationFrame(note);
}"""


def import_cost(name):
    """The wall time, and the peak memory of the command together with netconvert."""
    started, peak = time.perf_counter(), 0
    command = psutil.Popen([*COMMAND, *import_arguments(name)], cwd=ROOT, stdout=subprocess.DEVNULL)
    while command.poll() is None:
        with suppress(psutil.Error):
            family = [command, *command.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.05)
    assert command.returncode == 0
    return time.perf_counter() - started, peak / 1e6


def frame_ms(page, url):
    """The median and the slowest frame while the map is dragged."""
    page.goto(url)
    area = page.locator(".js-plotly-plot .nsewdrag").first
    area.hover()
    page.wait_for_load_state("networkidle")
    box = area.bounding_box()
    page.mouse.down()
    page.evaluate(TIME_FRAMES)
    page.mouse.move(box["x"] + 20, box["y"] + 20, steps=120)
    times = page.evaluate("window.frameTimes")
    page.mouse.up()
    frames = [later - earlier for earlier, later in pairwise(times)]
    return median(frames), max(frames)


def main():
    print_header("Import", "Links", "Time", "Peak memory", "Frame while panning (slowest)")
    costs = {name: import_cost(name) for name in CITIES}
    with serving() as server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium_path()).new_page()
        for name, (time_s, memory_mb) in costs.items():
            links = len(load_scenario(name).network.links)
            frames = "{:.0f} ms ({:.0f})".format(*frame_ms(page, f"{server.url}/scenarios/{name}"))
            print_row(name, f"{links:,}", f"{time_s:.1f} s", f"{memory_mb:.0f} MB", frames)


if __name__ == "__main__":
    with empty_home():
        main()
