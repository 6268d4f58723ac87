"""Small finished runs, for the tests of pages."""

from engine.api import get_run, load_scenario
from engine.importing.importer import import_scenario
from engine.runs.jobs import worker
from engine.runs.settings import run_settings
from tests import sumo_town
from tests.support import FEW_SEEDS, grid, install, jobs


def carry_out(scenario, **settings):
    """In this process, which is quicker than starting a worker."""
    run_id = jobs().enqueue(scenario, run_settings({"model": "sumo"} | settings, scenario))
    worker.work()
    return get_run(run_id)


def pbil_on_a_grid():
    search = {"method": "pbil", "model": "queue", "seeds": "1-2", "options": {"population": 10}}
    return carry_out(grid(4, trips_per_minute=60), **search, **FEW_SEEDS, sumo_budget=0)


def blocked_town(folder):
    """A few left turns block the only lane of a busy street."""
    flows = [("WX", "XN", 0.03), ("WX", "EF", 0.12), ("FE", "XW", 0.2)]
    routes = "".join(
        f'<flow id="{a}{b}" from="{a}" to="{b}" end="900" probability="{rate}"/>'
        for a, b, rate in flows
    )
    return import_scenario([sumo_town.write(folder, f"<routes>{routes}</routes>")], "town")


def one_ban_that_helps(folder, **settings):
    return carry_out(blocked_town(folder), method="enumerate", **settings)


DAY = """
[network]
size = 3
[demand]
trips_per_minute = 30
duration_minutes = 4
[[cases]]
name = "AM"
[[cases]]
name = "PM"
hours_per_year = 500
changes.demand.trips_per_minute = 70
[[cases]]
name = "PM later"
based_on = "PM"
hours_per_year = 100
growth_pct = 2
years = 10
"""


def morning_and_evening():
    install("day", DAY)
    return carry_out(load_scenario("day"), model="queue", retime=True, budget=200, **FEW_SEEDS)
