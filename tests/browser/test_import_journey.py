import re
import zipfile
from itertools import product

from playwright.sync_api import expect

from engine.api import load_scenario
from tests import gmns_town, sumo_town, workbooks
from tests.browser.driving import choose, click_point, download, open_tab
from tests.support import TINY, install
from tests.synchro_town import corridor, smalltown


def drop(page, *paths):
    page.locator("#import-drop input[type=file]").set_input_files(paths)
    expect(page.locator("#import-names")).to_contain_text(paths[-1].name)


def test_drop_preview_launch_and_export(visit, tmp_path):
    folder = gmns_town.write(tmp_path, demand="from,to,AM,PM\nW,N,40,1\nW,Atlantis,3,1\n")
    page = visit("/")
    page.get_by_role("link", name="Import your own city").click()
    drop(page, *(path for path in folder.glob("*.csv") if path.stem != "demand"))
    drop(page, folder / "demand.csv")
    page.get_by_label("Name", exact=True).fill("our/town")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Use up to 64 letters")).to_be_visible()
    page.get_by_label("Name", exact=True).fill("our town")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#import-problem")).to_contain_text(re.compile(r"^demand\.csv: .*AM, PM"))
    page.get_by_role("button", name="More about the demand").click()
    page.get_by_label("Column, sheet or matrix").fill("AM")
    page.get_by_role("button", name="Import", exact=True).click()

    expect(page.locator("#assumptions")).to_contain_text("3 trips left out for an unknown zone")
    for text in ("Café Road & High Street", "Restrictions already in place", "northbound"):
        expect(page.locator("#page")).to_contain_text(text)
    page.get_by_role("link", name="Launch a run").click()
    page.get_by_role("button", name="What a ban does").click()
    expect(page.get_by_text("Buses are exempt")).to_be_hidden()
    choose(page, "Signals and lanes", "Leave them untouched")
    page.get_by_role("button", name="Launch run").click()
    page.locator("#run-verdict").wait_for(timeout=300_000)  # a whole run
    saved = download(page, "Export the plan")
    assert {"plan.sumocfg", "bans.csv", "bans.geojson"} <= set(
        zipfile.ZipFile(saved.path()).namelist()
    )
    open_tab(page, "Record")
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
    expect(other.locator("#page")).to_contain_text("The demand is synthetic")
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
    install("Smalltown", TINY)  # whose name the town cannot have
    page = visit("/import")
    page.get_by_role("button", name="Import a made-up town").click()
    page.get_by_role("button", name="Simulate in SUMO").click(timeout=180_000)
    expect(page.locator("#count-fit")).to_contain_text(
        "With no ban, as the mean of", timeout=300_000
    )

    choose(page, "Junction", "Elm Ave & Park St (5)")
    expect(page.get_by_role("combobox", name="NB approach")).to_have_value(
        re.compile("northbound, from Main St & Elm")
    )
    page.get_by_role("button", name="Save and fit again").click()
    expect(page.get_by_role("cell", name="you", exact=True)).to_be_visible()


def test_a_study_area_is_picked_on_the_map(visit):
    page = visit("/scenarios/grid-4x4")
    click_point(page, page.locator("#area-map"), "B2")
    expect(page.get_by_label("Junctions, streets or a box")).to_have_value("B2")
    page.get_by_role("button", name="Cut it out").click()
    expect(page.get_by_role("heading", name="grid-4x4-area")).to_be_visible()


def test_a_folder_of_long_names_that_end_alike_is_dropped_whole(visit, tmp_path):
    """As an agency names its sheets. Two more have one name, and one is taken off the list."""
    ending = "NA_NA_SMALLTOWN-PROPER_12-HOURS_TURNING-MOVEMENTS_NA_09-30-2014.XLS"
    files = {
        f"74{n}_{main}-ST,-{side}-AVE_{ending}": workbooks.xls(
            Cars=[["Location:", f"{main} St & {side} Ave"], ["NBT", "SBT"], [100 + n, 200]]
        )
        for n, (main, side) in enumerate(product(("MAIN", "PARK"), ("OAK", "ELM", "PINE")))
    }
    files |= {"model.csv": smalltown().text().encode(), "wrong.csv": b"NBT,SBT\n9,9"}
    page = visit("/import")
    dropped = page.evaluate_handle(
        """(files) => {
            const transfer = new DataTransfer();
            for (const [name, bytes] of files) {
                transfer.items.add(new File([new Uint8Array(bytes)], name));
            }
            return transfer;
        }""",
        [[name, list(data)] for name, data in files.items()],
    )
    page.get_by_text("Drop files or a zip here").dispatch_event("drop", {"dataTransfer": dropped})
    expect(page.locator("#import-names")).to_contain_text("8 files")
    for folder, vehicles in (("a", 11), ("b", 22)):
        (path := tmp_path / folder / "counts.csv").parent.mkdir()
        path.write_text(f"NBT,SBT\n{vehicles},0")
        drop(page, path)
    expect(page.locator("#import-names")).to_contain_text("counts (2).csv")
    page.get_by_role("button", name="Remove wrong.csv").click()
    expect(page.locator("#import-names")).to_contain_text("9 files")
    page.get_by_role("button", name="Import", exact=True).click()

    expect(page.locator("#scenario-files")).to_contain_text("7 of 9 files used")
    scenario = load_scenario("model")
    junctions = {each.site.name: each.match.junction for each in scenario.demand.survey.sites}
    assert [junctions[name.removesuffix(".XLS")] for name in list(files)[:6]] == list("123456")
    counted = {each.files[0]: each.vehicles for each in scenario.account.counts}
    assert (counted["counts.csv"], counted["counts (2).csv"]) == (11, 22)


def test_a_sheet_that_matches_nothing_leads_to_the_match_editor(visit, tmp_path):
    model = corridor(1)
    del model.cells["Lanes"][1]["Volume"]
    (tmp_path / "unplaced.csv").write_text(model.text())
    (tmp_path / "sheet.csv").write_text("Location:,Nowhere Rd & Lost Ln\nEBT,EBL\n120,30")
    page = visit("/import")
    drop(page, tmp_path / "unplaced.csv", tmp_path / "sheet.csv")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#scenario-counts")).to_contain_text("150 at a site with no junction")
    launch = visit("/launch?scenario=unplaced")
    expect(launch.locator("#launch-estimate")).to_contain_text("No counted vehicle has a place")
    choose(page, "Junction", "Main St & Oak Ave (1)")
    expect(page.get_by_role("combobox", name="EB approach")).to_have_value(
        re.compile("Main St eastbound")
    )
    page.get_by_role("button", name="Save and fit again").click()
    expect(page.locator("#scenario-counts")).to_contain_text("150 vehicles are kept, of 150")
