"""How quickly pages answer in Chromium. Takes the folder that `screen_speed` kept, to save time."""

import logging
import sys
import threading
from itertools import cycle
from statistics import median

import waitress
from dash import Dash, dcc, html
from playwright.sync_api import sync_playwright

from engine.api import load_scenario, optimize
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests.benchmarks.harness import empty_home, print_header, print_row, timed
from tests.browser.driving import aim_at, chromium_path, serving
from tests.support import eventually, jobs, sumo_processes

REPEATS = 7
DOUBLE_CLICK_MS = 500  # quicker clicks would count as one
MAP_DRAWN, CURVE_DRAWN = (f"#panel-{name} .scatterlayer .trace" for name in ("bans", "curve"))
FRAME_WATCH = f"""(function look() {{
  const has = (selector) => document.querySelector(selector), nowS = performance.now() / 1000;
  if (has("{MAP_DRAWN}")) window.mapS ??= nowS;
  const isWaiting = has(".dash-graph:not(:has(.main-svg)), [data-drawn-for='']");
  window.mapS && !isWaiting ? (window.allS = nowS) : requestAnimationFrame(look);
}})()"""


def wait_for_text(page, selector, text):
    """Looks at every frame. Playwright's own waits back off to half a second."""
    has_text = "([where, text]) => document.querySelector(where)?.textContent.includes(text)"
    page.wait_for_function(has_text, arg=[selector, text])


def serve_bare_page():
    """The least that Dash and plotly.js cost: one graph of two points. Returns its address."""
    app = Dash(__name__)
    app.layout = html.Div(dcc.Graph(figure={"data": [{"y": [1, 2]}]}), id="panel-bans")
    server = waitress.create_server(app.server, host="127.0.0.1", port=0, threads=8)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    threading.Thread(target=server.run, daemon=True).start()
    return f"http://127.0.0.1:{server.effective_port}"


def opening_s(browser, url):
    """With an empty cache: until the first frame with the map, and the first with all graphs.

    By the page's own clock, since a busy page answers Playwright late.
    """
    with browser.new_context() as context:
        page = context.new_page()
        page.add_init_script(FRAME_WATCH)
        page.goto(url)
        return page.wait_for_function("window.allS && [mapS, allS]").json_value()


def heat_map_s(page, top):
    label = page.locator("#panel-heat-map label").filter(has=page.get_by_text(str(top), exact=True))
    page.wait_for_timeout(DOUBLE_CLICK_MS)  # also lets the cards settle in their places
    label.hover()
    return timed(click_until, page, "#panel-heat-map", f"the best {top:,} of")


def plan_click_s(page, plan, name):
    page.wait_for_timeout(DOUBLE_CLICK_MS)
    aim_at(page, page.locator("#panel-curve"), plan)
    return timed(click_until, page, "#panel-selected", f"{name} has")


def what_if_s(page, junction, bans):
    page.wait_for_timeout(DOUBLE_CLICK_MS)
    aim_at(page, page.locator(".card").first, f"edit=ban~{junction}~~banned")
    return timed(click_until, page, "#what-if-sentence", f"With {bans} ban")


def click_until(page, selector, text):
    page.mouse.down()
    page.mouse.up()
    wait_for_text(page, selector, text)


def list_s(page, url):
    return timed(lambda: (page.goto(f"{url}/runs"), wait_for_text(page, "#runs-list", "Page 1")))


def measure(browser, url, bare_url, run, junctions):
    """Each row's times, in seconds."""
    address, page = (
        f"{url}/runs/{run.id}",
        browser.new_page(viewport={"width": 1440, "height": 1600}),
    )
    map_s, all_s = zip(
        *(opening_s(browser, each) for each in [address, bare_url] * REPEATS), strict=True
    )
    times_s = {
        "Opening the run": map_s[::2],
        "The same, with all its panels": all_s[::2],
        "Opening a bare Dash page": all_s[1::2],
    }
    page.goto(f"{address}?tab=search")
    page.locator(CURVE_DRAWN).first.wait_for(state="attached")
    turns = list(
        zip(range(REPEATS), cycle([100, 1000]), cycle([("", "PLT"), ("ff" * 7 + "0f", "RLT")]))
    )
    times_s["Another N in the heat map"] = [heat_map_s(page, top) for _, top, _ in turns]
    times_s["A click on the ranked curve"] = [
        plan_click_s(page, f"plan=x{bits}", name) for *_, (bits, name) in turns
    ]
    page.goto(f"{url}/what-if?scenario=grid-8x8")
    wait_for_text(page, "#what-if-sentence", "Nothing is changed yet")
    times_s["A what-if click"] = [
        what_if_s(page, name, count + 1) for count, name in enumerate(junctions)
    ]
    times_s["Opening the list"] = [list_s(page, url) for _ in range(REPEATS)]
    page.close()
    return times_s


def add_runs(like, scenario, count):
    with Store() as store:
        added = [
            store.runs.add(scenario.source, like.settings, scenario.candidates(), None)
            for _ in range(count)
        ]
        for run_id in added:
            store.runs.finish(run_id, like.state, like.result)
    return added


def cell(times_s):
    return f"{1000 * median(times_s):,.0f} ({1000 * max(times_s):,.0f})"


def main(folder=None):
    with empty_home(folder=folder), sync_playwright() as playwright:
        scenario = load_scenario("grid-8x8")
        run = optimize(scenario, method="enumerate", symmetric=True, confirm=False)
        bare_url = serve_bare_page()
        with serving() as server:
            browser = playwright.chromium.launch(executable_path=chromium_path())
            quiet = measure(browser, server.url, bare_url, run, [f"C{row}" for row in range(1, 8)])
            added = add_runs(run, scenario, 1000)
            page = browser.new_page()
            many_s = [list_s(page, server.url) for _ in range(REPEATS)]
            page.close()
            other = jobs().launch(scenario, run_settings({"model": "sumo", "seeds": "901-908"}))
            eventually(lambda: len(sumo_processes()) > 1)
            busy = measure(browser, server.url, bare_url, run, [f"E{row}" for row in range(1, 8)])
        for run_id in (other, run.id, *added):
            jobs().delete(run_id)
    print_header("Median (slowest), in ms", "Quiet", "While SUMO uses all cores", "Ratio")
    for name in quiet:
        print_row(
            name,
            cell(quiet[name]),
            cell(busy[name]),
            f"{median(busy[name]) / median(quiet[name]):.1f}×",
        )
    ratio = median(many_s) / median(quiet["Opening the list"])
    print(f"\nWith 1,000 more runs, the list opens in {cell(many_s)} ms: {ratio:.1f}×.")
    ratio = median(quiet["Opening the run"]) / median(quiet["Opening a bare Dash page"])
    print(f"Opening the run takes {ratio:.2f}× as long as the bare page.")


if __name__ == "__main__":
    main(*sys.argv[1:])
