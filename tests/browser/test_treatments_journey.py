from playwright.sync_api import expect

from engine.api import get_run, load_scenario
from tests.browser.driving import choose, open_tab
from tests.browser.test_import_journey import drop
from tests.left_turns.test_runs import dangerous_junction


def test_crashes_and_a_detour_lead_to_a_priced_list(visit, tmp_path):
    dangerous_junction(tmp_path)
    page = visit("/import")
    drop(page, tmp_path / "model.csv", tmp_path / "list.csv")
    page.get_by_label("Name", exact=True).fill("street")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#left-turns tbody tr").first).to_contain_text("40 crashes in 3 years")

    choose(page, "Turn", "Main St & Oak Ave, westbound left")
    page.get_by_label("Drivers go").fill("by <b>Elm</b> St")
    page.get_by_role("button", name="Add the detour").click()
    expect(page.get_by_text("needs either longer_m or longer_ft")).to_be_visible()
    page.get_by_label("Longer by (ft)").fill("900")
    page.get_by_role("button", name="Add the detour").click()
    expect(page.get_by_text("by <b>Elm</b> St, 900 ft and 33 s longer")).to_be_visible()
    assert [each.turn for each in load_scenario("street").settings.detours.stated] == ["1:WB"]

    page.get_by_role("link", name="Launch a run").click()
    page.get_by_role("button", name="Prices").click()
    page.get_by_label("A signal head").fill("60,000")
    page.get_by_role("button", name="More settings").click()
    page.get_by_label("Budget", exact=True).fill("100")
    page.get_by_label("Test seeds").fill("4")
    page.get_by_label("Selection seeds").fill("1")
    page.get_by_role("button", name="Launch run").click()
    expect(page.locator("#run-verdict")).to_contain_text("protect 1 left turn", timeout=300_000)
    assert get_run(page.url.rpartition("/")[2]).settings.aims_at_net_benefit
    expect(page.locator("#panel-left-turns")).to_contain_text("Make it protected-only")

    open_tab(page, "Benefit and cost")
    expect(page.locator("#panel-prices")).to_contain_text("Your own figure")
    expect(page.locator("#panel-budget")).to_contain_text("make it protected-only")
    page.get_by_label("Budget", exact=True).fill("50000")
    page.keyboard.press("Enter")
    expect(page.locator("#panel-budget")).not_to_contain_text("make it protected-only")


def test_the_towns_day_is_one_press_away_and_a_crash_site_can_be_moved(visit):
    page = visit("/import")
    page.get_by_role("button", name="that town's three periods").click()
    first_row = page.locator("#left-turns tbody tr").first
    expect(first_row).to_contain_text("Main St & Pine Ave")
    choose(page, "Site", "Main St & Pine Ave")
    page.locator("#crash-junction").click()
    page.get_by_role("option", name="Main St & Oak Ave").click()
    page.get_by_role("button", name="Save the site").click()
    expect(first_row).to_contain_text("Main St & Oak Ave")
