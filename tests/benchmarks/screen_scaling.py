"""How the queue model's time and memory grow with a grid of ten times the junctions and trips."""

import math
import tracemalloc
from statistics import median

import numba

from engine.formats.assembly import load_scenario
from engine.models import create_model
from engine.models.edited_network import apply_plan
from engine.models.queue.initial_state import InitialState
from engine.models.queue.routing import update_table
from engine.scenario.plan import Plan
from tests.benchmarks.harness import empty_home, print_header, print_row, timed

LARGE = "network.size=[25, 26]"
GRIDS = {
    "8×8": [],
    "25×26, in the same 45 minutes (jams)": [LARGE, "demand.trips_per_minute=3670"],
    "25×26, over 150 minutes": [
        LARGE,
        "demand.trips_per_minute=1101",
        "demand.duration_minutes=150",
    ],
}


@numba.njit
def only_routing(traffic, steps):
    for step in range(steps):
        update_table(traffic, step)


def measure(overrides):
    scenario = load_scenario("grid-8x8", overrides)
    model = create_model("queue", scenario)
    outcome = model.evaluate(Plan(), 1)
    time_s = median(timed(model.evaluate, Plan(), 1) for _ in range(3 if overrides else 21))
    tracemalloc.start()
    edited = apply_plan(scenario, Plan())
    traffic = InitialState.for_network(edited).traffic(edited, 1)
    model.evaluate(Plan(), 1)
    memory_mb = tracemalloc.get_traced_memory()[1] / 1e6  # one evaluation, and its pristine copy
    tracemalloc.stop()
    departs_s = traffic.vehicles["depart_s"]
    steps = math.ceil((departs_s + outcome.details.trip_time_s).max())
    only_routing(traffic, 0)
    return (
        outcome.total_distance_m / 1000,
        time_s,
        memory_mb,
        timed(only_routing, traffic, steps) / time_s,
    )


def main():
    print_header("Grid", "Vehicle-km", "Time", "Memory", "The routing table's regular sweeps")
    base = None
    for name, overrides in GRIDS.items():
        *figures, routing_share = measure(overrides)
        base = base or figures
        shown = f"{figures[0]:,.0f}", f"{figures[1]:.3f} s", f"{figures[2]:.0f} MB"
        cells = (
            f"{text} ({now / then:.0f}×)"
            for text, now, then in zip(shown, figures, base, strict=True)
        )
        print_row(name, *cells, f"{routing_share:.0%}")


if __name__ == "__main__":
    with empty_home():
        main()
