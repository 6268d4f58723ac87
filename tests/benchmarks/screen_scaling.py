"""How the queue model's time and memory grow with a grid of ten times the junctions and trips."""

import tracemalloc
from statistics import median

from engine.importing.assembly import load_scenario
from engine.models import create_model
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


def measure(overrides):
    model = create_model("queue", load_scenario("grid-8x8", overrides))
    outcome = model.evaluate(Plan(), 1)
    time_s = median(timed(model.evaluate, Plan(), 1) for _ in range(3 if overrides else 21))
    tracemalloc.start()
    model.evaluate(Plan(), 1)
    memory_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return outcome.total_distance_m / 1000, time_s, memory_mb


def main():
    print_header("Grid", "Vehicle-km", "Time", "Memory")
    base = None
    for name, overrides in GRIDS.items():
        figures = measure(overrides)
        base = base or figures
        shown = f"{figures[0]:,.0f}", f"{figures[1]:.3f} s", f"{figures[2]:.0f} MB"
        cells = (
            f"{text} ({now / then:.0f}×)"
            for text, now, then in zip(shown, figures, base, strict=True)
        )
        print_row(name, *cells)


if __name__ == "__main__":
    with empty_home():
        main()
