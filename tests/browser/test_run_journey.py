import re

from playwright.sync_api import expect

from engine.api import get_run
from engine.runs.settings import run_settings
from tests.browser.driving import choose, traces
from tests.support import SLOW, eventually, grid, install, jobs, sumo_processes


def test_launch_reload_restart_result_and_link(visit, server):
    install("short", "[network]\nsize = 4\n[demand]\ntrips_per_minute = 120\nduration_minutes = 8")
    page = visit("/")
    page.locator(".card", has=page.get_by_role("heading", name="short")).get_by_role(
        "link", name="Launch"
    ).click()
    choose(page, "Method", "Enumeration")
    choose(page, "Model", "SUMO (slow)")
    page.get_by_role("button", name="Limits").click()
    page.get_by_label("Rotational symmetry").check()
    page.get_by_text("More settings").click()
    page.get_by_label("Shortlist").fill("2")
    page.get_by_label("Test seeds").fill("3")
    expect(page.locator("#launch-estimate")).to_contain_text("at most 23 in SUMO")
    page.get_by_role("button", name="Launch run").click()

    expect(page.locator("#run-status")).to_contain_text(re.compile(r"of at most .* left"))
    page.reload()
    expect(page.locator("#run-state")).to_have_text("running")
    link = page.url
    page.close()
    server.kill()
    server.start()

    page = visit(link)
    expect(page.locator("#run-verdict")).to_contain_text("ban nothing", timeout=300_000)
    run = get_run(link.rpartition("/")[2])
    expect(page.locator("#panel-heat-map")).to_contain_text("of 8 plans")
    curve, seeds = traces(page, "panel-curve"), traces(page, "panel-comparison")
    assert len(curve["Plans tried"]) == 8
    assert curve["PLT"] < curve["RLT"]
    assert seeds["RLT"] == [s / 3600 for s in run.result.comparison[1].travel_time_by_seed_s]

    colleague = visit("/runs")
    colleague.get_by_role("link", name="short").first.click()
    expect(colleague).to_have_url(link)
    expect(colleague.locator("#run-verdict")).to_have_text(run.result.verdict)
    assert traces(colleague, "panel-curve") == curve


def test_cancel_and_resume(visit):
    install("slow", SLOW)
    page = visit("/launch?scenario=slow")
    choose(page, "Model", "SUMO (slow)")
    page.get_by_role("button", name="Launch run").click()
    eventually(sumo_processes)
    page.get_by_role("button", name="Cancel run").click()
    expect(page.get_by_text("The run was cancelled")).to_be_visible()
    assert sumo_processes() == []
    page.get_by_role("button", name="Resume run").click()
    expect(page.locator("#run-state")).to_have_text("running")
    jobs().cancel(page.url.rpartition("/")[2])
    page.reload()
    expect(page.locator("#panel-curve")).to_contain_text("No plan was evaluated")


def test_bad_input_is_explained(visit):
    broken = install("broken", "[network]\nlanez = 2")
    install("tagged", 'description = "<img src=x onerror=alert(1)>"')
    page = visit("/")
    expect(page.get_by_text("network.lanez: unknown key")).to_be_visible()
    expect(page.get_by_text("<img src=x onerror=alert(1)>")).to_be_visible()

    page.goto("/launch?scenario=grid-8x8")
    choose(page, "What to search", "Bans only")
    page.get_by_role("button", name="More settings").click()
    page.get_by_label("Seeds", exact=True).fill("3-1")
    expect(page.get_by_text("Should be whole numbers or rising ranges")).to_be_visible()
    page.get_by_label("Seeds", exact=True).fill("1")
    choose(page, "Method", "Enumeration")
    expect(page.get_by_text("Enumeration is too large")).to_be_visible()
    page.get_by_role("button", name="Launch run").click()
    expect(page.get_by_text("The run was not launched")).to_be_visible()

    page.goto("/runs/nothing")
    expect(page.get_by_text("There is no run 'nothing'")).to_be_visible()
    page.goto("/scenarios/..%2F..%2Fpyproject.toml")
    expect(page.get_by_text("There is no scenario named")).to_be_visible()
    broken.unlink()


def test_the_demo_takes_one_click(visit):
    page = visit("/")
    page.get_by_role("button", name="Run the grid-5x5-arrows demo").click()
    assert traces(page, "panel-curve")["PLT"][0] > 150
    jobs().cancel(page.url.rpartition("/")[2])


def test_a_new_grid_by_keyboard_then_a_sweep_over_its_demand(visit):
    page = visit("/scenarios/grid-4x4")
    assert "Amber" in traces(page, "scenario-signal")
    page.get_by_role("link", name="Clone").click()
    expect(page.locator("#scenario-cases")).to_have_count(0)
    page.get_by_label("Name", exact=True).focus()
    for text in ("small town", "Three by three", "3", "0", "40", "2"):
        page.keyboard.press("Control+a")
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    expect(page.get_by_text("Should be greater than or equal to 1")).to_be_visible()
    page.get_by_label("Lanes").fill("2")
    expect(page.locator("#grid-facts")).to_have_text("5 candidates, about 80 trips.")
    page.get_by_role("button", name="Save scenario").press("Enter")
    expect(page.get_by_role("heading", name="small town")).to_be_visible()

    page.get_by_role("link", name="Launch a run").press("Enter")
    choose(page, "What to search", "Bans only")
    for section in ("Sweep", "More settings"):
        page.get_by_role("button", name=section).press("Enter")
    settings = {"Budget": "20", "Shortlist": "1", "Test seeds": "2", "Demand levels (%)": "50, 150"}
    for label, text in settings.items():
        page.get_by_label(label, exact=True).fill(text)
    expect(page.locator("#launch-estimate")).to_contain_text("2 runs")
    page.get_by_role("button", name="Launch run").press("Enter")
    expect(page.locator("#sweep-verdict")).to_contain_text("No ban was shown to help at any")

    page.get_by_role("link", name="150%").click()
    page.get_by_role("button", name="More").click()
    page.get_by_role("menuitem", name="Run again with changes").click()
    expect(page.get_by_label("Budget", exact=True)).to_have_value("20")
    expect(page.get_by_role("combobox", name="Scenario")).to_have_value(re.compile("earlier run"))


def test_the_form_offers_symmetry_only_where_there_is_some(visit):
    page = visit("/launch?scenario=grid-4x4")
    page.get_by_role("button", name="Limits").click()
    expect(page.get_by_text("Rotational symmetry")).to_be_visible()
    choose(page, "Scenario", "grid-8x8-imperfect")
    expect(page.get_by_text("Rotational symmetry")).to_be_hidden()


def test_running_again_keeps_the_settings(visit):
    given = {"model": "signal-sue", "method": "ga", "unit": "junction", "confirm": False}
    settings = run_settings(given | {"options": {"preset": "zhao-2016"}})
    run_id = jobs().enqueue(grid(), settings)
    jobs().cancel(run_id)
    page = visit(f"/launch?run={run_id}")
    expect(page.locator("#launch-estimate")).to_contain_text("in the signal equilibrium")
    page.get_by_role("button", name="Launch run").click()
    page.wait_for_url("**/runs/*")
    again = page.url.rpartition("/")[2]
    assert get_run(again).settings == settings
    jobs().delete(again)
