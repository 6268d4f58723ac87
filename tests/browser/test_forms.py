"""A form sends what is on the screen, however slow the server is and however quick the user."""

import re

from playwright.sync_api import expect

from engine.api import get_run, load_scenario
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests import finished_runs
from tests.browser.driving import choose, traces
from tests.support import TINY, install, jobs

CALLBACKS = "**/_dash-update-component*"
LONG_CYCLES = TINY + '[signals]\nmax_cycle_s = 150\nmin_cycle_s = 70\nlocked = ["A1"]\n'


def hold_answers(page):
    """Returns the function that lets them all through."""
    held, released = [], []
    page.route(CALLBACKS, lambda route: route.continue_() if released else held.append(route))

    def release():
        released.append(True)
        for route in held:
            route.continue_()

    return release


def launched(page):
    page.get_by_role("button", name="Launch run").click()
    page.wait_for_url(re.compile("/runs/"))
    run = get_run(page.url.rpartition("/")[2])
    jobs().cancel(run.id)
    return run, Store().scenario_of(run).settings.signals


def test_the_last_keystroke_counts(visit):
    install("tiny", TINY)
    page = visit("/launch?scenario=tiny")
    page.get_by_label("At most this many bans").press_sequentially("3")
    assert launched(page)[0].settings.max_bans == 3

    page = visit("/new-grid?scenario=tiny")
    page.get_by_label("Name", exact=True).fill("quick")
    page.get_by_label("Trips a minute").fill("1,250")
    page.get_by_role("button", name="Save scenario").dispatch_event("click")  # it takes no focus
    page.wait_for_url(re.compile("/scenarios/quick"))
    assert load_scenario("quick").settings.demand.trips_per_minute == 1250


def test_a_scenario_brings_its_rules_without_the_server_and_overwrites_no_entry(visit):
    install("tiny", TINY)
    install("long", LONG_CYCLES)
    page = visit("/launch?scenario=tiny")
    page.get_by_role("button", name="Rules for new timings").click()
    page.get_by_label("Shortest cycle (s)").fill("45")
    release = hold_answers(page)
    choose(page, "Scenario", "long")
    expect(page.get_by_label("Longest cycle (s)")).to_have_value("150")
    page.get_by_label("Longest cycle (s)").fill("90")
    release()
    expect(page.locator("#launch-estimate")).to_contain_text("Up to about")
    rules = launched(page)[1]
    assert (rules.min_cycle_s, rules.max_cycle_s, rules.locked) == (45, 90, ("A1",))


def test_run_again_at_once_is_the_same_scenario(visit):
    install("long", LONG_CYCLES)
    first = jobs().enqueue(load_scenario("long"), run_settings({"retime": True}))
    jobs().cancel(first)
    page = visit("/runs")
    page.route(CALLBACKS, lambda route: route.continue_() if is_needed(route) else None)
    page.goto(f"/launch?run={first}")
    page.get_by_role("button", name="Launch run").click()
    page.wait_for_url(re.compile("/runs/"))
    again = jobs().cancel(page.url.rpartition("/")[2])
    assert again.scenario_hash == get_run(first).scenario_hash


def is_needed(route):
    """No other callback is ever answered."""
    return any(name in route.request.post_data[:80] for name in ("page.children", "launched"))


def test_a_rate_is_not_rewritten_as_it_is_typed(visit, tmp_path):
    run = finished_runs.one_ban_that_helps(tmp_path)
    page = visit(f"/runs/{run.id}?tab=impacts")
    rate, panel = page.get_by_label("Money a person-hour"), page.locator("#panel-value")
    rate.fill("18.")
    expect(panel).to_contain_text("At 18 a person-hour")
    rate.press_sequentially("80")
    expect(panel).to_contain_text("At 18.8 a person-hour")
    expect(rate).to_have_value("18.80")
    for text, shown in (("1,250", "At 1250 a"), ("0,5", "At 0.5 a"), ("12x", "should be a number")):
        rate.fill(text)
        expect(panel).to_contain_text(shown)
        expect(rate).to_have_value(text)
    page.go_back()
    expect(rate).to_have_value("0,5")


def test_a_failed_request_says_so_and_keeps_the_entries(browser, server):
    path = install("doomed", TINY)
    with browser.new_context(base_url=server.url) as context:
        page, details = context.new_page(), context.new_page()
        page.goto("/launch?scenario=doomed")
        page.get_by_label("At most this many bans").fill("2")
        context.set_offline(True)
        # The form's other requests fail too, and the launch may wait for them.
        with page.expect_event("requestfailed", lambda r: "launch-button.n_clicks" in r.post_data):
            (launch := page.get_by_role("button", name="Launch run")).click()
        expect(page.locator("#failed-request")).to_contain_text("The server did not answer")
        expect(launch).to_be_enabled()
        expect(page.get_by_label("At most this many bans")).to_have_value("2")
        context.set_offline(False)
        assert launched(page)[0].settings.max_bans == 2
        expect(page.locator("#failed-request")).to_be_hidden()

        details.goto("/scenarios/doomed")
        assert "Amber" in traces(details, "scenario-signal")
        path.unlink()
        choose(details, "Signal", "B2")
        expect(details.locator("#failed-request")).to_contain_text("no scenario named 'doomed'")
