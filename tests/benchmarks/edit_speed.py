"""How quickly a junction's page follows an entry, in Chromium.

With no arguments it takes the bundled town. Otherwise: a data folder, and a junction's address.
"""

import sys
from statistics import median

from playwright.sync_api import sync_playwright

from tests.benchmarks.harness import empty_home, print_header, print_row
from tests.browser.driving import chromium_path, serving
from tests.synchro_town import imported_day

REPEATS = 7
# By field: how much each entry adds, so that no cache answers it and the figures change.
STEPS = {"Cycle": 2, "Offset": 2, "Phase 4": 1, "NBT": 20}
# By the page's own clock, from the entry until each part has been drawn anew.
WATCH = """(parts) => {
  window.waitsMs = {};
  document.addEventListener("change", () => {
    const startMs = performance.now();
    for (const part of parts) {
      const element = document.getElementById(part), before = element.textContent;
      const look = () => element.textContent === before
        ? requestAnimationFrame(look) : (waitsMs[part] = performance.now() - startMs);
      look();
    }
  }, { once: true, capture: true });
}"""
# The list of changes comes with the HCM's table, and differs after every entry.
PARTS = {"editor-changes": "The HCM's figures", "what-if-figures": "The queue model's"}


def waits_ms(page, field, value):
    page.wait_for_timeout(1500)  # the slower cards of the entry before
    page.evaluate(WATCH, list(PARTS))
    field.fill(str(value))
    field.press("Enter")
    done = f"Object.keys(waitsMs).length === {len(PARTS)} && waitsMs"
    return page.wait_for_function(done, timeout=10_000).json_value()


def main(folder=None, address="/junctions/2?scenario=town"):
    with empty_home(folder=folder), sync_playwright() as playwright:
        if not folder:
            imported_day()
        with serving() as server:
            page = playwright.chromium.launch(executable_path=chromium_path()).new_page()
            print_header("Median (slowest), in ms", *PARTS.values(), "Ratio")
            for label, step in STEPS.items():
                page.goto(server.url + address)
                page.locator("#what-if-sentence").wait_for()
                field = page.get_by_role("textbox", name=label).last
                start = int(float(field.input_value()))
                found = [waits_ms(page, field, start + step * (n + 1)) for n in range(REPEATS)]
                hcm, queue = ([each[part] for each in found] for part in PARTS)
                cells = (f"{median(ms):,.0f} ({max(ms):,.0f})" for ms in (hcm, queue))
                print_row(label, *cells, f"{median(queue) / median(hcm):.1f}×")


if __name__ == "__main__":
    main(*sys.argv[1:])
