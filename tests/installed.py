"""Checks a copy outside the checkout: `python -m tests.installed PATH/TO/turnplan`."""

import os
import subprocess
import sys
import tempfile

from playwright.sync_api import expect, sync_playwright

from tests import tutorial
from tests.browser.driving import chromium_path, serving


def check(command):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TURNPLAN_HOME"] = folder
        python = os.path.join(os.path.dirname(command), "python")
        subprocess.run(
            [python, "-c", "from turnplan import Plan, optimize"], cwd=folder, check=True
        )
        tutorial.follow([command], folder)
        run = tutorial.follow_the_researchers([command], folder)
        with serving(command=[command], cwd=folder) as server, sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium_path()).new_page()
            expect.set_options(timeout=60_000)
            page.goto(f"{server.url}/runs/{run['run']}")
            expect(page.locator("#run-verdict")).to_have_text(run["verdict"])
            expect(page.locator(".brand")).to_have_css("font-weight", "700")  # our style sheet
            assert page.request.get(f"{server.url}/runs/{run['run']}/report.html").ok
            page.goto(f"{server.url}/launch?scenario=grid-8x8")
            page.get_by_role("button", name="Launch run").click()
            page.get_by_role("button", name="Cancel run").click()
            expect(page.get_by_text("The run was cancelled")).to_be_visible()
    print(f"{command} follows both tutorials, and serves.")


if __name__ == "__main__":
    check(sys.argv[1])
