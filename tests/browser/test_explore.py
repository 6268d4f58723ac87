"""Exploring, comparing and sharing finished runs."""

import csv
import re

import pytest
from playwright.sync_api import expect

from dashboard.panels.tabs import TABS
from engine.api import get_run
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests import finished_runs
from tests.browser.driving import aim_at, choose, click_point, download, open_tab, traces
from tests.support import SLOW, TINY, eventually, grid, install, jobs, sumo_processes

TAGGED = '=1+1 <img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def searched(home):
    return finished_runs.pbil_on_a_grid()


@pytest.fixture(scope="module")
def helped(home, tmp_path_factory):
    return finished_runs.one_ban_that_helps(tmp_path_factory.mktemp("town"))


def downloaded(page, link):
    with page.expect_download() as started:
        link.click()
    return started.value


def csv_rows(saved):
    with open(saved.path(), encoding="utf-8-sig", newline="") as text:
        return list(csv.reader(text))


def test_every_tab_draws(visit, helped):
    page = visit(f"/runs/{helped.id}")
    expect(page.locator("#run-answer")).to_contain_text("Vehicle-hours saved")
    for tab in filter(lambda tab: tab.panels_of(helped), TABS.values()):
        open_tab(page, tab.title)
        for name in tab.panels_of(helped):
            expect(page.locator(f"#panel-{name}")).to_be_attached()
        expect(page.locator("#run-tab")).not_to_contain_text(
            re.compile("Loading|cannot be shown|first opened")
        )


def test_the_address_holds_the_view(visit, searched):
    page = visit(f"/runs/{searched.id}", permissions=["clipboard-read", "clipboard-write"])
    open_tab(page, "Search")
    expect(page.locator("#panel-probabilities")).to_contain_text("After generation")
    click_point(page, page.locator("#panel-curve"), "plan=xff0f")
    expect(page.locator("#panel-selected")).to_contain_text("RLT has 12 bans")
    page.get_by_label("Number of best plans").fill("7")
    expect(page.locator("#panel-heat-map")).to_contain_text("the best 7 of")
    page.get_by_role("slider", name="Generation").press("Home")
    expect(page.locator("#panel-probabilities")).to_contain_text("After generation 1 of")

    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    colleague = visit(page.evaluate("navigator.clipboard.readText()"))
    for text in ("RLT has 12 bans", "the best 7 of", "After generation 1 of"):
        expect(colleague.locator("#run-tab")).to_contain_text(text)

    for _ in range(3):
        page.go_back()
    expect(page.locator("#panel-selected")).to_contain_text("PLT has 0 bans")
    expect(page.get_by_label("Number of best plans")).to_have_value("")
    page.go_back()
    expect(page.get_by_role("tab", name="Answer")).to_have_attribute("aria-selected", "true")
    page.go_forward()
    expect(page.locator("#panel-convergence")).to_be_visible()


def test_a_tap_right_after_a_move_selects_the_point(visit, searched):
    page = visit(f"/runs/{searched.id}?tab=search")
    tap = """async ([clientX, clientY]) => {
        const target = document.elementFromPoint(clientX, clientY);
        const send = (type) =>
            target.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX, clientY }));
        ["mousemove", "mousemove", "mousedown"].forEach(send);
        await new Promise((resume) => setTimeout(resume, 55));  // Plotly puts hovers off by 50
        send("mouseup");
    }"""
    page.evaluate(tap, aim_at(page, page.locator("#panel-curve"), "plan=xff0f"))
    expect(page.locator("#panel-selected")).to_contain_text("RLT has 12 bans")


def test_why_this_junction(visit, searched):
    page = visit(f"/runs/{searched.id}?tab=why&plan=xff0f")
    click_point(page, page.locator("#panel-junction-map"), "junction=C3")
    expect(page.locator("#panel-why")).to_contain_text(
        re.compile("C3, with no bans.*Lifting this one ban")
    )
    choose(page, "Seed", "Seed 2002")
    expect(page.locator("#panel-winners")).to_contain_text("In SUMO, seed 2002")
    rows = csv_rows(downloaded(page, page.locator("#panel-why").get_by_text("Download CSV")))
    assert (rows[2][0], float(rows[2][2])) == ("Left-turn share (%)", 0)


def test_the_table_of_all_plans_sorts_selects_and_downloads(visit, searched):
    page = visit(f"/runs/{searched.id}?tab=plans")
    first_row = page.locator('.ag-row[row-index="0"] [col-id="ban_count"]')
    expect(first_row).not_to_be_empty()
    heading = page.get_by_role("columnheader", name="Bans")
    for order in ("ascending", "descending"):
        heading.click()
        expect(heading).to_have_attribute("aria-sort", order)
    expect(first_row).to_have_text("12")
    first_row.click()
    expect(page.locator("#panel-selected")).to_contain_text("RLT has 12 bans")
    rows = csv_rows(downloaded(page, page.get_by_text("Download CSV")))
    assert len(rows) == 1 + searched.evaluations // 2

    page.locator("#panel-selected .js-plotly-plot").hover()
    image = downloaded(page, page.locator('#panel-selected [data-title^="Download plot"]'))
    assert image.path().read_bytes().startswith(b"\x89PNG")


