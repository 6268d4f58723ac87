from playwright.sync_api import expect

from tests import tntp_town
from tests.browser.driving import choose, open_tab, traces
from tests.support import TINY, install


def test_a_link_table_from_the_upload_to_a_sweep_over_theta(visit, tmp_path):
    links, trips, nodes = tntp_town.grid_files()
    for name, text in (("net", links), ("trips", tntp_town.trips_text(trips)), ("node", nodes)):
        (tmp_path / f"{name}.tntp").write_text(text)
    page = visit("/import")
    page.locator("#import-drop input[type=file]").set_input_files(list(tmp_path.glob("*.tntp")))
    expect(page.locator("#import-names")).to_contain_text("trips.tntp")
    page.get_by_label("Name", exact=True).fill("table")
    page.get_by_role("button", name="For TNTP files").click()
    page.get_by_label("Turns that may be banned").fill("2 5 4\n4, 5, 8\n")
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_role("link", name="Launch a run").click()

    model = page.get_by_role("combobox", name="Model", exact=True)
    expect(model).to_have_value("User equilibrium")
    choose(page, "Method", "Branch and bound")
    expect(model).to_have_value("Logit equilibrium")
    page.get_by_role("button", name="Sweep").click()
    page.get_by_label("Values of θ").fill("5")
    expect(page.locator("#launch-estimate")).to_contain_text("2 runs")
    page.get_by_role("button", name="Launch run").click()
    expect(page.locator("#sweep-verdict")).to_have_text(
        "Bans pay at 2 of 2 values of θ.", timeout=300_000
    )
    expect(page.get_by_text("The base plan is the best at θ = 20.")).to_be_visible()

    page.get_by_role("link", name="θ = 5").click()
    expect(page.locator("#run-verdict")).to_contain_text("SUMO cannot test that")
    open_tab(page, "Search")
    assert traces(page, "panel-bounds")["Lower bound"]
    expect(page.get_by_role("tab", name="Seeds")).to_be_hidden()
    open_tab(page, "Capacity")
    expect(page.locator("#panel-saving-split")).to_contain_text("The relative gap is at most")


def test_redesigned_signals_from_the_form_to_the_timing_sheet(visit):
    install("tiny", TINY)
    page = visit("/launch?scenario=tiny")
    choose(page, "Model", "Signal equilibrium")
    expect(page.get_by_role("combobox", name="Unit of a ban")).to_have_value("One turn")
    page.get_by_role("button", name="More settings").click()
    page.get_by_label("Budget", exact=True).fill("10")
    expect(page.locator("#launch-estimate")).to_contain_text("at most 10 in")
    page.get_by_label("Confirm in SUMO").uncheck()
    expect(page.locator("#launch-estimate")).to_contain_text(
        "at most 10 in the signal equilibrium."
    )
    page.get_by_role("button", name="Launch run").click()
    page.locator("#run-verdict").wait_for()
    open_tab(page, "How sure it is")
    expect(page.locator("#panel-split")).to_contain_text("Retiming alone")
    open_tab(page, "Signals")
    choose(page, "Signal", "B2")
    expect(page.locator("#panel-stages-before")).to_contain_text("B2, with no bans: 2 stages in 60")
    expect(page.locator("#panel-timing-before")).to_contain_text("NB leftpermitted")
    with page.expect_download() as download:
        page.get_by_role("link", name="Timing sheet").click()
    assert "B2,NB through,,2," in download.value.path().read_text(encoding="utf-8")


def test_lanes_from_the_form_to_a_junctions_arrows(visit):
    install("square", "[network]\nsize = 2\nlanes = 3\nmid_block_zones = false")
    page = visit("/launch?scenario=square")
    choose(page, "Method", "Lane reorganization")
    expect(page.get_by_role("combobox", name="Model", exact=True)).to_have_value("Capacity model")
    expect(page.locator("#launch-estimate")).to_contain_text("in the capacity model")
    page.get_by_role("button", name="More settings").click()
    page.get_by_label("Budget", exact=True).fill("20")
    expect(page.locator("#launch-estimate")).to_contain_text("at most 20 in")
    page.get_by_label("Confirm in SUMO").uncheck()
    expect(page.locator("#launch-estimate")).to_contain_text("at most 20 in the capacity model.")
    page.get_by_role("button", name="Launch run").click()
    expect(page.locator("#run-verdict")).to_contain_text("integrated design", timeout=300_000)
    open_tab(page, "Junctions")
    choose(page, "Junction", "B2")
    expect(page.locator("#run-tab .card").first).to_contain_text("B2")
