import re

from playwright.sync_api import expect

from engine.runs import control
from tests.browser.driving import choose, traces
from tests.support import SLOW, eventually, install, sumo_processes


def test_launch_reload_restart_result_and_link(visit, server):
    page = visit("/")
    page.locator(".scenario-card", has_text="grid-4x4").get_by_role("link", name="Launch").click()
    choose(page, "Method", "Enumeration")
    choose(page, "Model", "SUMO")
    page.get_by_label("Rotational symmetry").check()
    page.get_by_text("More settings").click()
    page.get_by_label("Shortlist").fill("2")
    page.get_by_label("Test seeds").fill("3")
    expect(page.locator("#launch-estimate")).to_contain_text("At most 23 evaluations")
    page.get_by_role("button", name="Launch run").click()

    expect(page.locator("#run-status")).to_contain_text(re.compile(r"of at most .* left"))
    page.reload()
    expect(page.locator("#run-state")).to_have_text("running")
    link = page.url
    page.close()
    server.kill()
    server.start()

    page = visit(link)
    expect(page.locator("#run-verdict")).to_contain_text("ban nothing")
    run = control.get_run(link.rpartition("/")[2])
    expect(page.locator("#run-top")).to_contain_text("of 8 plans")
    curve, seeds = traces(page, "run-curve"), traces(page, "run-seeds")
    assert len(curve["Plans tried"]) == 8
    assert curve["PLT"] < curve["RLT"]
    assert seeds["RLT"] == [s / 3600 for s in run.result.comparison[1].travel_time_by_seed_s]

    colleague = visit("/runs")
    colleague.get_by_role("link", name="grid-4x4").click()
    expect(colleague).to_have_url(link)
    expect(colleague.locator("#run-verdict")).to_have_text(run.result.verdict)
    assert traces(colleague, "run-curve") == curve


def test_cancel_and_resume(visit):
    install("slow", SLOW)
    page = visit("/launch?scenario=slow")
    page.get_by_role("button", name="Launch run").click()
    eventually(sumo_processes)
    page.get_by_role("button", name="Cancel run").click()
    expect(page.get_by_text("The run was cancelled")).to_be_visible()
    assert sumo_processes() == []
    page.get_by_role("button", name="Resume run").click()
    expect(page.locator("#run-state")).to_have_text("running")


def test_bad_input_is_explained(visit):
    install("broken", "[network]\nlanez = 2")
    install("tagged", 'description = "<img src=x onerror=alert(1)>"')
    page = visit("/")
    expect(page.get_by_text("network.lanez: unknown key")).to_be_visible()
    expect(page.get_by_text("<img src=x onerror=alert(1)>")).to_be_visible()

    page.goto("/launch?scenario=grid-8x8")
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
