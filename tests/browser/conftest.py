import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driving import chromium_path, serving
from tests.support import end_workers

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    if not chromium_path():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("needs Chromium on the PATH, or its path in TURNPLAN_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path())


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """One data folder and one server for a module, since a server takes seconds to start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TURNPLAN_HOME", str(tmp_path_factory.mktemp("home")))
        yield
        end_workers()


@pytest.fixture(scope="module")
def server(browser, home):
    with serving() as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Open a path in a fresh browser. A console error or an outside request fails the test."""
    contexts, faults = [], []

    def open_page(path, **options):
        contexts.append(browser.new_context(base_url=server.url, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda sent: is_foreign(sent.url) and faults.append(sent.url))
        page.goto(path)
        return page

    def is_foreign(url):
        return url.startswith("http") and not url.startswith(server.url)

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