def test_a_mangled_link_says_what_is_wrong(visit, searched):
    page = visit(f"/runs/{searched.id}?tab=search&plan=xffffff&top=many")
    expect(page.locator("#panel-selected")).to_contain_text("is not one of this run")
    expect(page.locator("#panel-heat-map")).to_contain_text("should be a whole number")
    for path, text in {
        f"/runs/{searched.id}?tab=nothing": "does not exist",
        f"/runs/{searched.id[:9]}": "its id cut short",
        "/compare?items=nothing": "One item is left out",
        "/what-if?scenario=grid-4x4&bans=Z9": "'Z9' is not a candidate",
        "/sweeps/nothing": "There is no sweep",
        "/elsewhere": "There is no such page",
    }.items():
        page.goto(path)
        expect(page.locator("#page")).to_contain_text(text)


def test_compare(visit, searched, helped):
    page = visit(f"/runs/{searched.id}?tab=search&plan=xff0f")
    page.get_by_role("link", name="Compare it").click()
    body = page.locator("#compare-body")
    expect(body).to_contain_text("In SUMO, seeds 2001-2002")
    expect(body).to_contain_text(re.compile(r"They differ in \d+ of 12"))
    assert min(traces(page, "compare-seeds")["B less A"]) > 0
    page.get_by_role("combobox", name="Runs and plans").click()
    page.get_by_role("option", name=re.compile("^town")).click()
    expect(body).to_contain_text("C has other trips than A")
    expect(body).to_contain_text("Their networks differ")
    assert page.url.endswith(helped.id)


def test_what_if(visit):
    install("tiny", TINY)
    page = visit("/what-if?scenario=tiny&bans=A2")
    sentence, plan = page.locator("#what-if-sentence"), page.locator(".card").first
    expect(sentence).to_contain_text("With 1 ban,")
    click_point(page, plan, "edit=ban~B2~~banned")
    expect(sentence).to_contain_text(re.compile("With 2 bans.*in the queue model"))
    page.get_by_label("Or choose it here").select_option(label="Allow A2")
    expect(sentence).to_contain_text("With 1 ban,")
    page.get_by_role("button", name="Quick check in SUMO").click()
    expect(sentence).to_contain_text(re.compile("With 1 ban.*in SUMO"))

    page.get_by_label("Name for this alternative").fill(TAGGED)
    page.get_by_role("button", name="Save as an alternative").click()
    page.wait_for_url("**saved=*")
    colleague = visit(page.url)
    expect(colleague.locator("#what-if-sentence")).to_have_text(sentence.inner_text())

    colleague.get_by_role("link", name="What if").click()
    expect(colleague.get_by_role("combobox", name="Scenario")).to_have_value("grid-6x6")
    colleague.get_by_role("link", name=TAGGED).click()
    expect(colleague.get_by_text("on the stored copy of tiny")).to_be_visible()
    colleague.get_by_role("button", name="Delete", exact=True).click()
    colleague.get_by_role("button", name="Delete this plan").click()
    expect(colleague.get_by_text("The changes are in this page's link.")).to_be_visible()
    with Store() as store:
        assert store.saved_plans.newest_first() == []


def test_a_check_in_sumo_can_be_cancelled(visit):
    install("slow", SLOW)
    page = visit("/what-if?scenario=slow&bans=C3")
    page.get_by_role("button", name="Quick check in SUMO").click()
    eventually(sumo_processes)
    page.get_by_role("button", name="Cancel").click()
    eventually(lambda: not sumo_processes())
    expect(page.get_by_role("button", name="Quick check in SUMO")).to_be_enabled()


def test_name_report_and_delete(visit, browser, tmp_path):
    run = finished_runs.carry_out(grid(), method="pbil", model="queue", confirm=False)
    page = visit(f"/runs/{run.id}")
    page.get_by_role("button", name="More").click()
    page.get_by_role("menuitem", name="Name and note").click()
    page.get_by_role("textbox", name="Name").fill(TAGGED)
    page.get_by_role("textbox", name="Note").fill("</script><b>For the council</b>")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(TAGGED)

    report = download(page, "With all figures")
    assert re.fullmatch(r"[\w-]+\.html", report.suggested_filename)
    report.save_as(tmp_path / "report.html")
    offline = visit((tmp_path / "report.html").as_uri(), offline=True)
    expect(offline.get_by_role("heading", level=1)).to_have_text(TAGGED)
    expect(offline.get_by_text("</script><b>For the council</b>")).to_be_visible()
    assert offline.locator(".js-plotly-plot").count() >= 10

    listing = visit("/runs")
    listing.get_by_label("Filter the runs").fill("COUNCIL")
    expect(listing.locator("#runs-list")).to_contain_text("Page 1 of 1, 1 run")
    assert f"'{TAGGED}" in [
        row[0] for row in csv_rows(downloaded(listing, listing.get_by_text("Download CSV")))
    ]

    for answer in ("Keep it", "Delete this run"):
        assert get_run(run.id).name == TAGGED
        page.get_by_role("button", name="More").click()
        page.get_by_role("menuitem", name="Delete").click()
        page.get_by_role("button", name=answer).click()
    expect(page.get_by_role("heading", name="Runs")).to_be_visible()
    page.go_back()
    expect(page.get_by_text("It may have been deleted")).to_be_visible()


def test_a_failed_run_says_why_and_what_to_do(visit):
    run_id = jobs().launch(
        grid(6, 300, 30), run_settings({"model": "sumo", "budget": 4, "time_limit_s": 0.01})
    )
    page = visit(f"/runs/{run_id}")
    expect(page.locator("#run-status")).to_contain_text(
        re.compile("time limit.*run it again", re.DOTALL)
    )
    expect(page.get_by_role("button", name="Resume run")).to_be_visible()
