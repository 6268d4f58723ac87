import pytest
from playwright.sync_api import expect

from engine.api import get_run
from tests.browser.driving import choose, click_point, download, open_tab, traces
from tests.browser.test_import_journey import drop
from tests.scenario.test_cases import evening
from tests.support import install
from tests.synchro_town import corridor


def test_two_files_become_periods_and_one_run_shows_each_case(visit, tmp_path):
    for name, model in (("am.csv", corridor(1)), ("pm.csv", evening(1))):
        (tmp_path / name).write_text(model.text(), encoding="utf-8")
    page = visit("/import")
    drop(page, tmp_path / "am.csv", tmp_path / "pm.csv")
    page.get_by_label("Name", exact=True).fill("day")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("textbox", name="Periods")).to_have_value("AM=am.csv\nPM=pm.csv")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#scenario-cases")).to_contain_text("The volumes and timings of pm.csv")

    page.get_by_label("Growth a year (%)").fill("2")
    page.get_by_label("Name of the case").fill("2035")
    page.get_by_role("button", name="Add the case").click()
    expect(page.get_by_text("Give both the growth and the years")).to_be_visible()
    page.get_by_label("Years", exact=True).fill("10")
    page.get_by_role("button", name="Add the case").click()
    expect(page.locator("#scenario-cases")).to_contain_text("PM, 10 years on, at 2% a year (+22%)")
    choose(page, "Change a case", "AM 2035")
    page.get_by_role("button", name="Remove it").click()
    expect(page.locator("#scenario-cases table")).not_to_contain_text("AM 2035")
    choose(page, "Case", "PM")
    expect(page.locator("#capacity-table")).to_contain_text(f"{720 / 0.92:.0f}")

    page.get_by_role("link", name="Launch a run").click()
    expect(page.locator("#launch-cases")).to_contain_text("PM 2035")
    choose(page, "What to search", "Bans and timing")
    page.get_by_role("button", name="More settings").click()
    page.get_by_label("Budget", exact=True).fill("100")
    page.get_by_label("Test seeds").fill("2")
    page.get_by_label("Selection seeds").fill("1")
    expect(page.locator("#launch-estimate")).to_contain_text("200 in the queue model")
    page.get_by_role("button", name="Launch run").click()
    expect(page.locator("#run-verdict")).to_contain_text("Bans were not studied", timeout=300_000)
    run = get_run(page.url.rpartition("/")[2])
    expect(page.locator("#panel-by-case th")).to_have_text(
        ["Alternative", "AM", "PM", "PM 2035", "All, in a year"]
    )

    def hours_of_plt(case):
        return [s / 3600 for s in run.in_case(case).result.comparison[0].travel_time_by_seed_s]

    open_tab(page, "Search")
    assert traces(page, "panel-comparison")["PLT"] == pytest.approx(hours_of_plt("AM"), abs=0.1)
    choose(page, "Case", "PM 2035")
    expect(page.get_by_text("Its plans, and the search for them, are those of PM")).to_be_visible()
    later_h = hours_of_plt("PM 2035")
    assert traces(page, "panel-comparison")["PLT"] == pytest.approx(later_h, abs=0.1)
    assert "optimized" in traces(page, "panel-curve")
    saved = download(page, "Web page")
    assert "The appendices are of PM 2035" in saved.path().read_text("utf-8")


def test_an_incident_is_placed_by_a_click_on_the_map(visit):
    install("town", "[network]\nsize = 3\n[demand]\nduration_minutes = 30")
    page = visit("/scenarios/town")
    page.get_by_text("An incident", exact=True).click()
    click_point(page, page.locator("#case-map"), "B1-B2")
    expect(page.get_by_label("Street", exact=True)).to_have_value("B1-B2")
    page.get_by_label("Name of the case").fill("Crash")
    page.get_by_role("button", name="Add the case").click()
    expect(page.locator("#scenario-cases")).to_contain_text("all lanes closed at B1-B2 for 15")
