from playwright.sync_api import expect

from engine.api import get_run
from tests.browser.driving import choose, open_tab, traces
from tests.support import install


def test_from_the_form_to_the_timing_sheet_and_a_saved_plan(visit):
    install("town", "[network]\nsize = 3\n[demand]\ntrips_per_minute = 60\nduration_minutes = 8")
    page = visit("/launch?scenario=town")
    expect(page.get_by_role("combobox", name="What to search")).to_have_value("Bans and timing")
    expect(page.locator("#launch-estimate")).to_contain_text("5,000 in the queue model")
    page.get_by_role("button", name="More settings").click()
    page.get_by_label("Budget", exact=True).fill("300")
    expect(page.locator("#launch-estimate")).to_contain_text("300 in the queue model")
    page.get_by_label("Test seeds").fill("3")
    expect(page.locator("#launch-estimate")).to_contain_text(
        "300 in the queue model and 24 in SUMO"
    )
    page.get_by_role("button", name="Rules for new timings").click()
    page.get_by_label("Locked signals").first.click()
    page.get_by_role("option", name="C3", exact=True).click()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Launch run").click()
    expect(page.locator("#run-verdict")).to_contain_text("Retime, and ban nothing", timeout=300_000)
    run = get_run(page.url.rpartition("/")[2])
    assert "Not retimed (locked): C3." in run.result.warnings
    saving = f"{run.result.retimed.change_pct:+.1f}%"
    expect(page.locator("#run-answer")).to_contain_text(f"{saving[1:]} less95% interval")
    assert list(traces(page, "panel-comparison")) == [
        "PLT",
        "RLT",
        "same-cycle",
        "retimed",
        "optimized",
    ]

    open_tab(page, "Timing")
    choose(page, "Corridor from", "A1")
    choose(page, "To", "A3")
    choose(page, "Timing sheet of", "B2")
    expect(page.locator("#panel-corridor-after")).to_contain_text("A3 · 500 m")
    assert {"Northbound", "Southbound", "Green"} <= traces(page, "panel-corridor-after").keys()
    expect(page.locator("#panel-sheet-before")).to_contain_text(
        "B2. As it is: fixed-time, cycle 90"
    )
    with page.expect_download() as download:
        page.get_by_role("link", name="Timing sheet").click()
    assert "B2,B2,new,fixed-time,60" in download.value.path().read_text(encoding="utf-8-sig")

    open_tab(page, "Answer")
    page.get_by_role("link", name="Try changes to it").click()
    expect(page.locator("#what-if-sentence")).to_contain_text(f"changes by {saving} in SUMO")
    page.get_by_label("Name for this alternative").fill("New timing")
    page.get_by_role("button", name="Save as an alternative").click()
    page.wait_for_url("**saved*")
    page.locator("#page").get_by_role("link", name="Compare").first.click()
    expect(page.locator("#compare-body")).to_contain_text("Signals retimed")
    expect(page.locator("#compare-body")).to_contain_text(saving)
