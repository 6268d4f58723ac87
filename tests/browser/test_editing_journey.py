"""An engineer overrules a run's advice, compares the two, and takes the memo."""

from docx import Document
from openpyxl import load_workbook
from playwright.sync_api import expect

from engine.api import load_scenario
from tests.browser.driving import choose, download
from tests.browser.test_meeting import assert_accessible
from tests.finished_runs import carry_out
from tests.left_turns.test_runs import dangerous_junction

SCREEN = {"viewport": {"width": 1280, "height": 800}}


def enter(page, label, text):
    page.get_by_label(label).first.fill(text)
    page.keyboard.press("Enter")


def test_from_the_answer_to_a_memo_of_ones_own_alternative(visit, tmp_path):
    dangerous_junction(tmp_path)
    search = {"retime": True, "treatments": True, "objective": "net-benefit", "budget": 100}
    seeds = {"selection_seed_count": 1, "test_seed_count": 4}
    run = carry_out(load_scenario("model"), model="queue", **search, **seeds)
    page = visit(f"/runs/{run.id}", color_scheme="dark", **SCREEN)
    for part in (".actions", "#run-answer .tiles", ".certainty", "#panel-bans .js-plotly-plot"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)

    page.locator(".actions").get_by_role("link", name="Main St & Oak Ave").first.press("Enter")
    expect(page.get_by_label("NB left")).to_have_value("protected")
    expect(page.locator("#junction-lanes")).to_contain_text("Pocket 150 ft")
    expect(page.locator("#junction-crashes")).to_contain_text("40")
    expect(page.locator("#junction-simulated")).to_contain_text("In SUMO")
    assert_accessible(page)
    advised = page.locator("#junction-hcm").inner_text()

    enter(page, "Cycle", "20")
    expect(page.locator("#editor-refusal")).to_contain_text("need a cycle of at least")
    enter(page, "Cycle", "110")
    expect(page.locator("#editor-refusal")).to_be_empty()
    expect(page.locator("#junction-hcm")).not_to_have_text(advised, use_inner_text=True)
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#junction-hcm")).to_have_text(advised, use_inner_text=True)

    page.get_by_label("NB left").select_option("permitted")
    expect(page.locator("#editor-changes")).to_have_text("Main St & Oak Ave: NBL permitted")
    enter(page, "Cycle", "100")
    expect(page.locator("#editor-changes")).to_contain_text("cycle 100 s")
    colleague = visit(page.url)
    expect(colleague.get_by_label("Cycle")).to_have_value("100")

    page.get_by_label("Name for this alternative").fill("No arrow")
    page.get_by_role("button", name="Test in SUMO").click()
    expect(page.locator("#run-answer")).to_contain_text("Made by hand", timeout=300_000)
    page.locator("#page").get_by_role("link", name="Compare").click()
    expect(page.locator("#compare-body")).to_contain_text("B: No arrow")
    expect(page.locator("#compare-body")).to_contain_text("Net benefit in 10 years")
    assert_accessible(page)
    with page.expect_download() as started:
        page.get_by_role("link", name="Excel workbook").click()
    with open(started.value.path(), "rb") as book:
        assert load_workbook(book)["Alternatives"]["A3"].value.startswith("B: No arrow")

    page.goto(f"/runs/{run.id}?title=Köln Street")
    choose(page, "Alternative", "As it is")
    expect(page.locator("#run-answer")).to_contain_text("Not advised: change nothing")
    memo = download(page, "Word file")
    assert memo.suggested_filename == "Köln-Street-memo.docx"
    with open(memo.path(), "rb") as word:
        texts = [each.text for each in Document(word).paragraphs]
    assert texts[0] == "Köln Street"
    assert "Not advised: change nothing." in texts
