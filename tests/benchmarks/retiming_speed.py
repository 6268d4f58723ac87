"""What the search for timings and bans costs on one core, in evaluations of SUMO."""

from engine.api import Plan, evaluate, load_scenario, optimize
from tests.benchmarks.harness import empty_home, imported, print_header, print_row, timed

SCENARIOS = {
    "A 5×4 grid": lambda: load_scenario(
        "grid-6x6", ["network.size=[5, 4]", "demand.trips_per_minute=230"]
    ),
    "Los Angeles": lambda: imported("los-angeles"),
}

if __name__ == "__main__":
    print_header("Network", "Signals", "The search", "SUMO", "Ratio")
    for name, load in SCENARIOS.items():
        with empty_home(cores=1):
            scenario = load()
            evaluate(scenario, Plan())
            sumo_s = timed(evaluate, scenario, Plan(), seeds=[2])
            search_s = timed(optimize, scenario, retime=True, confirm=False)
        times = f"{search_s:.0f} s", f"{sumo_s:.1f} s", f"{search_s / sumo_s:.0f}×"
        print_row(name, len(scenario.network.signals), *times)
