"""Twenty people read result pages while a run uses all cores. Takes `screen_speed`'s folder.

Chromium's requests for each view are recorded once. Threads then replay them, since twenty
browsers would need more than the machine has.
"""

import os
import random
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import requests
from playwright.sync_api import sync_playwright

from dashboard.panels.tabs import TABS
from dashboard.serving import site
from engine.api import get_run, load_scenario, optimize
from engine.runs.settings import run_settings
from tests.benchmarks.harness import empty_home, print_header, print_row
from tests.browser.driving import chromium_path, open_tab, serving
from tests.support import eventually, jobs, sumo_processes

VIEWERS, DURATION_S, READING_S = 20, 60, (2, 6)


def recorded_views(browser, url, is_live):
    """The requests that open the page, those of each tab, and those of its next seconds."""
    page, sent = browser.new_page(), []
    page.on("request", lambda each: sent.append((each.method, each.url, each.post_data_buffer)))

    def view():
        page.wait_for_selector("#run-tab .card" if not is_live else "#run-status")
        page.wait_for_timeout(3000 if is_live else 500)
        page.wait_for_function("!/Loading|first op/.test(document.querySelector('main').innerText)")
        taken, sent[:] = [each for each in sent if each[1].startswith("http")], []
        return taken

    page.goto(url)
    views = [view()]
    titles = page.locator("[role=tab]").all_text_contents()
    for tab in [] if is_live else [tab for tab in TABS.values() if tab.title in titles][::-1]:
        open_tab(page, tab.title)
        views.append(view())
    views += [view()] * is_live
    page.close()
    return views


def read(number, views):
    """Each request's time and whether it went well."""
    chance, answers, session = random.Random(number), [], requests.Session()
    session.trust_env, session.headers["Content-Type"] = False, "application/json"
    deadline, view = time.monotonic() + DURATION_S, views[0]
    while (pause_s := chance.uniform(*READING_S)) < deadline - time.monotonic():
        time.sleep(pause_s)
        for method, url, body in view:
            started = time.perf_counter()
            is_ok = session.request(method, url, data=body, timeout=60).ok
            answers.append((time.perf_counter() - started, is_ok, method == "POST"))
        view = chance.choice(views[1:])
    return answers


def main(folder=None):
    os.environ[site.TOKEN] = "makes every viewer a visitor"
    with empty_home(folder=folder), sync_playwright() as playwright:
        large = load_scenario("grid-8x8")
        runs = [
            optimize(large, method="enumerate", symmetric=True, confirm=False).id,
            optimize(load_scenario("grid-6x6"), confirm=False).id,
            optimize(load_scenario("grid-4x4"), method="pbil", budget=300, shortlist=1).id,
        ]
        with serving() as server:
            browser = playwright.chromium.launch(executable_path=chromium_path())
            for _ in range(2):  # the first visit works out the order of the bans
                pages = [recorded_views(browser, f"{server.url}/runs/{r}", False) for r in runs]
        with serving(port=server.port) as server:  # so that nothing is in its memory
            live = jobs().launch(large, run_settings({"model": "sumo", "seeds": "901-908"}))
            eventually(lambda: len(sumo_processes()) > 1)
            pages.append(recorded_views(browser, f"{server.url}/runs/{live}", True))
            browser.close()
            with ThreadPoolExecutor(VIEWERS) as pool:
                read_by = pool.map(lambda n: read(n, pages[n % len(pages)]), range(VIEWERS))
                answers = np.array([answer for own in read_by for answer in own])
            assert get_run(live).state == "running"
        for run_id in (live, *runs):
            jobs().delete(run_id)
    print_header("Requests", "Count", "Errors", "Median", "95%", "Slowest")
    for name, own in {"All": answers, "Callbacks": answers[answers[:, 2] > 0]}.items():
        times = (f"{1000 * each:,.0f} ms" for each in np.quantile(own[:, 0], [0.5, 0.95, 1]))
        print_row(name, f"{len(own):,}", int((own[:, 1] == 0).sum()), *times)


if __name__ == "__main__":
    main(*sys.argv[1:])
