import re
import zipfile

from playwright.sync_api import expect

from tests import gmns_town, sumo_town
from tests.browser.driving import choose, click_point


def drop(page, *paths):
    page.locator("#import-drop input[type=file]").set_input_files(paths)
    expect(page.locator("#import-names")).to_contain_text(paths[-1].name)


def test_drop_preview_launch_and_export(visit, tmp_path):
    folder = gmns_town.write(tmp_path, demand="from,to,AM,PM\nW,N,40,1\nW,Atlantis,3,1\n")
    page = visit("/")
    page.get_by_role("link", name="Import your own city").click()
    drop(page, *(path for path in folder.glob("*.csv") if path.stem != "demand"))
    drop(page, folder / "demand.csv")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Use up to 64 letters")).to_be_visible()
    page.get_by_label("Name", exact=True).fill("our town")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#import-problem")).to_contain_text(re.compile(r"^demand\.csv: .*AM, PM"))
    page.get_by_role("button", name="More about the demand").click()
    page.get_by_label("Column, sheet or matrix").fill("AM")
    page.get_by_role("button", name="Import", exact=True).click()

    expect(page.locator("#scenario-notes")).to_contain_text("3 trips left out for an unknown zone")
    for text in ("Café Road & High Street", "Restrictions already in place", "northbound"):
        expect(page.locator("#page")).to_contain_text(text)
    page.get_by_role("link", name="Launch a run").click()
    page.get_by_role("button", name="What a ban does").click()
    expect(page.get_by_text("Buses are exempt")).to_be_hidden()
    choose(page, "Signals and lanes", "Leave them untouched")
    page.get_by_role("button", name="Launch run").click()
    page.get_by_role("link", name="Export plan").wait_for(timeout=300_000)  # a whole run
    with page.expect_download() as download:
        page.get_by_role("link", name="Export plan").click()
    assert {"plan.sumocfg", "bans.csv", "bans.geojson"} <= set(
        zipfile.ZipFile(download.value.path()).namelist()
    )
    page.get_by_role("tab", name="Record").click()
    expect(page.locator("#panel-scenario")).to_contain_text("bans.effectuntouched")


def test_a_left_hand_zip_with_synthetic_demand_is_worded_so_and_can_be_deleted(visit, tmp_path):
    with zipfile.ZipFile(tmp_path / "town.zip", "w") as archive:
        archive.writestr("town/town.net.xml", sumo_town.network("--lefthand"))
    page = visit("/import")
    drop(page, tmp_path / "town.zip")
    page.get_by_label("Name", exact=True).fill("leeds")
    page.get_by_label("Synthetic trips an hour").fill("120")
    page.get_by_role("button", name="Import", exact=True).click()
    for text in ("The demand is synthetic", "where right turns can be banned", "about 120"):
        expect(page.locator("#page")).to_contain_text(text)
    other = visit("/what-if?scenario=leeds")
    expect(other.locator("#what-if-figures")).to_contain_text("The demand is synthetic")
    expect(other.get_by_text("Right turns allowed")).to_be_visible()

    page.get_by_role("button", name="Delete", exact=True).click()
    page.get_by_role("button", name="Delete this scenario").click()
    expect(page.get_by_role("heading", name="grid-4x4")).to_be_visible()
    expect(page.get_by_role("heading", name="leeds")).to_be_hidden()


def test_the_preview_compares_the_baseline_with_sumo_and_names_what_is_lost(visit, tmp_path):
    sumo_town.write(tmp_path, options='<max-depart-delay value="500"/>')
    page = visit("/import")
    drop(page, *sorted(path for path in tmp_path.iterdir() if path.is_file()))
    page.get_by_label("Name", exact=True).fill("own model")
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_role("button", name="Compare with SUMO").click()
    result = page.locator("#baseline-result")
    expect(result.get_by_role("row", name="Trips")).to_contain_text("33")  # 3 in both columns
    expect(result).to_contain_text("Not honoured: 1 option (max-depart-delay)")


def test_the_made_up_town_is_checked_and_its_match_corrected(visit):
    page = visit("/import")
    page.get_by_role("button", name="Import a made-up town").click()
    page.get_by_role("button", name="Simulate in SUMO").click(timeout=180_000)
    expect(page.locator("#count-fit")).to_contain_text(
        "With no ban, as the mean of", timeout=300_000
    )

    choose(page, "Junction", "Elm Ave & Park St (5)")
    expect(page.get_by_role("combobox", name="NB approach")).to_have_value(re.compile("2_5"))
    page.get_by_role("button", name="Save and fit again").click()
    expect(page.get_by_role("cell", name="you", exact=True)).to_be_visible()


def test_a_study_area_is_picked_on_the_map(visit):
    page = visit("/scenarios/grid-4x4")
    click_point(page, page.locator("#area-map"), "B2")
    expect(page.get_by_label("Junctions, streets or a box")).to_have_value("B2")
    page.get_by_role("button", name="Cut it out").click()
    expect(page.get_by_role("heading", name="grid-4x4-area")).to_be_visible()
