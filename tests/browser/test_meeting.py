"""What an engineer shows in a meeting, by keyboard too, and with no fault that axe-core knows."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.driving import choose, click_point, download, traces
from tests.finished_runs import one_ban_that_helps

LAPTOP = {"viewport": {"width": 1280, "height": 720}}


@pytest.fixture(scope="module")
def run(home, tmp_path_factory):
    return one_ban_that_helps(tmp_path_factory.mktemp("town"))


def assert_accessible(page):
    expect(page.locator("h1").first).to_be_visible()
    expect(page.get_by_text("Loading…")).to_have_count(0)
    page.wait_for_load_state("networkidle")
    found = Axe().run(page, options={"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]})
    faults = [
        f"{each['id']}: {node['html'][:200]} {node['failureSummary']}"
        for each in found.response["violations"]
        for node in each["nodes"][:3]
    ]
    assert faults == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_pages_pass_axe(visit, run, scheme):
    page, own = visit("/", color_scheme=scheme, **LAPTOP), f"/runs/{run.id}"
    paths = [own, f"{own}?tab=impacts", "/import", "/launch?study=zhao", "/runs"]
    if scheme == "light":
        paths += ["/scenarios/town", "/what-if?scenario=town", f"/compare?items={run.id}"]
        paths += ["/new-grid", *(f"{own}?tab={tab}" for tab in ("search", "why", "plans"))]
    assert_accessible(page)
    for path in paths:
        page.goto(path)
        assert_accessible(page)


def test_a_ban_opens_its_detours_by_click_and_by_keyboard(visit, run):
    page = visit(f"/runs/{run.id}", **LAPTOP)
    expect(page.locator("#panel-bans .map-scale")).to_have_text(re.compile(r"^\d+ m$"))
    click_point(page, page.locator("#panel-bans"), "ban=X")
    expect(page.locator("#panel-bans")).to_contain_text("Detour 1")
    expect(page.locator("#panel-detours")).to_contain_text("vehicles an hour take another way")
    page.get_by_role("combobox", name="Detours of the ban").focus()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type("The whole")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#panel-bans")).not_to_contain_text("Detour 1")
    assert "Banned turn" in traces(page, "panel-bans")


def test_a_clip_plays_and_a_link_opens_its_moment(visit, run):
    page = visit(f"/runs/{run.id}?tab=watch", **LAPTOP)
    choose(page, "Clip", "Minutes 5 to 10")
    expect(page.locator(".player-clock")).to_have_text("00:05:00")
    page.get_by_role("button", name="Play").press("Enter")
    expect(page.locator(".player-clock")).not_to_have_text("00:05:00")
    page.get_by_role("button", name="Pause").press("Enter")
    page.get_by_role("slider", name="Time").fill("125")
    page.get_by_role("img", name="As it is").press("+")
    expect(page).to_have_url(re.compile("at=125"))
    captions = page.locator("#player figcaption").all_text_contents()
    assert captions[0].partition(":")[2] != captions[1].partition(":")[2]
    assert_accessible(page)
    again = visit(page.url, **LAPTOP)
    expect(again.locator(".player-clock")).to_have_text("00:07:05")
    expect(again.locator("#player figcaption")).to_have_text(captions)


def test_the_memo_takes_the_rates_and_prints(visit, run, tmp_path):
    page = visit(f"/runs/{run.id}?tab=impacts", **LAPTOP)
    page.get_by_label("Money a person-hour").fill("31.5")
    expect(page.locator("#panel-value")).to_contain_text("At 31.5 a person-hour")
    saved = download(page, "Web page")
    saved.save_as(tmp_path / "memo.html")
    page.goto((tmp_path / "memo.html").as_uri())
    expect(page.get_by_text("At 31.5 a person-hour").first).to_be_visible()
    expect(page.locator(".map-scale")).to_be_visible()
    assert_accessible(page)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) > 2
