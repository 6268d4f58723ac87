"""A shared server behind a proxy: its members, and the visitors who have a link."""

import re
import shutil

import psutil
import pytest
from playwright.sync_api import expect

from dashboard.panels.tabs import TABS
from dashboard.serving.site import token
from engine.api import get_run
from engine.home import home_folder
from engine.runs.settings import run_settings
from engine.scenario.library import example_files
from tests import finished_runs
from tests.browser.driving import download, open_tab, serving, traces
from tests.browser.proxy import PREFIX, free_port, nginx
from tests.faults.kills import leftovers
from tests.support import SLOW, TINY, eventually, grid, install, jobs, sumo_processes


@pytest.fixture(scope="module")
def server(browser, home, tmp_path_factory):
    port = free_port()
    url = f"http://127.0.0.1:{port}{PREFIX}/"
    with (
        serving(options=["--public-url", url]) as running,
        nginx(tmp_path_factory.mktemp("nginx"), port, running.port),
    ):
        running.url = url
        yield running


def sign_in(page):
    page.get_by_label("Token", exact=True).fill(token())
    page.get_by_label("Token", exact=True).press("Enter")
    expect(page.get_by_role("link", name="Sign out")).to_be_visible()
    return page


def test_a_visitor_sees_one_run_and_a_member_moves_it(visit, tmp_path):
    run = finished_runs.one_ban_that_helps(tmp_path)
    page = visit(f"runs/{run.id}")
    expect(page.locator("#run-verdict")).to_have_text(run.result.verdict)
    for tab in filter(lambda tab: tab.panels_of(run), TABS.values()):
        open_tab(page, tab.title)
        expect(page.locator("#run-tab")).not_to_contain_text(
            re.compile("Loading|cannot be|first op")
        )
    page.goto(f"junctions/X?run={run.id}&plan=optimized")
    expect(page.locator("#junction-hcm")).to_contain_text("Delay today")
    expect(page.get_by_role("button", name="Undo")).to_be_hidden()
    page.goto(f"junctions/X?run={run.id}&edits=cycle~X~~80~")
    expect(page.get_by_text("Only those who are signed in")).to_be_visible()
    page.goto(f"runs/{run.id}")
    saved = download(page, "Save the run")
    jobs().delete(run.id)

    page.goto("runs")
    page.get_by_label("Token", exact=True).fill("a guess")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_text("That is not the token.")).to_be_visible()
    sign_in(page).locator("#runs-open input").set_input_files(saved.path())
    expect(page.locator("#run-verdict")).to_have_text(run.result.verdict)
    expect(page).to_have_url(re.compile(f"{PREFIX}/runs/{run.id}$"))

    page.get_by_role("link", name="Sign out").click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_text("This page needs the server's token")).to_be_visible()


def test_runs_queue_but_a_check_does_not_even_with_the_cache_deleted(visit):
    install("tiny", TINY)
    long_run = jobs().launch(grid(6, 340, 60), run_settings({"model": "sumo"}))
    page = sign_in(visit("launch?scenario=tiny"))
    shutil.rmtree(home_folder("cache"))
    page.get_by_role("button", name="Launch run").click()
    expect(page.locator("#run-status")).to_contain_text("Waiting behind 1 run")
    waiting = page.url.rpartition("/")[2]
    page.get_by_role("link", name="Runs", exact=True).click()
    expect(page.locator("#runs-queue tbody tr")).to_have_text(
        [re.compile("^1test"), re.compile("^2tiny")]
    )

    page.goto("what-if?scenario=tiny&bans=B2")
    page.get_by_role("button", name="Quick check in SUMO").click()
    expect(page.locator("#what-if-sentence")).to_contain_text("in SUMO")
    assert get_run(long_run).state == "running"
    for run_id in (waiting, long_run):
        jobs().cancel(run_id)
    page.get_by_role("link", name="Scenarios").click()
    page.locator(".card", has_text="grid-4x4").get_by_role("link", name="Details").click()
    assert "Amber" in traces(page, "scenario-signal")


def test_a_member_imports_and_downloads_where_the_proxy_strips_the_prefix(browser, tmp_path):
    port = free_port()
    url = f"http://127.0.0.1:{port}{PREFIX}/"
    with (
        serving(options=["--public-url", url]) as running,
        nginx(tmp_path, port, running.port, strips_prefix=True),
        browser.new_context(base_url=url) as context,
    ):
        page = context.new_page()
        page.goto("import")
        sign_in(page).locator("#import-drop input[type=file]").set_input_files(example_files())
        expect(page.locator("#import-names")).to_contain_text("2 files")
        page.get_by_role("button", name="Import", exact=True).click()
        expect(page.locator("#scenario-files")).to_contain_text("2 of 2 files used")
        expect(page).to_have_url(f"{url}scenarios/smalltown-utdf?imported=yes")
        assert context.request.get("runs.csv").ok
        context.clear_cookies()
        assert context.request.get("runs.csv").status == 403
        assert context.request.get("runs.csv", headers={"Authorization": f"Bearer {token()}"}).ok


def test_a_delete_after_signing_out_in_another_tab_says_so(browser, server):
    run = finished_runs.carry_out(grid(), model="queue", budget=4, confirm=False)
    with browser.new_context(base_url=server.url) as context:
        page, other = context.new_page(), context.new_page()
        other.goto("sign-in")
        sign_in(other)
        copied = context.cookies()
        page.goto(f"runs/{run.id}")
        page.get_by_role("button", name="More").click()
        page.get_by_role("menuitem", name="Delete").click()
        expect(delete := page.get_by_role("button", name="Delete this run")).to_be_visible()
        other.get_by_role("button", name="Sign out").click()
        expect(other.get_by_text("This page needs the server's token")).to_be_visible()
        context.add_cookies(copied)
        delete.click()
        expect(page.locator("#failed-request")).to_contain_text("needs the server's token")
    assert get_run(run.id).state == "done"


def test_a_killed_server_leaves_no_job_behind(browser, server):
    install("slow", SLOW)
    with browser.new_context(base_url=server.url) as context:
        page = context.new_page()
        page.goto("what-if?scenario=slow")
        sign_in(page).get_by_role("button", name="Quick check in SUMO").click()
        eventually(sumo_processes)
    family = psutil.Process(server.process.pid).children(recursive=True)
    server.kill()
    eventually(lambda: not any(p.is_running() and p.status() != "zombie" for p in family), 20)
    assert leftovers() == []
